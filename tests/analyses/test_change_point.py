import datetime as dt

import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from tests.cases import random_cases
from tests.engines import Eager
from tests.planted import POLICIES, switch
from tests.tables import (
    INF,
    MONDAY,
    assert_agrees,
    assert_same,
    catalogue,
    daily,
    noise,
    numbered,
    only,
)

SWITCH = {"before": {"smoothing": 3}, "after": {"window": 4}}


def step(length=40, at=25):
    """Orders that pass on 0.4 of demand's swing, and then 1.9 of it."""
    demand = noise(length)[0]
    demand[at - 1 : at + 1] = 23
    return demand, 20 + (demand - 20) * np.where(np.arange(length) < at, 0.4, 1.9)


def test_a_step_is_dated_to_the_period(engine):
    row = only(engine.change_point(daily(*step(104, 78)), every="1d"))
    assert row["date"] == MONDAY + dt.timedelta(days=78)
    assert (row["ratio_before"], row["ratio_after"]) == pytest.approx((0.4**2, 1.9**2))
    assert row["p_value"] < 0.01


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"transform": "diff"},
        {"transform": "log_diff"},
        {"missing": "skip", "transform": "diff"},
    ],
    ids=str,
)
def test_ragged_series_agree_with_the_reference(engine, options):
    frame = switch(6, **SWITCH, at=30, periods=70, correlation=0.5)
    gap = (pl.col("sku") == 2) & (pl.col("date") % 9 == 4)
    frame = frame.filter(pl.col("date") >= 10 * pl.col("sku"), ~gap)
    result = assert_agrees(engine, "change_point", frame, group_by="sku", **options)
    assert result["date"].count() >= 4


@random_cases("change_point", infinities=True)
def test_random_changes(sql_engine, case):
    result = assert_agrees(Eager(), "change_point", case.frame, **case.options)
    if result["p_value"].count():
        assert_same(sql_engine.change_point(case.frame, **case.options), result)


def test_series_without_an_answer_touch_no_other(engine):
    demand, orders = step()
    frame = catalogue(
        constant=([0.1] * 40, orders),
        good=(demand, orders),
        infinite=(demand, [INF, *orders[1:]]),
        level=(demand, [0.1] * 40),
        proportional=(demand, -0.3 * demand),
        short=(demand[:23], orders[:23]),
    )
    rows = engine.change_point(frame, group_by="sku").rows_by_key("sku", unique=True)
    assert rows["constant"] == rows["infinite"] == (40, None, None, None, None)
    assert rows["short"] == (23, None, None, None, None)
    assert rows["level"] == (40, None, 0, 0, 1)
    assert rows["proportional"] == pytest.approx((40, None, 0.09, 0.09, 1))
    assert rows["good"] == pytest.approx(engine.change_point(numbered(demand, orders)).row(0))


def test_a_side_with_flat_demand_has_no_ratio(engine):
    demand, orders = noise(60)
    demand[:30], demand[30] = 20.1, 35
    orders[30:] = demand[30:]
    row = only(engine.change_point(numbered(demand, orders)))
    assert (row["date"], row["ratio_before"], row["ratio_after"]) == (30, None, 1)


def test_a_wrong_transform_is_named(engine):
    with engine.raises("transform.*'log'"):
        engine.change_point(numbered(*step()), transform="log")


@pytest.mark.parametrize("correlation", [0, 0.8])
@pytest.mark.parametrize("policy", POLICIES.values(), ids=str)
def test_false_alarms_are_rare(policy, correlation):
    frame = switch(500, before=policy, after=policy, correlation=correlation)
    assert (bw.change_point(frame, group_by="sku")["p_value"] < 0.05).mean() <= 0.07


@pytest.mark.parametrize("sales", [{}, {"correlation": 0.8}, {"season": 30}], ids=str)
@pytest.mark.parametrize("at", [40, 52, 78])
def test_a_switch_from_smoothing_to_amplifying_is_found(at, sales):
    result = bw.change_point(switch(300, **SWITCH, at=at, **sales), group_by="sku")
    assert ((result["p_value"] < 0.05) & ((result["date"] - at).abs() <= 8)).mean() >= 0.9


def test_demand_that_swings_more_under_the_same_policy_is_no_change():
    random = np.random.default_rng(0)
    swings = random.normal(size=(400, 105)) * np.where(np.arange(105) < 52, 1, 3)
    frame = catalogue(
        **{str(sku): (d[1:], 2 * d[1:] - d[:-1]) for sku, d in enumerate(100 + swings)}
    )
    assert (bw.change_point(frame, group_by="sku")["p_value"] < 0.05).mean() <= 0.07
