"""A few series of each trial that `benchmarks.trials` runs in full."""

import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.cli import main
from tests.planted import HARDER, SINGLE, demand, diagnose, table

TRIALS = SINGLE | HARDER
# A known weakness, which the manual states.
NAMED_LESS = {"Slow seller, moving average": 0.8}


@pytest.mark.parametrize("name", TRIALS)
def test_a_planted_cause_is_named_and_sized(name):
    trial = TRIALS[name]
    result = diagnose(trial, 200)
    assert (result["cause"] == trial.cause).mean() >= NAMED_LESS.get(name, 0.95)
    for place, (part, size) in enumerate(trial.truth.items()):
        if size is not None:
            assert result[part].mean() == pytest.approx(size, rel=0.15 if place else 0.1)
    if "drivers" not in trial.truth:
        assert (result["drivers"] > 0).mean() <= 0.02
    assert (result["order_multiple"].eq_missing(trial.settings.get("pack"))).mean() >= 0.95


@pytest.mark.parametrize("periods", [26, 104])
@pytest.mark.parametrize("correlation", [0, 0.5])
def test_orders_that_are_pure_noise_are_handed_no_cause(periods, correlation):
    random = np.random.default_rng(0)
    sold, orders, price = (demand(random, (periods, 400), correlation=correlation) for _ in "abc")
    frame = table(demand=sold, orders=2 * orders + 1, price=price)
    result = bw.causes(frame, drivers="price", group_by="sku")
    assert result["cause"].is_in(["unexplained", "none"]).mean() >= 0.95


def test_orders_cut_off_at_zero_are_not_batching():
    sold = demand(np.random.default_rng(0), (108, 200), deviation=50)
    orders = np.maximum(1.75 * sold[4:] - 0.75 * sold[:-4], 0)
    result = bw.causes(table(demand=sold[4:], orders=orders), group_by="sku")
    assert result.select((pl.col("cause") == "reaction").mean()).item() >= 0.95


def test_the_command_takes_a_driver_from_the_sales_file(tmp_path):
    sales, orders = bw.simulate(stores=1, skus=4, habits=True)
    paths = [tmp_path / f"{name}.parquet" for name in ("sales", "orders", "result")]
    sales.write_parquet(paths[0])
    orders.write_parquet(paths[1])
    flags = ["--drivers", "price", "--every", "1w", "--group-by", "category", "--output"]
    assert main(["causes", *map(str, [*paths[:2], *flags, paths[2]])]) == 0
    found = pl.read_parquet(paths[2])["cause"].to_list()
    assert found == ["reaction", "drivers", "rounding", "batching"]
