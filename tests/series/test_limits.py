"""A stray date costs a summary nothing, and stops a method that must give every period."""

import datetime as dt

import polars as pl
import pytest

from tests import reference
from tests.tables import ARGUMENTS, MONDAY, assert_same, daily, noise, numbered, only, shop

PER_PERIOD = [
    *("totals", "time_contributions", "deseasonalize", "rolling", "orders_from_inventory"),
    *("product_bounds", "product_covariance"),
]
DAYS_TO_THE_END = (dt.date.max - MONDAY).days + 1
FAR = 10**12


def with_stray_date():
    return pl.concat([shop(), shop().head(1).with_columns(date=dt.date.max)])


def far_apart():
    """No grid of a trillion periods fits in memory, so an answer shows that none was built."""
    return numbered([3, 4], [6, 8], date=[0, FAR - 1], sku="a")


@pytest.mark.parametrize("method", PER_PERIOD)
def test_per_period_methods_refuse_a_stray_date(engine, method):
    with engine.raises("stray.*since.*until"):
        engine.run(method, with_stray_date(), every="1d", group_by="store", **ARGUMENTS[method])


def test_stl_refuses_a_stray_date(engine):
    with engine.raises("stray.*since.*until"):
        engine.seasonality(with_stray_date(), 7, method="stl", every="1d")


def test_until_mends_a_stray_date(engine):
    assert engine.totals(with_stray_date(), every="1d", until="2030-01-01").height == 18


def test_skipping_fills_nothing_and_is_not_refused(engine):
    assert engine.totals(with_stray_date(), every="1d", missing="skip").height == 19


def test_ratio_counts_the_days_to_a_stray_date(engine):
    assert only(engine.ratio(with_stray_date(), every="1d"))["periods"] == DAYS_TO_THE_END


def test_months_are_counted_to_a_stray_date(engine):
    row = only(engine.time_aggregation(with_stray_date(), ["1mo"], every="1d"))
    assert (row["buckets"], row["periods"]) == ((10_000 - 2024) * 12, DAYS_TO_THE_END)


@pytest.mark.parametrize(
    ("method", "options", "column"),
    [
        ("ratio", {"confidence": 0.9}, "ratio_low"),
        ("ratio", {"transform": "diff", "confidence": 0.9}, "ratio_high"),
        ("time_aggregation", {"buckets": [2]}, "ratio_within"),
        ("product_aggregation", {"product": "sku"}, "ratio_weighted"),
        ("product_contributions", {"product": "sku"}, "aggregated_contribution"),
        ("rollup", {"levels": ["sku"]}, "ratio_aggregated"),
        ("seasonality", {"season": 7}, "ratio_adjusted"),
        ("echelons", {"flows": ["demand", "orders"]}, "ratio"),
    ],
)
def test_summaries_build_no_grid(engine, method, options, column):
    assert engine.run(method, far_apart(), **options)[column][-1] == pytest.approx(4)


def test_check_builds_no_grid(engine):
    assert "placeholder_dates" in engine.check(far_apart())["finding"]


def test_the_longest_sparse_series(engine):
    assert engine.totals(numbered(*noise(2), date=[1, 100_000])).height == 100_000
    with engine.raises("stray"):
        engine.totals(numbered(*noise(2), date=[0, 100_000]))


def test_a_long_series_with_rows_in_one_period_of_a_hundred_is_filled(engine):
    assert engine.totals(numbered(*noise(1_500), date=range(0, 150_000, 100))).height == 149_901


def test_too_many_empty_cells_in_all(engine):
    skus = pl.DataFrame({"sku": range(2_100)})
    frame = skus.join(numbered(*noise(2), date=[1, 99_000]), how="cross")
    with engine.raises("since.*until"):
        engine.totals(frame, group_by="sku")


@pytest.mark.parametrize(("stores", "skus"), [(1, 3_163), (11, 1_000)])
def test_too_many_pairs_of_products(engine, stores, skus):
    frame = (
        pl.DataFrame({"store": range(stores)})
        .join(pl.DataFrame({"sku": range(skus)}), how="cross")
        .join(numbered(*noise(2)), how="cross")
    )
    with engine.raises("pairs"):
        engine.product_covariance(frame, "sku", group_by="store")


@pytest.mark.parametrize("every", ["1d", "1mo"])
@pytest.mark.parametrize(("dtype", "most"), [(pl.Date, 2**31 - 1), (pl.Datetime("us"), 2**63 - 1)])
def test_an_infinite_date_is_no_date(polars_engine, dtype, most, every):
    rows = daily(*noise(91)).cast({"date": dtype})
    endless = rows.head(2).with_columns(date=pl.Series([most, -most]).cast(dtype))
    both = pl.concat([rows, endless])
    assert_same(polars_engine.ratio(both, every=every), reference.ratio(rows, every=every))
    assert polars_engine.check(both, every=every).row(0)[:2] == ("null_dates", 2)
