import datetime as dt

import polars as pl
import pytest

from tests.cases import random_cases
from tests.tables import INF, NAN, assert_agrees, days, only, shop


@random_cases("orders_from_inventory", infinities=True)
def test_random_tables_agree_with_the_reference(engine, case):
    assert_agrees(engine, "orders_from_inventory", case.frame, **case.options)


def ledger(date, demand, stock):
    return pl.DataFrame({"date": date, "demand": demand, "stock": stock}, strict=False)


def test_stock_is_carried_over_quiet_periods(engine):
    frame = ledger([0, 1, 2, 4, 5, 6], [9, 1, 2, 3, None, 4], [None, 10, 14, NAN, 20, None])
    result = engine.orders_from_inventory(frame, "stock")
    assert result.rows() == [(2, 2, 6), (3, 0, 0), (4, 3, 3), (5, 0, 6), (6, 4, 4)]


def test_skip_needs_the_period_before(engine):
    frame = ledger([0, 1, 2, 3, 4], [1, 2, None, 4, 5], [10, 11, 12, 13, 9])
    result = engine.orders_from_inventory(frame, "stock", missing="skip")
    assert result.rows() == [(1, 2, 3), (4, 5, 1)]


def test_closing_stock_is_the_latest_count_of_the_period(engine):
    frame = ledger(days([13, 8, 0, 11, 6]), [1] * 5, [None, 90, 70, 25, 20])
    assert engine.orders_from_inventory(frame, "stock", every="1w").rows() == [(*days([7]), 3, 8)]


def test_counts_at_different_times_of_one_day(engine):
    moments = [dt.datetime(2024, 1, day, hour) for day, hour in [(1, 9), (2, 18), (2, 8)]]
    result = engine.orders_from_inventory(ledger(moments, [1] * 3, [5, 6, 50]), "stock", every="1d")
    assert only(result)["orders"] == 3


def test_unsigned_stock_may_fall(engine):
    frame = ledger([0, 1], [1, 2], [200, 5]).cast(pl.UInt8)
    assert engine.orders_from_inventory(frame, "stock").rows() == [(1, 2, -193)]


def test_infinite_stock_gives_infinite_orders(engine):
    result = engine.orders_from_inventory(ledger([0, 1], [1, 1], [INF, INF]), "stock")
    assert only(result)["orders"] == INF


@pytest.mark.parametrize("every", ["1d", "1w"])
def test_two_counts_on_one_date_suggest_a_missing_key(engine, every):
    frame = shop(21).remove(pl.col("date") != days([9])[0], store="south")
    with engine.raises("group_by"):
        engine.orders_from_inventory(frame, "stock", every=every)


def test_two_counts_outside_the_kept_periods_do_no_harm(engine):
    frame = ledger(days([5, 5, 6, 13, 20]), [1] * 5, [1, 2, 3, 4, 9])
    assert only(engine.orders_from_inventory(frame, "stock", every="1w"))["orders"] == 6


def test_the_result_feeds_ratio(engine):
    flows = engine.orders_from_inventory(ledger([0, 1, 2], [9, 1, 3], [5, 4, 7]), "stock")
    assert only(engine.ratio(flows))["ratio"] == pytest.approx(9)
