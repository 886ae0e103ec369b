"""Other libraries' tables go in, and a Polars DataFrame comes out."""

import duckdb
import pandas as pd
import polars as pl
import pytest

import bullwhip_polars as bw
from tests import reference
from tests.engines import METHODS
from tests.tables import ARGUMENTS, assert_same, shop


@pytest.fixture(params=["pandas", "arrow", "duckdb"])
def convert(request):
    with duckdb.connect() as connection:
        yield {
            "pandas": pl.DataFrame.to_pandas,
            "arrow": pl.DataFrame.to_arrow,
            "duckdb": lambda frame: connection.from_arrow(frame.to_arrow()),
        }[request.param]


@pytest.mark.parametrize("method", METHODS)
def test_every_analysis(convert, method):
    options = {"every": "1d", "group_by": "store", **ARGUMENTS.get(method, {})}
    found = getattr(bw, method)(convert(shop()), **options)
    assert isinstance(found, pl.DataFrame)
    assert_same(found, getattr(bw, method)(shop(), **options))


def test_two_tables_and_batches(convert):
    rows = pl.concat([shop()] * 2000)
    both = bw.with_orders(convert(rows), convert(rows), "demand", orders_quantity="orders")
    found = bw.in_batches(convert(both), bw.ratio, every="1w")
    assert found["ratio"].item() == pytest.approx(reference.ratio(shop(), every="1w")["ratio"][0])


def test_a_relation_gives_only_the_columns_used():
    connection = duckdb.connect()
    rows = connection.sql(
        "SELECT n AS date, n % 2 AS demand, n % 2 * 3 AS orders, "
        "CASE WHEN n > 5 THEN error('was read') END::TEXT AS other FROM range(20) t(n)"
    )
    assert bw.ratio(rows)["ratio"].item() == pytest.approx(9)
    # Polars 1 wraps what a source raises in an error of its own.
    with pytest.raises((bw.BullwhipError, pl.exceptions.ComputeError), match="was read"):
        bw.ratio(rows, group_by="other")


def test_pandas_with_an_index_of_months_and_a_mixed_column():
    months = pd.period_range("2024-01", periods=4, freq="M", name="date")
    rows = pd.DataFrame(
        {"demand": [4, 6] * 2, "orders": [3, 7] * 2, 0: [1, "a", None, 2.5]}, months
    )
    assert bw.ratio(rows, every="1mo").select("periods", "ratio").row(0) == (4, 4)
    with pytest.raises(bw.BullwhipError, match="holds Python objects"):
        bw.ratio(rows, every="1mo", group_by="0")


def test_anything_else_is_refused():
    with pytest.raises(bw.BullwhipError, match="`frame` is a list"):
        bw.ratio([1, 2])
