import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from tests.cases import random_cases
from tests.engines import Eager
from tests.planted import HARDER, SINGLE, plant
from tests.tables import (
    INF,
    MONDAY,
    NAN,
    assert_agrees,
    assert_same,
    catalogue,
    noise,
    numbered,
    only,
)

PARTS = ["batching", "rounding", "reaction", "drivers", "unexplained"]
DEMAND = noise(80)[0]


def parts(result):
    return {name: value for name, value in only(result.select(PARTS)).items() if value}


def assert_adds_up(result):
    for row in result.iter_rows(named=True):
        known = [row[name] is not None for name in (*PARTS, "cause")]
        assert known == [row["ratio"] is not None] * 6
        if row["ratio"] is not None:
            assert 1 + sum(row[name] for name in PARTS) == pytest.approx(row["ratio"], abs=1e-8)
            assert min(row["batching"], row["rounding"], row["drivers"]) >= 0
            assert row["reaction"] >= -1 - 1e-8
            assert row["cause"] == (max(PARTS, key=row.get) if row["ratio"] > 1 + 1e-9 else "none")


def test_orders_that_pass_demand_on_have_no_cause(engine):
    result = engine.causes(numbered(DEMAND, DEMAND))
    assert result.row(0) == (80, 1, 0, 0, 0, 0, 0, 0, "none", 1, None)


@pytest.mark.parametrize(("gain", "cause"), [(2, "reaction"), (0.5, "none")])
def test_a_gain_on_demand_is_all_reaction(gain, cause):
    result = bw.causes(numbered(DEMAND, 20.25 + gain * (DEMAND - 20)))
    assert parts(result) == pytest.approx({"reaction": gain**2 - 1})
    assert only(result)["cause"] == cause


@pytest.mark.parametrize("since", [0, 2])
def test_orders_that_replace_four_periods_are_all_batching(engine, since):
    orders = np.zeros(80)
    orders[3::4] = DEMAND.reshape(-1, 4).sum(axis=1)
    result = engine.causes(numbered(DEMAND, orders), since=since)
    ratio = orders[since:].var() / DEMAND[since:].var()
    assert parts(result) == pytest.approx({"batching": ratio - 1})
    assert only(result)["order_interval"] == 4


def test_a_weekly_pattern_in_sales_does_not_turn_weekly_orders_into_reaction():
    demand = np.tile([650, 650, 700, 850, 1150, 1700, 1300], 52) + noise(364)[0] / 10
    orders = np.zeros(364)
    orders[6::7] = demand.reshape(-1, 7).sum(axis=1) + 20 * noise(52)[1] - 390
    row = only(bw.causes(numbered(demand, orders)))
    assert row["batching"] == pytest.approx(row["ratio"] - 1, rel=0.02)


def test_with_too_few_orders_what_batching_leaves_is_unexplained(engine):
    demand, orders, replaced = [4, 6, 5, 5, 3, 7], [0, 10, 0, 16, 0, 4], [0, 10, 0, 10, 0, 10]
    batching, ratio = (np.var(flow) / np.var(demand) for flow in (replaced, orders))
    expected = {"batching": batching - 1, "unexplained": ratio - batching}
    assert parts(engine.causes(numbered(demand, orders))) == pytest.approx(expected)


@pytest.mark.parametrize("stopped", [slice(30), slice(25, 50), slice(50, None)], ids=str)
def test_orders_that_stop_and_never_catch_up_are_not_batching(stopped):
    orders = DEMAND + 100
    orders[stopped] = 0
    assert only(bw.causes(numbered(DEMAND + 100, orders)))["cause"] == "unexplained"


@pytest.mark.parametrize(
    ("orders", "pack"),
    [
        ([12, 24, 36, 12, 60] * 16, 12),
        ([2.5, 5, 7.5, 12.5] * 20, 2.5),
        ([12, 24, 36, 12, 60, 24, 24, 48, 36, 7] * 8, 12),
        ([96] * 77 + [144] * 3, 48),
        ([24, -12, 36, 12] * 20, 12),
        ([24, 0, 0, 24, 0] * 16, 24),
        ([24, 0] * 40, None),
        ([20] * 80, None),
        ([10, 30] + [0] * 78, None),
        (DEMAND[::-1], None),
        (DEMAND[::-1] / 7, None),
    ],
)
def test_the_pack_that_orders_show(orders, pack):
    assert only(bw.causes(numbered(DEMAND, orders)))["order_multiple"] == pack


@pytest.mark.parametrize("shift", [-3, 0, 3])
def test_a_driver_counts_from_three_periods_before_to_three_after(shift):
    deal = np.isin(np.arange(80), [9, 20, 26, 41, 55, 70])
    frame = numbered(DEMAND, DEMAND + 60 * np.roll(deal, shift)).with_columns(deal=deal)
    with_it, without = parts(bw.causes(frame, drivers="deal")), parts(bw.causes(frame))
    assert with_it["drivers"] == pytest.approx(np.var(60 * deal) / np.var(DEMAND), rel=0.1)
    assert with_it.get("unexplained", 0) < 0.05
    assert "drivers" not in without


def test_a_driver_is_its_mean_over_a_periods_rows_and_else_the_series_mean(engine):
    price = noise(80, seed=1)[0]
    price[:3] = price[3:].mean()
    frame = numbered(DEMAND, DEMAND + 3 * price).with_columns(price=price, flat=0.1)
    halves = frame.with_columns(pl.col("demand", "orders") / 2)
    blank = pl.col("date").replace_strict({0: None, 1: NAN, 2: INF}, default=pl.col("price"))
    rows = pl.concat(
        [
            halves.with_columns(price=blank + pl.col("date")),
            halves.with_columns(price=blank - pl.col("date")),
            halves.with_columns(price=None, demand=0.0, orders=0.0).cast({"price": pl.Float64}),
        ]
    )
    result = engine.causes(rows, drivers=["price", "flat"])
    assert_same(result, engine.causes(frame, drivers="price"))
    assert only(result)["cause"] == "drivers"


