"""Rows to period totals in Spark's own operators: the twin of `series.rows`."""

from functools import partial

import polars as pl
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sf

from bullwhip_polars.series.day_counts import tally
from bullwhip_polars.series.options import STOCK, Options
from bullwhip_polars.spark.calendar import with_period
from bullwhip_polars.spark.parts import SparkParts
from bullwhip_polars.spark.schema import spark_type
from bullwhip_polars.spark.source import SparkSource


def select_rows(source: SparkSource, options: Options, *, undated: bool = False) -> DataFrame:
    """The keys, the flows, `stamp` and `day` of the rows between `since` and `until`.

    With `undated`, also of those that have no date.
    """
    date = str(options.date)
    stamp, dtype = source.column(date), source.schema[date]
    wanted = stamp.isNotNull()
    if options.since is not None:
        wanted &= _from_day(stamp, dtype, options.since)
    if options.until is not None:
        wanted &= ~_from_day(stamp, dtype, options.until + 1)
    day = stamp if dtype.is_integer() else sf.unix_date(stamp.cast("date"))
    named = options.quantities | options.averaged
    flows = {flow: source.column(str(name)) for flow, name in named.items()}
    return source.frame.where(wanted | stamp.isNull() if undated else wanted).select(
        *(source.key(name).alias(key) for key, name in options.names.items()),
        *(value.cast("double").alias(flow) for flow, value in flows.items()),
        stamp.alias("stamp"),
        day.cast("long").alias("day"),
    )


def of_flows(rows: DataFrame, options: Options) -> DataFrame:
    """Drop the rows with only a stock count or a receipt, which must not widen the date range."""
    if not options.supply:
        return rows
    return rows.where(
        sf.coalesce(*options.flows).isNotNull() | sf.coalesce(*options.supply).isNull()
    )


def tallies(source: SparkSource, options: Options) -> pl.DataFrame:
    """The `tally` of all rows, for the day counts."""
    rows = of_flows(select_rows(source, options, undated=True), options).select(
        "day", *options.flows
    )
    return SparkParts(rows).map(partial(tally, flows=list(options.flows))).collect()


def period_totals(rows: DataFrame, options: Options, *more: Column) -> DataFrame:
    """The cells of a `PeriodTable`. Spark's sum of nulls alone is null, as a cell's must be."""
    values = {flow: sf.nanvl(flow, sf.lit(None)) for flow in options.quantities}
    for name in options.averaged:
        values[name] = sf.nanvl(name, sf.lit(None))
        values[f"{name}_rows"] = values[name].isNotNull().cast("double")
    cell = [*map(sf.col, options.keys), sf.col("period")]
    if STOCK in values:
        counted = values[STOCK].isNotNull()
        cell.append(sf.when(counted, sf.col("stamp")).alias("stamp"))
        values["stock_rows"] = sf.when(counted, 1.0)
    sums = (sf.sum(value).alias(name) for name, value in values.items())
    return with_period(rows, options.calendar).groupBy(*cell).agg(*sums, *more)


def _from_day(stamp: Column, dtype: pl.DataType, day: int) -> Column:
    """On or after a day. It compares the stored values, so that a scan can skip row groups."""
    if not dtype.is_integer():
        return stamp >= sf.date_from_unix_date(sf.lit(day)).cast(spark_type(dtype))
    return stamp >= day if -(2**63) <= day < 2**63 else sf.lit(day < 0)
