"""`answers` and `report`: Spark sums the rows, and the driver studies the totals."""

import os
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import Any

import polars as pl
from pyspark.sql import DataFrame
from pyspark.sql import functions as sf

from bullwhip_polars import reporting
from bullwhip_polars.answers import answers as local_answers
from bullwhip_polars.execution import reading
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.options import Options
from bullwhip_polars.series.rows import shared_stamp, summed_names
from bullwhip_polars.spark.engine import checked_source
from bullwhip_polars.spark.parts import SparkParts
from bullwhip_polars.spark.rows import period_totals, select_rows, tallies
from bullwhip_polars.spark.schema import spark_schema
from bullwhip_polars.spark.source import SparkSource
from bullwhip_polars.spark.steps import to_arrow


@wraps(local_answers)
def answers(frame: DataFrame, **keywords: Any) -> DataFrame:
    engine: Any = _engine(frame, keywords)
    row = local_answers(engine, **keywords)
    return frame.sparkSession.createDataFrame(to_arrow(row), spark_schema(row.schema))


@wraps(reporting.report)
def report(frame: DataFrame, output: str | os.PathLike[str], **keywords: Any) -> Path:
    engine: Any = _engine(frame, keywords)
    keywords["source"] = keywords.get("source") or "a Spark table"
    return reporting.report(engine, output, **keywords)


def _engine(frame: DataFrame, keywords: dict[str, Any]) -> LocalEngine:
    source = checked_source(frame, {}, keywords)
    return _Totals(pl.DataFrame(schema=source.schema), source=source)


@dataclass(kw_only=True)
class _Totals(LocalEngine):
    """Reads Spark's totals in place of rows. Its `frame` is empty, and only gives the schema."""

    source: SparkSource

    def _read(self, options: Options, day_counts: bool) -> reading.Reading:
        # With stock the engine keeps a column for each time, and expects totals that are no coarser
        # than days.
        is_daily = options.has_stock and options.calendar.dated
        summed = replace(options, calendar=Calendar.parse("1d", "every")) if is_daily else options
        rows, more = select_rows(self.source, options), [sf.min("day").alias("day")]
        totals = SparkParts(period_totals(rows, summed, *more)).collect()
        # Infinities that cancelled stay infinite, since NaN would read as no value.
        totals = totals.with_columns(pl.col(summed_names(options)).fill_nan(float("inf")))
        found = tallies(self.source, options)
        # The totals hide which days had rows, and the engine must know. So each such day gets an
        # empty row, under the keys of a series that exists anyway.
        days = (
            totals.head(1)
            .select(*options.keys, _=pl.col("day"))
            .join(found.select("day").drop_nulls().unique(), how="cross")
        )
        totals = pl.concat([totals, days.drop("_")], how="diagonal").sort("day", *options.keys)
        if options.has_stock:
            shared = shared_stamp(pl.col("day"))
            totals = totals.with_columns(
                pl.col("stamp").to_physical().cast(pl.Int64).fill_null(shared)
            )
        batches = totals.iter_slices(reading.BATCH_ROWS)
        read = reading.read(batches, totals.schema, options, self.machine, tallied=False)
        return replace(read, tallies=found)
