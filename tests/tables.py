"""Small input tables, and the comparison of results."""

import datetime as dt
import json
import re
from pathlib import Path

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

from bullwhip_polars.analyses.catalog import ANALYSES
from tests import reference

FIXTURES = Path(__file__).parents[1] / "fixtures"
MONDAY = dt.date(2024, 1, 1)
INF, NAN = float("inf"), float("nan")

PINNED = json.loads((FIXTURES / "interface.json").read_text())

# For each analysis that has a reference: the arguments with which to run it on `shop()`.
ARGUMENTS = {
    each.name: PINNED["methods"][each.name].get("example", {})
    for each in ANALYSES
    if hasattr(reference, each.name)
}

OF_STOCK = [name for name, arguments in ARGUMENTS.items() if "inventory" in arguments]

_FLOORED = re.compile(r"(demand_|orders_)?(variance|within|between|aggregated|eigen_m..)")


def numbered(demand, orders, *, date=None, **constants):
    """One series, dated by period numbers from 0 unless `date` lists others."""
    return pl.DataFrame(
        {
            "date": range(len(demand)) if date is None else date,
            "demand": pl.Series(demand, dtype=pl.Float64, strict=False),
            "orders": pl.Series(orders, dtype=pl.Float64, strict=False),
        }
    ).with_columns(**{name: pl.lit(value) for name, value in constants.items()})


def daily(demand, orders, *, start=MONDAY, **constants):
    """One series on consecutive days."""
    return numbered(demand, orders, date=days(range(len(demand)), start), **constants)


def days(offsets, start=MONDAY):
    return [start + dt.timedelta(days=offset) for offset in offsets]


def noise(length, seed=0):
    """Unrelated demand and orders, as two rows of whole numbers from 10 to 29."""
    return np.random.default_rng(seed).integers(10, 30, size=(2, length)).astype(float)


def catalogue(**products):
    """`name=(demand, orders)` for each SKU, on numbered periods."""
    return pl.concat(numbered(*flows, sku=name) for name, flows in products.items())


def shop(length=18):
    """Clean daily rows for two SKUs in two stores, with stock on one SKU's rows."""
    shelves = [("north", "a"), ("north", "b"), ("south", "a"), ("south", "b")]
    rows = pl.concat(
        daily(*noise(length, seed), store=store, sku=sku)
        for seed, (store, sku) in enumerate(shelves)
    )
    return rows.with_columns(stock=pl.when(sku="a").then(pl.col("orders") * 2))


def assert_same(actual, expected, *, rtol=1e-9):
    """The same columns, types, row order, nulls and values; no NaN; and zeros that are exact."""
    # A reference leaves a column that it does not judge without a type.
    unjudged = [name for name, dtype in expected.schema.items() if dtype == pl.Null]
    actual = actual.with_columns(pl.Series(name, [None] * len(actual)) for name in unjudged)
    assert list(actual.schema.items()) == list(expected.schema.items())
    assert_frame_equal(actual, expected, rel_tol=rtol, abs_tol=1e-10)
    for column, wanted in zip(actual, expected, strict=True):
        if column.dtype == pl.Float64:
            assert not column.is_nan().any(), column
            if _FLOORED.fullmatch(column.name):
                assert (column == 0).to_list() == (wanted == 0).to_list(), column


def assert_agrees(engine, name, frame, /, *arguments, rtol=1e-9, **options):
    """Run a method, hold its result to the reference's, and give the result."""
    result = engine.run(name, frame, *arguments, **options)
    expected = getattr(reference, name)(frame, *arguments, **options)
    assert_same(result, expected, rtol=rtol)
    return result


def only(result):
    """The single row of a result, by column name."""
    (row,) = result.to_dicts()
    return row
