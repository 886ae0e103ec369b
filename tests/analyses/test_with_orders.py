import datetime as dt
from decimal import Decimal

import polars as pl
import pytest

from tests import reference
from tests.tables import MONDAY, assert_same, days


def lines(**columns):
    return pl.DataFrame({"date": [MONDAY], "sku": ["a"], "quantity": [1]} | columns)


def in_order(frame):
    return frame.sort(frame.columns)


def test_tables_are_stacked_and_nothing_fans_out(engine):
    sales = lines(date=days([0, 0, 1]), sku=["a", "a", None], quantity=[1, 1, 2], note=[0, 0, 0])
    orders = lines(date=[MONDAY, MONDAY, None], sku=["a", "a", "b"], quantity=[5, None, 7])
    result = engine.with_orders(sales, orders, keys=["sku"])
    assert_same(in_order(result), in_order(reference.with_orders(sales, orders, keys=["sku"])))


def test_the_second_table_may_name_its_columns_differently(engine):
    sales = pl.DataFrame({"week": [1], "sold": [2]})
    orders = pl.DataFrame({"sold": [99], "placed": [3], "cases": [4]})
    names = {
        "quantity": "sold",
        "date": "week",
        "orders_quantity": "cases",
        "orders_date": "placed",
    }
    result = engine.with_orders(sales, orders, **names)
    assert result.columns == ["date", "demand", "orders"]
    assert in_order(result).rows() == [(1, 2, None), (3, None, 4)]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (pl.Series([7], dtype=pl.Int32), pl.Series([2**40])),
        (pl.Series([200], dtype=pl.UInt8), pl.Series([-1], dtype=pl.Int8)),
        (pl.Series(["a"]), pl.Series(["b"], dtype=pl.Categorical)),
        (pl.Series(["a"]), pl.Series(["b"], dtype=pl.Enum(["b"]))),
    ],
)
def test_compatible_keys_are_reconciled(engine, first, second):
    result = engine.with_orders(lines(sku=first), lines(sku=second), keys="sku")
    assert set(result["sku"]) == {first.item(), second.item()}


def test_quantities_become_floats(engine):
    result = engine.with_orders(
        lines(quantity=[Decimal("1.25")]), lines(quantity=pl.Series([3], dtype=pl.UInt8))
    )
    assert result.dtypes == [pl.Date, pl.Float64, pl.Float64]
    assert (result["demand"].sum(), result["orders"].sum()) == (1.25, 3)


@pytest.mark.parametrize("other", [MONDAY, dt.datetime(2024, 1, 1, 23)], ids=["date", "naive"])
def test_different_date_types_meet_on_the_local_day(engine, other):
    evening = pl.Series([dt.datetime(2024, 1, 1, 23)]).dt.replace_time_zone("America/Denver")
    result = engine.with_orders(lines(date=evening), lines(date=[other]))
    assert result["date"].to_list() == [MONDAY, MONDAY]


def test_each_zone_keeps_its_own_day(polars_engine):
    evening = pl.Series([dt.datetime(2024, 1, 1, 23)])
    sales, orders = (
        lines(date=evening.dt.replace_time_zone(zone)) for zone in ("Asia/Tokyo", "America/Denver")
    )
    assert polars_engine.with_orders(sales, orders)["date"].to_list() == [MONDAY, MONDAY]


def test_an_empty_table_of_orders(engine):
    assert engine.with_orders(lines(), lines().clear()).rows() == [(MONDAY, 1, None)]


@pytest.mark.parametrize(
    ("orders", "options", "match"),
    [
        (lines(sku=[1]), {"keys": ["sku"]}, "sku"),
        (lines().drop("sku"), {"keys": ["sku"]}, "sku"),
        (lines(), {"keys": ["sku", "sku"]}, "sku"),
        (lines(), {"keys": ["date"]}, "date"),
        (lines(demand=[1]), {"keys": ["demand"]}, "demand"),
        (lines(), {"quantity": "qty"}, "qty"),
        (lines(quantity=["1"]), {}, "quantity"),
        (lines(date=["2024-01-01"]), {}, "date"),
        (lines(date=[1]), {}, "date"),
    ],
)
def test_tables_that_do_not_fit_are_refused(engine, orders, options, match):
    with engine.raises(match):
        engine.with_orders(lines(demand=[1]), orders, **options)
