"""Two Spark tables into one."""

import polars as pl
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sf

from bullwhip_polars.analyses.stacking import Stacked, stacked_columns
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.series.options import Names
from bullwhip_polars.spark.schema import spark_type
from bullwhip_polars.spark.source import SparkSource, refuse_expressions


def with_orders(
    frame: DataFrame,
    other: DataFrame,
    quantity: str = "quantity",
    date: str = "date",
    keys: Names = (),
    orders_quantity: str | None = None,
    orders_date: str | None = None,
    orders_keys: Names | None = None,
    keep: Names = (),
) -> DataFrame:
    """Stack a sales table and an orders table, as `bullwhip_polars.with_orders` does."""
    tables = SparkSource.of(frame, "frame"), SparkSource.of(other, "other")
    arguments = quantity, date, keys, orders_quantity, orders_date, orders_keys, keep
    refuse_expressions(*arguments)
    columns = stacked_columns((tables[0].schema, tables[1].schema), *arguments)
    for each in columns:
        _refuse_unlike_objects(tables, each)
    # Columns are named by position until the halves are stacked.
    sales, orders = (
        table.frame.select(
            *(_values(table, side, each).alias(f"_{at}") for at, each in enumerate(columns))
        )
        for side, table in enumerate(tables)
    )
    return sales.union(orders).toDF(*(each.name for each in columns))


def _values(table: SparkSource, side: int, wanted: Stacked) -> Column:
    if (name := wanted.sources[side]) is None:
        return sf.lit(None)
    given = table.key(name) if wanted.is_key else table.column(name)
    if wanted.dtype == pl.Object:
        return given
    if not wanted.may_merge(table.schema[name]):
        return given.cast(spark_type(wanted.dtype))
    # If each key converts back to itself, no two have become one.
    there = given.try_cast(spark_type(wanted.dtype))
    refusal = sf.raise_error(sf.concat(sf.lit(wanted.refusal(side)), given.cast("string")))
    return sf.when(there.try_cast(table.type_of(name)).eqNullSafe(given), there).otherwise(refusal)


def _refuse_unlike_objects(tables: tuple[SparkSource, SparkSource], wanted: Stacked) -> None:
    """Arrays, maps and structs are all Object to Polars. They can be kept, but not reconciled."""
    if wanted.dtype != pl.Object or wanted.is_key or None in wanted.sources:
        return
    left, right = (table.type_of(wanted.name).simpleString() for table in tables)
    if left != right:
        raise BullwhipError.of(
            "Column {!r} for `keep` is {} in the sales table and {} in the orders table. Convert "
            "one to the other's type.",
            wanted.name,
            left,
            right,
        )
