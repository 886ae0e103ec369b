"""A wrong call gets an error that names the argument."""

import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pytest

import bullwhip_polars as bw
from tests.tables import ARGUMENTS, INF, NAN, daily, noise, numbered, shop

WRONG = [
    ("ratio", {"demand": "sold"}, "sold"),
    ("ratio", {"orders": "order"}, "order"),
    ("ratio", {"date": "day"}, "day"),
    ("ratio", {"group_by": ["store", "skew"]}, "skew"),
    ("ratio", {"demand": "d.*"}, r"d\.\*"),
    ("ratio", {"demand": "sku"}, "demand"),
    ("ratio", {"demand": "digits"}, "demand"),
    ("ratio", {"orders": "flag"}, "orders"),
    ("ratio", {"date": "iso"}, "date"),
    ("ratio", {"date": "stock"}, "date"),
    ("ratio", {"every": None}, "every"),
    *[
        ("ratio", {"every": every}, "every")
        for every in ["", "w", "0d", "-1d", "1m", "1h", "1W", "1.5w", "1w2d", "10000d", "1d\n"]
    ],
    ("ratio", {"since": "2024-01-09", "until": "2024-01-08"}, "since"),
    ("ratio", {"since": "last week"}, "since"),
    ("ratio", {"until": "2024-02-30"}, "until"),
    ("ratio", {"since": 3}, "since"),
    ("ratio", {"origin": "Sunday"}, "origin"),
    ("ratio", {"partial": "trim"}, "partial"),
    ("ratio", {"span": "all"}, "span"),
    ("ratio", {"missing": "drop"}, "missing"),
    ("ratio", {"group_by": ["sku", "sku"]}, "sku"),
    ("ratio", {"group_by": ["date"]}, "date"),
    ("ratio", {"group_by": ["demand"]}, "demand"),
    ("ratio", {"measure": "sd"}, "measure"),
    ("ratio", {"transform": "log"}, "transform"),
    ("ratio", {"measure": "cv", "transform": "diff"}, "measure"),
    *[("ratio", {"confidence": level}, "confidence") for level in [0, 1, 95, NAN]],
    *[
        ("time_aggregation", {"buckets": buckets}, "bucket")
        for buckets in [[], [0], [-2], [2.5], ["week"], ["1w", "1w"], [2, "2"]]
    ],
    *[
        ("time_aggregation", {"every": every, "buckets": [bucket]}, "bucket")
        for every, bucket in [("1w", "6d"), ("1q", "2mo"), ("29d", "1mo"), ("1mo", "30d")]
    ],
    *[("time_aggregation", {"tolerance": size}, "tolerance") for size in [-0.1, INF, NAN]],
    ("time_contributions", {"bucket": 0}, "bucket"),
    ("time_contributions", {"every": "1w", "bucket": "1d"}, "bucket"),
    ("product_aggregation", {"product": "skew"}, "skew"),
    ("product_aggregation", {"product": []}, "product"),
    ("product_aggregation", {"tolerance": -1}, "tolerance"),
    ("product_contributions", {"group_by": ["sku"]}, "sku"),
    ("product_covariance", {"product": ["sku", "sku"]}, "sku"),
    ("product_bounds", {"product": "date"}, "date"),
    ("rollup", {"levels": []}, "levels"),
    ("rollup", {"levels": ["sku", "sku"]}, "sku"),
    ("rollup", {"tolerance": -1}, "tolerance"),
    *[("seasonality", {"season": season}, "season") for season in [1, -12, 2.5]],
    ("seasonality", {"method": "x11"}, "method"),
    ("seasonality", {"transform": "log"}, "transform"),
    ("seasonality", {"tolerance": -1}, "tolerance"),
    ("deseasonalize", {"season": 1}, "season"),
    ("deseasonalize", {"method": "x11"}, "method"),
    ("rolling", {"size": 1}, "size"),
    ("rolling", {"size": 2.5}, "size"),
    ("rolling", {"step": 0}, "step"),
    ("rolling", {"measure": "sd"}, "measure"),
    ("echelons", {"flows": ["demand"]}, "flows"),
    ("echelons", {"flows": ["demand", "demand"]}, "flows"),
    ("echelons", {"flows": ["demand", "digits"]}, "flows|digits"),
    ("echelons", {"flows": ["demand", "plant"]}, "plant"),
    ("orders_from_inventory", {"inventory": "on_hand"}, "on_hand"),
    ("orders_from_inventory", {"inventory": "digits"}, "inventory"),
    ("check", {"every": "1m"}, "every"),
]
wrong_calls = pytest.mark.parametrize(
    ("method", "options", "match"), WRONG, ids=[f"{call[0]}-{call[1]}" for call in WRONG]
)


def table():
    return shop().with_columns(digits=pl.lit("12"), flag=True, iso=pl.col("date").cast(pl.String))


def call(method, options):
    return {"every": "1d", **ARGUMENTS.get(method, {}), **options}


@wrong_calls
def test_a_wrong_call_is_refused(engine, method, options, match):
    with engine.raises(match):
        engine.run(method, table(), **call(method, options))


@wrong_calls
def test_a_lazy_frame_is_refused_before_it_is_collected(method, options, match):
    with pytest.raises(bw.BullwhipError):
        getattr(bw, method)(table().lazy(), **call(method, options))


@pytest.mark.parametrize("method", ARGUMENTS)
def test_a_wrong_call_is_refused_on_an_empty_table_too(engine, method):
    with engine.raises("missing"):
        engine.run(method, shop().clear(), **call(method, {"missing": "drop"}))


@pytest.mark.parametrize(
    "options",
    [{"every": "1d"}, {"origin": "2024-01-01"}, {"since": dt.date(2024, 1, 1)}, {"until": 2.5}],
    ids=str,
)
def test_period_numbers_take_no_calendar(engine, options):
    with engine.raises(next(iter(options))):
        engine.ratio(numbered(*noise(5)), **options)


def test_period_numbers_take_no_calendar_bucket(engine):
    with engine.raises("bucket"):
        engine.time_aggregation(numbered(*noise(5)), ["1w"])


def test_no_dates_take_no_calendar(polars_engine):
    with polars_engine.raises("every"):
        polars_engine.ratio(shop(), date=None, every="1d")


def test_a_misspelt_column_gets_the_nearest_name(polars_engine):
    with polars_engine.raises("'Demand'.*Did you mean 'demand'"):
        polars_engine.ratio(shop(), every="1d", demand="Demand")


def test_the_error_is_a_value_error():
    assert issubclass(bw.BullwhipError, ValueError)


def test_dates_from_numpy_and_pandas(polars_engine):
    rows = daily(*noise(10))
    for since in (np.datetime64("2024-01-04"), pd.Timestamp("2024-01-04 15:00")):
        assert polars_engine.ratio(rows, every="1d", since=since)["periods"].item() == 7
    for since in (np.datetime64("NaT"), pd.NaT):
        with polars_engine.raises("since"):
            polars_engine.ratio(rows, every="1d", since=since)
