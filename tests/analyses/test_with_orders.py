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


def test_the_second_table_may_name_its_keys_differently(engine):
    sales = lines(store=[1], sku=["a"])
    orders = lines(sku=[2], plant=["unused"], store=["b"])
    result = engine.with_orders(sales, orders, keys=["store", "sku"], orders_keys=["sku", "store"])
    assert result.columns == ["store", "sku", "date", "demand", "orders"]
    assert in_order(result).rows() == [(1, "a", MONDAY, 1, None), (2, "b", MONDAY, None, 1)]


def test_kept_columns_come_from_whichever_table_has_them(engine):
    sales = lines(promotion=[True], price=[3])
    orders = lines(price=[2.5], buyer=["x"], date=days([1]))
    result = engine.with_orders(sales, orders, keys="sku", keep=["buyer", "price", "promotion"])
    assert result.columns == ["sku", "date", "demand", "orders", "buyer", "price", "promotion"]
    assert result.dtypes[4:] == [pl.String, pl.Float64, pl.Boolean]
    assert in_order(result)[:, 4:].rows() == [(None, 3, True), ("x", 2.5, None)]


def keyed(keys):
    return lines().drop("sku").join(pl.DataFrame({"sku": keys}), how="cross")


MORNING, NOON = dt.datetime(2024, 1, 1, 9), dt.datetime(2024, 1, 1, 12)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ([1, 2**53, None], [1.0, 1.5], {1, 1.5, 2**53, None}),
        ([Decimal("0.1"), Decimal("2.3")], [0.1], {0.1, 2.3}),
        ([Decimal("1.5")], [2**60, 2**60 + 1], {1.5, 2**60, 2**60 + 1}),
        (pl.Series([2**63, 2**63 + 1], dtype=pl.UInt64), [-1], {2**63, 2**63 + 1, -1}),
        ([MORNING, NOON], [MONDAY], {MORNING, NOON, dt.datetime(2024, 1, 1)}),
        ([MORNING, NOON], pl.Series([NOON], dtype=pl.Datetime("ms")), {MORNING, NOON}),
    ],
)
def test_keys_of_two_types_stay_distinct(engine, first, second, expected):
    for tables in ((first, second), (second, first)):
        assert set(engine.with_orders(*map(keyed, tables), keys="sku")["sku"]) == expected


@pytest.mark.parametrize(
    "keys", [[2**53, 2**53 + 1], [Decimal(2**53), Decimal(2**53 + 1)]], ids=["integer", "decimal"]
)
def test_keys_that_would_merge_as_floats_are_refused(engine, keys):
    with engine.raises(f"sales table has a key that changes.*{2**53 + 1}"):
        engine.with_orders(keyed(keys), keyed([1.0]), keys="sku")
    with engine.raises(f"orders table has a key that changes.*{2**53 + 1}"):
        engine.with_orders(keyed([1.0]), keyed(keys), keys="sku")


def test_integers_beside_short_floats_are_widened_or_refused(polars_engine, sql_engine):
    tables = (
        keyed(pl.Series([2**24 + 1], dtype=pl.Int32)),
        keyed(pl.Series([2**24], dtype=pl.Float32)),
    )
    assert set(polars_engine.with_orders(*tables, keys="sku")["sku"]) == {2**24, 2**24 + 1}
    with sql_engine.raises("key that changes"):
        sql_engine.with_orders(*tables, keys="sku")


def test_a_local_time_that_a_zone_skips_is_refused_as_a_key(engine):
    zoned = pl.Series([NOON]).dt.replace_time_zone("Europe/Paris")
    assert engine.with_orders(keyed(zoned), keyed([NOON]), keys="sku")["sku"].n_unique() == 1
    with engine.raises("key that changes"):
        engine.with_orders(keyed(zoned), keyed([dt.datetime(2024, 3, 31, 2, 30)]), keys="sku")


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
        (lines(), {"keys": ["sku"], "orders_keys": ["item"]}, "No column 'item' for .?orders_keys"),
        (lines(item=[1]), {"keys": ["sku"], "orders_keys": ["item"]}, "Convert one|Cast one"),
        (lines(item=["a"]), {"keys": ["sku"], "orders_keys": ["item", "sku"]}, "same order"),
        (lines(), {"orders_keys": ["sku"]}, "same order"),
        (lines(), {"keep": ["price"]}, "No column 'price' for .?keep"),
        (lines(), {"keep": ["sku", "sku"]}, "twice"),
        (lines(), {"keys": ["sku"], "keep": ["sku"]}, "keep"),
        (lines(), {"keep": ["demand"]}, "output column"),
        (lines(orders=[1]), {"keep": ["orders"]}, "output column"),
        (lines(sku=[1]), {"keep": ["sku"]}, "Convert one|Cast one"),
    ],
)
def test_tables_that_do_not_fit_are_refused(engine, orders, options, match):
    with engine.raises(match):
        engine.with_orders(lines(demand=[1]), orders, **options)
