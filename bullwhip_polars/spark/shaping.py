"""Two Spark tables into one."""

import polars as pl
from pyspark.sql import DataFrame
from pyspark.sql import functions as sf

from bullwhip_polars.analyses.shaping import common_type, stacked_columns
from bullwhip_polars.series.options import FLOWS, Names
from bullwhip_polars.spark.schema import spark_type
from bullwhip_polars.spark.source import Source, refuse_expressions


def with_orders(
    frame: DataFrame,
    other: DataFrame,
    quantity: str = "quantity",
    date: str = "date",
    keys: Names = (),
    orders_quantity: str | None = None,
    orders_date: str | None = None,
) -> DataFrame:
    """Stack a sales table and an orders table. Nothing is joined, so nothing fans out.

    Parameters
    ----------
    frame, other
        The sales, and the orders.
    quantity, date
        The columns of both tables, unless `orders_quantity` and `orders_date` name the second's.
    keys
        Columns of both tables to keep. Compatible types are reconciled.

    Returns
    -------
    The keys, `date`, `demand` and `orders`, with null for the other table's flow.
    """
    sales, orders = Source.of(frame, "frame"), Source.of(other, "other")
    arguments = quantity, date, keys, orders_quantity, orders_date
    refuse_expressions(*arguments)
    left, right = sales.schema, orders.schema
    sold, ordered = stacked_columns((left, right), *arguments)
    types = [common_type(key, "keys", left[key], right[key]) for key in sold[:-2]]
    types.append(common_type(date, "date", left[sold[-2]], right[ordered[-2]]))
    stacked = _half(sales, sold, types, "demand").union(_half(orders, ordered, types, "orders"))
    return stacked.toDF(*sold[:-2], "date", *FLOWS)


def _half(table: Source, names: list[str], types: list[pl.DataType], flow: str) -> DataFrame:
    """One table's rows. Columns are named by position until the halves are stacked."""
    *labels, quantity = names
    typed = zip(labels, types, strict=True)
    flows = dict.fromkeys(FLOWS, sf.lit(None)) | {flow: table.column(quantity)}
    columns = [table.key(name).cast(spark_type(dtype)) for name, dtype in typed]
    columns += [value.cast("double") for value in flows.values()]
    return table.frame.select(*(column.alias(f"_{at}") for at, column in enumerate(columns)))
