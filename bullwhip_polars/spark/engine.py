"""Running a query on a Spark DataFrame."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from inspect import signature
from itertools import chain
from typing import Any, Concatenate, ParamSpec, cast

import polars as pl
from pyspark.sql import DataFrame
from pyspark.sql import functions as sf

from bullwhip_polars.analyses.catalog import named_columns
from bullwhip_polars.arguments import as_list
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.local import result_schema
from bullwhip_polars.execution.query import Engine, Query
from bullwhip_polars.series.day_counts import count_days
from bullwhip_polars.series.extent import Extent, find_extent
from bullwhip_polars.series.options import Options
from bullwhip_polars.series.table import PeriodTable
from bullwhip_polars.spark.parts import SparkParts
from bullwhip_polars.spark.rows import of_flows, period_totals, select_rows, tallies
from bullwhip_polars.spark.schema import spark_schema
from bullwhip_polars.spark.source import SparkSource, refuse_expressions
from bullwhip_polars.spark.steps import to_arrow

P = ParamSpec("P")

_EVERY_PERIOD = Extent(first=-(2**63), last=2**63 - 1)


def on_spark(
    analysis: Callable[Concatenate[Any, P], Any],
) -> Callable[Concatenate[DataFrame, P], DataFrame]:
    """An analysis that takes and gives a Spark DataFrame."""

    @wraps(analysis)
    def method(frame: DataFrame, *args: P.args, **keywords: P.kwargs) -> DataFrame:
        given = dict(zip(list(signature(analysis).parameters)[1:], args, strict=False))
        engine = SparkEngine(checked_source(frame, given, keywords))
        result: DataFrame = analysis(engine, *args, **keywords)
        return result

    return cast("Callable[Concatenate[DataFrame, P], DataFrame]", method)


def checked_source(
    frame: DataFrame, given: dict[str, Any], keywords: dict[str, Any]
) -> SparkSource:
    """Refuse what only Polars can do, and bring a calendar among the `keywords` to the driver."""
    source, given = SparkSource.of(frame, "frame"), given | keywords
    refuse_expressions(*given.values())
    # Only Spark knows what an array or a map is; the analysis would call it an Object.
    products = chain.from_iterable(named_columns(given, "keys").values())
    for key in (*as_list(given.get("group_by")), *products):
        if isinstance(key, str) and key in source.names:
            source.key(key)
    if keywords.get("date", "date") is None:
        raise BullwhipError.of(
            "`date` is None, but Spark's rows have no order. Name a column of dates or period "
            "numbers."
        )
    if isinstance(calendar := keywords.get("calendar"), DataFrame):
        keywords["calendar"] = pl.DataFrame(calendar.toArrow())
    return source


@dataclass(frozen=True)
class SparkEngine(Engine):
    source: SparkSource

    def collect_schema(self) -> pl.Schema:
        return self.source.schema

    def run(self, query: Query) -> DataFrame:
        options = query.options
        rows = select_rows(self.source, options)
        # Names that clash are refused before any job is started.
        self.source.refuse_clash_of_case(options.names.values(), result_schema(query).names())
        result = query.analysis(self._reduce(rows, query))
        if isinstance(result, SparkParts):
            table = result.frame
        else:
            assert isinstance(result, pl.DataFrame)
            table = rows.sparkSession.createDataFrame(to_arrow(result), spark_schema(result.schema))
        names = query.output_names(table.columns)
        if query.order:
            # A sort reads its input twice, first for a sample. A shuffle keeps the steps to once.
            table = table.repartition(*query.order).orderBy(*map(sf.asc_nulls_last, query.order))
        return table.select(*names).toDF(*names.values())

    def _reduce(self, rows: DataFrame, query: Query) -> PeriodTable:
        options = query.options
        extent = (_exact_extent if query.day_counts else _rough_extent)(
            of_flows(rows, options), options
        )
        cells = SparkParts(period_totals(rows, options)).regroup(options.keys)

        def day_counts() -> pl.DataFrame:
            return count_days(tallies(self.source, options), {flow: flow for flow in options.flows})

        return PeriodTable(options, extent, cells, day_counts)


def _exact_extent(rows: DataFrame, options: Options) -> Extent:
    if options.calendar.days == 1:
        days = rows.select(sf.array(sf.min("day"), sf.max("day")).alias("ends"))
        days = days.select(sf.explode("ends").alias("day"))
    else:
        days = rows.select("day").distinct()
    return find_extent(pl.Series(days.toArrow()["day"]).drop_nulls(), options)


def _rough_extent(rows: DataFrame, options: Options) -> Extent:
    """An extent that is good only for filtering periods by `first` and `last`.

    Those may be unbounded. The dates are read only if they can matter.
    """
    if not options.calendar.always_open:
        return _exact_extent(rows, options)
    if options.since is not None and options.until is not None:
        # With both ends given, the dates only decide whether partial periods exist. So assume the
        # worst, daily dates. If even those leave no period to drop, the real ones need not be read.
        if_finer = find_extent(pl.Series([0, 1, 2]), options)
        if not (options.drop_partial and if_finer.partial):
            return if_finer
    may_drop = options.drop_partial and options.calendar.days != 1
    return _exact_extent(rows, options) if may_drop or options.span_table else _EVERY_PERIOD