def test_drivers_follow_the_calendar_under_any_name(engine):
    frame = plant(2, periods=150, ahead=80).rename({"price": "^a.*_1$", "weather": "None"})
    dated = frame.with_columns(date=pl.lit(MONDAY).dt.add_business_days("date"))
    options = {"drivers": ["None", "^a.*_1$"], "group_by": "sku"}
    result = engine.causes(dated, every="1d", calendar="weekdays", **options)
    assert_same(result, bw.causes(frame, **options))
    assert result["cause"].to_list() == ["drivers"] * 2


def test_a_driver_counts_on_rows_without_a_flow_and_widens_no_span(engine):
    frame = plant(1, ahead=80).select("date", "demand", "orders", "price")
    beyond = pl.DataFrame({"date": [-9, 200], "price": 1.0})
    apart = pl.concat([frame.drop("price"), frame.select("date", "price"), beyond], how="diagonal")
    assert_same(engine.causes(apart, drivers="price"), bw.causes(frame, drivers="price"))


def test_series_without_a_ratio_touch_no_other(engine):
    orders = 2 * DEMAND - np.roll(DEMAND, 1)
    frame = catalogue(
        constant=([0.1] * 80, orders),
        good=(DEMAND, orders),
        infinite=(DEMAND, [INF, *orders[1:]]),
        negative=(-DEMAND, -orders),
        one=([3], [4]),
        unordered=(DEMAND, [None] * 80),
    )
    result = engine.causes(frame, group_by="sku")
    assert_adds_up(result)
    assert result["cause"].to_list() == [None, "reaction", None, "reaction", None, "none"]
    assert_same(result[1].drop("sku"), engine.causes(numbered(DEMAND, orders)))
    assert_same(result[3].drop("sku"), result[1].drop("sku"))


@pytest.mark.parametrize(("level", "unit"), [(1e9, 1), (0, 1e-100), (0, 1e100)])
def test_neither_level_nor_unit_matters(level, unit):
    orders = 2 * DEMAND - np.roll(DEMAND, 1) + noise(80)[1] - noise(80)[1].mean()
    moved = bw.causes(numbered(level + unit * DEMAND, level + unit * orders))
    assert parts(moved) == pytest.approx(parts(bw.causes(numbered(DEMAND, orders))), rel=1e-6)


@random_cases("causes", infinities=True)
def test_random_parts_add_up_to_the_ratio_on_every_engine(sql_engine, case):
    result = Eager().causes(case.frame, drivers="factory", **case.options)
    assert_adds_up(result)
    plain = bw.ratio(case.frame, **case.options)
    assert_same(result.select("ratio", "difference"), plain.select("ratio", "difference"))
    assert_same(sql_engine.causes(case.frame, drivers="factory", **case.options), result)


def test_a_series_of_each_trial_agrees_with_the_reference(engine):
    frame = pl.concat(
        plant(1, periods=30 + 7 * sku, seed=sku, **trial.settings).with_columns(sku=sku)
        for sku, trial in enumerate((SINGLE | HARDER).values())
    )
    assert_agrees(engine, "causes", frame, group_by="sku", rtol=1e-7)


def test_series_of_any_length_get_what_they_would_alone(engine):
    policies = [{"review": 3, "window": 4}, {"pack": 240}, {"ahead": 200}, {"window": 2, "late": 1}]
    frames = [
        plant(1, periods=periods, seed=seed, **policy).with_columns(sku=10 * seed + place)
        for seed, periods in enumerate([9, 40, 61, 104])
        for place, policy in enumerate(policies)
    ]
    options = {"group_by": "sku", "drivers": ["weather", "price"]}
    together = engine.causes(pl.concat(frames).sample(fraction=1, shuffle=True, seed=0), **options)
    assert_same(together, pl.concat(bw.causes(frame, **options) for frame in frames), rtol=1e-7)


@pytest.mark.parametrize(
    ("drivers", "message"),
    [
        (["prize"], "No column 'prize' for .?drivers.*'price'"),
        (["note"], "'note' for .?drivers.*numeric"),
        (["demand"], "'demand'.*both"),
        (["sku"], "'sku'.*both"),
        (["price", "price"], "twice"),
        ([f"x{at}" for at in range(11)], "11 columns, and the limit is 10"),
    ],
)
def test_wrong_drivers_are_named(engine, drivers, message):
    extra = {f"x{at}": 1 for at in range(11)}
    frame = numbered(DEMAND, DEMAND, sku=1, price=2.0, note="a", **extra).clear()
    with engine.raises(message):
        engine.causes(frame, drivers=drivers, group_by="sku")


def test_real_parts_add_up(real_data):
    files = (real_data / f"supplygraph_{name}.csv" for name in ("sales", "production"))
    flows = bw.with_orders(*(pl.read_csv(path, try_parse_dates=True) for path in files), keys="sku")
    for every in ("1d", "1w"):
        assert_adds_up(bw.causes(flows, every=every, group_by="sku"))


def test_a_wide_surplus_that_drifts_is_no_reaction():
    demand = np.linspace(1, 5, 40) + noise(40)[0] / 50
    orders = 20 * demand * (1 + 0.5 * np.sin(np.arange(40) / 12))
    row = only(bw.causes(numbered(demand, orders), detail=True))
    assert (row["cause"], row["pattern"]) == ("unexplained", "surplus")
