"""Names, types and dates that are easily lost between the JVM and Polars."""

import datetime as dt
from decimal import Decimal

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.engines import Eager
from tests.spark.cluster import fetch
from tests.tables import INF, MONDAY, NAN, assert_same, daily, days, noise, numbered, shop


def test_any_name_works(on_spark):
    names = {"store": "a.b", "sku": "`c` d", "date": "*", "demand": "Qty", "orders": "qty"}
    rows = shop().rename(names).with_columns(_0=pl.lit(1), part=pl.lit(2))
    options = {"date": "*", "demand": "Qty", "orders": "qty", "every": "1d"}
    on_spark.assert_agrees("product_covariance", rows, "`c` d", group_by=["a.b", "part"], **options)


def test_keys_keep_their_types_and_order(on_spark):
    noon = dt.datetime(1960, 1, 1, 12)
    keys = pl.DataFrame(
        {
            "text": ["é", "Z", "Z", "Z", None],
            "real": [1.5, NAN, -INF, None, 0.0],
            "tiny": pl.Series([1, -1, 127, None, 0], dtype=pl.Int8),
            "price": pl.Series(["1.10", "-2.25", None, "1.10", "0"]).cast(pl.Decimal(9, 2)),
            "flag": [True, False, None, True, True],
            "bytes": [b"\xff", b"", None, b"a", b"a"],
            "launch": [MONDAY, None, dt.date(9999, 12, 31), MONDAY, MONDAY],
            "wall": [noon, None, noon, noon, noon],
            "instant": [noon.replace(tzinfo=dt.UTC)] * 4 + [None],
        }
    )
    rows = keys.join(numbered(*noise(4), sku="a"), how="cross")
    expected = Eager().product_contributions(rows, "sku", group_by=keys.columns)
    assert_frame_equal(on_spark.product_contributions(rows, "sku", group_by=keys.columns), expected)
    assert expected.height == 5


def test_large_arrow_types(on_spark, configure):
    rows = on_spark.load(shop())
    configure("spark.sql.execution.arrow.useLargeVarTypes", True)
    expected = Eager().product_contributions(shop(), "sku", every="1d")
    assert_same(on_spark.product_contributions(rows, "sku", every="1d"), expected)


def test_a_collation_does_not_merge_keys(on_spark, bws):
    rows = pl.concat([numbered(*noise(9), sku="a"), numbered(*noise(9, 1), sku="A")])
    folded = on_spark.load(rows).selectExpr(
        "date", "demand", "orders", "collate(sku, 'UTF8_LCASE') sku"
    )
    assert_same(fetch(bws.ratio(folded, group_by="sku")), Eager().ratio(rows, group_by="sku"))


def test_columns_that_are_not_named_do_no_harm(on_spark, bws):
    rows = numbered([4, 6], [0, 10])
    extras = "map(1, 2) m", "array(1) a", "interval 1 month i", "parse_json('1') v", "1 x", "2 x"
    assert bws.ratio(on_spark.load(rows).selectExpr("*", *extras)).first().ratio == 25


def test_decimal_and_large_integer_quantities(on_spark):
    rows = pl.DataFrame(
        {"date": [1, 1, 2], "demand": [Decimal("0.25"), Decimal("1.50"), None], "orders": 2**62}
    )
    assert on_spark.totals(rows).rows() == [(1, 1.75, 2.0**63), (2, 0, 2.0**62)]


def test_nan_is_null_and_infinity_spoils_one_series(on_spark):
    rows = pl.concat(
        [
            numbered([4, NAN, 6], [0, 0, 10], date=[0, 0, 1], sku="a"),
            numbered([INF, -INF, 6], [0, 0, 10], date=[0, 0, 1], sku="b"),
        ]
    )
    assert on_spark.assert_agrees("ratio", rows, group_by="sku")["ratio"].to_list() == [25, None]


@pytest.mark.parametrize("every", ["2w", "1q"])
def test_dates_far_from_1970(on_spark, every):
    starts = dt.date(1, 3, 1), dt.date(1582, 10, 1), dt.date(1969, 12, 20), dt.date(9999, 12, 2)
    rows = pl.concat(daily(*noise(30), start=start) for start in starts)
    options = {"every": every, "until": "9999-12-31", "missing": "skip", "partial": "keep"}
    result = on_spark.assert_agrees("totals", rows, **options)
    assert result["demand"].sum() == rows["demand"].sum()


def test_bounds_past_the_range_of_period_numbers(on_spark):
    rows = numbered([4, 6], [0, 10]).cast({"date": pl.Int8})
    assert on_spark.ratio(rows, since=-1000, until=2**63 - 1)["ratio"].item() == 25


@pytest.mark.parametrize(
    ("session_zone", "column_zone"),
    [
        ("America/Sao_Paulo", "America/Sao_Paulo"),
        ("GMT+8", "Etc/GMT-8"),
        ("America/Sao_Paulo", None),
    ],
)
def test_timestamps_count_on_the_local_day(on_spark, configure, session_zone, column_zone):
    # In São Paulo, 4 November 2018 had no midnight.
    start, end = dt.datetime(2018, 11, 2), dt.datetime(2018, 11, 8)
    hours = pl.datetime_range(start, end, "1h", time_zone=column_zone, eager=True)
    rows = numbered(*noise(len(hours)), date=hours).with_columns(stock="orders")
    loaded = on_spark.load(rows)
    configure("spark.sql.session.timeZone", session_zone)
    options = {"every": "1d", "since": "2018-11-04", "until": "2018-11-06"}
    expected = Eager().orders_from_inventory(rows, "stock", **options)
    assert_same(on_spark.orders_from_inventory(loaded, "stock", **options), expected)
    assert_same(on_spark.totals(loaded, **options), Eager().totals(rows, **options))


def test_with_orders_reconciles_types(on_spark):
    sales = pl.DataFrame(
        {"a.b": pl.Series([1, None], dtype=pl.Int32), "Date": "x", "day": days([0, 1]), "n": [4, 6]}
    )
    orders = pl.DataFrame(
        {"a.b": [2**40], "Date": "y", "at": [dt.datetime(1969, 12, 31, 23)], "m": [Decimal("2.5")]}
    )
    options = {"quantity": "n", "date": "day", "orders_quantity": "m", "orders_date": "at"}
    result = on_spark.assert_agrees("with_orders", sales, orders, keys=["a.b", "Date"], **options)
    assert result.row(2) == (2**40, "y", dt.date(1969, 12, 31), None, 2.5)


def test_with_orders_matches_keys_and_keeps_columns(on_spark):
    sales = pl.DataFrame({"sku": [1, 2**53], "date": 1, "quantity": 4, "on": True, "price": 3})
    orders = pl.DataFrame({"item": [1.5], "date": 2, "quantity": 5, "price": 2.5})
    options = {"keys": "sku", "orders_keys": "item", "keep": ["price", "on"]}
    result = on_spark.assert_agrees("with_orders", sales, orders, **options)
    assert result.row(2) == (1.5, 2, None, 5, 2.5, None)
    with pytest.raises(Exception, match=f"sales table has a key that changes.*{2**53 + 1}"):
        on_spark.with_orders(sales.with_columns(pl.col("sku") + 1), orders, **options)
