import numpy as np
import polars as pl
import pytest

from benchmarks.trials.intervals import SCENARIOS, autoregressive, coverage, long_table
from tests.tables import assert_agrees, noise, numbered, only


@pytest.mark.parametrize("periods", [52, 156])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_coverage(engine, scenario, periods, request):
    if (scenario, periods) == ("AR(1), rho 0.9", 52):
        reason = "Covers 86%: a block of ten periods is no longer than this demand's memory."
        request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
    demand, orders, truth = SCENARIOS[scenario](np.random.default_rng(0), 1_500, periods)
    intervals = engine.ratio(long_table(demand, orders), group_by="series", confidence=0.95)
    assert 0.90 <= coverage(intervals, truth) <= 0.98


def test_a_long_series_pins_down_the_closed_form(engine):
    demand, orders, _ = autoregressive(np.random.default_rng(0), 1, 30_000, rho=0.5, lead=2)
    row = only(engine.ratio(long_table(demand, orders), confidence=0.99))
    assert 2.2 < row["ratio_low"] < 2.3125 < row["ratio_high"] < 2.4


@pytest.mark.parametrize(
    "options",
    [
        {"confidence": 0.01},
        {"confidence": 0.999},
        {"measure": "cv"},
        {"measure": "dispersion"},
        {"transform": "diff"},
        {"transform": "diff", "missing": "skip"},
        {"transform": "log_diff", "missing": "skip"},
        {"span": "table", "since": -20, "until": 70},
    ],
    ids=str,
)
def test_blocks_of_a_series_with_gaps(engine, options):
    frame = numbered(*noise(43), date=[*range(9), *range(22, 50), *range(51, 57)])
    row = only(assert_agrees(engine, "ratio", frame, **{"confidence": 0.9, **options}))
    assert row["ratio_low"] < row["ratio"] < row["ratio_high"]


@pytest.mark.parametrize(
    ("length", "transform", "given"),
    [(14, None, False), (15, None, True), (15, "diff", False), (16, "diff", True)],
)
def test_an_interval_needs_fifteen_periods(engine, length, transform, given):
    result = engine.ratio(numbered(*noise(length)), transform=transform, confidence=0.95)
    assert result.select(pl.col("ratio_low", "ratio_high").is_not_null()).row(0) == (given, given)


@pytest.mark.parametrize("flow", ["demand", "orders"])
def test_no_interval_when_one_block_holds_all_the_variance(engine, flow):
    frame = numbered(*noise(20)).with_columns(pl.Series(flow, [1e6, *[0.1] * 19]))
    row = only(engine.ratio(frame, confidence=0.95))
    assert row["ratio"] > 0
    assert (row["ratio_low"], row["ratio_high"]) == (None, None)


def test_proportional_orders_leave_no_doubt(engine):
    demand = noise(30)[0]
    row = only(engine.ratio(numbered(demand, 3 * demand), confidence=0.95))
    assert (row["ratio_low"], row["ratio_high"]) == pytest.approx((9, 9))


def test_a_high_level_does_not_move_the_interval(engine):
    low, high = (
        engine.ratio(numbered(*noise(40) % 2 + level), confidence=0.95).row(0)[-3:]
        for level in (0, 1e9)
    )
    assert high[0] == pytest.approx(low[0], rel=1e-6)
    # The jackknife magnifies the rounding of its five ratios several times.
    assert high[1:] == pytest.approx(low[1:], rel=1e-5)


def test_one_huge_value_does_not_drown_the_other_blocks(engine):
    demand, orders = noise(40)
    orders[3] = 5e8
    assert_agrees(engine, "ratio", numbered(demand, orders), confidence=0.95)


def test_a_series_with_no_difference_leaves_its_neighbours_interval_alone(engine):
    frame = pl.concat([numbered(*noise(20), sku="a"), numbered([1], [2], date=[5], sku="b")])
    options = {"group_by": "sku", "transform": "diff", "confidence": 0.9}
    assert assert_agrees(engine, "ratio", frame, **options)["ratio_low"].null_count() == 1
