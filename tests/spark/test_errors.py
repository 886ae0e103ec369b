"""A wrong call is refused when it is made, before any job starts."""

import subprocess
import sys

import polars as pl
import pytest

from bullwhip_polars.errors import BullwhipError
from tests.tables import numbered


@pytest.fixture
def unreadable(spark):
    """A table that fails any job that reads its dates."""
    date = "date_from_unix_date(int(id) + int(raise_error('the table was read'))) date"
    others = (
        "id demand",
        "id orders",
        "id ratio",
        "id Periods",
        "array(id) tags",
        "'a' sku",
        "1 x",
        "2 x",
    )
    return spark.range(3).selectExpr(date, *others)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"date": None}, "rows have no order"),
        ({"demand": pl.col("demand") * 2}, "Polars expression.*withColumn"),
        ({"demand": "Demand"}, "Did you mean 'demand'"),
        ({"orders": "sku"}, "'sku' for `orders` is String"),
        ({"date": "sku"}, "'sku' for `date` is String"),
        ({"every": None}, "`every` is needed"),
        ({"group_by": "ratio"}, "name of an output column"),
        ({"group_by": "Periods"}, "'Periods' has the name of an output column"),
        ({"group_by": "tags"}, "'tags' is array<bigint>"),
        ({"group_by": "x"}, "Two columns are named 'x'"),
    ],
)
def test_wrong_calls(bws, unreadable, options, message):
    with pytest.raises(BullwhipError, match=message):
        bws.ratio(unreadable, **{"every": "1w"} | options)


@pytest.mark.parametrize(
    "options",
    [
        {"every": "1d"},
        {"every": "1w", "partial": "keep"},
        {"every": "1mo", "since": "2024-01-01", "until": "2024-12-31", "span": "table"},
    ],
)
def test_a_call_that_needs_no_range_reads_nothing(bws, unreadable, options):
    assert bws.ratio(unreadable, **options).columns[-1] == "ratio"


def test_a_key_named_like_the_ratio_clashes_unless_spark_minds_case(bws, unreadable, configure):
    rows = unreadable.selectExpr("date", "demand", "orders", "sku Ratio")
    with pytest.raises(BullwhipError, match="'Ratio' has the name of an output column"):
        bws.ratio(rows, every="1d", group_by="Ratio")
    configure("spark.sql.caseSensitive", "true")
    assert bws.ratio(rows, every="1d", group_by="Ratio").columns[0] == "Ratio"


def test_spark_columns_are_not_names(bws, unreadable):
    with pytest.raises(BullwhipError, match="a Spark Column"):
        bws.ratio(unreadable, every="1w", group_by=unreadable.sku)


def test_only_spark_tables_are_taken(spark, bws, unreadable):
    with pytest.raises(BullwhipError, match=r"`other` is a polars\.DataFrame"):
        bws.with_orders(unreadable, pl.DataFrame())
    with pytest.raises(BullwhipError, match="is a stream"):
        bws.ratio(spark.readStream.format("rate").load())


def test_with_orders_refuses_text_against_numbers(bws, unreadable):
    numeric = unreadable.selectExpr("date", "demand", "1 sku")
    with pytest.raises(BullwhipError, match="'sku' for `keys` is String in the sales table"):
        bws.with_orders(unreadable, numeric, quantity="demand", keys="sku")


def test_too_many_pairs_are_refused_by_the_call(spark, bws):
    rows = spark.range(4000).selectExpr("id sku", "0 date", "1 demand", "1 orders")
    with pytest.raises(BullwhipError, match="16,000,000 pairs"):
        bws.product_covariance(rows, "sku")


def test_an_error_in_the_data_keeps_its_message(on_spark):
    from pyspark.errors import PythonException

    rows = numbered([1, 2], [5, 6], date=[0, 0])
    with pytest.raises(PythonException, match="BullwhipError: One series has 2 rows"):
        on_spark.orders_from_inventory(rows, "orders")


def test_the_missing_extra_is_named():
    code = "import sys; sys.modules['pyspark'] = None; import bullwhip_polars.spark"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert 'pip install ".[spark]"' in ran.stderr.splitlines()[-1]
