"""A table's dates, for choosing `every`, from the same pass that then serves the analysis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.execution.query import Engine, Query
from bullwhip_polars.series.options import Options

_FEWEST_DAYS = 12


def days_by_flow(
    engine: LocalEngine, analysis: Callable[..., Any], keywords: Mapping[str, Any]
) -> tuple[pl.Series, list[pl.Series]]:
    """The days that have rows, and those on which each flow has a value.

    The engine keeps its totals by day, from which it can make any longer period.
    """
    options: Options = analysis(_Probe(engine.collect_schema()), **{**keywords, "every": "1d"})
    flows = list(options.flows)
    day_counts = engine.reduce(options, day_counts=True).day_counts().drop_nulls("day")
    if day_counts.height < _FEWEST_DAYS and (options.since, options.until) != (None, None):
        # So narrow a range says too little about how often the data has dates.
        whole = replace(options, names={}, group=[], since=None, until=None)
        day_counts = replace(engine, _readings=[]).reduce(whole, day_counts=True).day_counts()
        day_counts = day_counts.drop_nulls("day")
    return day_counts["day"], [day_counts.filter(pl.col(flow) > 0)["day"] for flow in flows]


@dataclass(frozen=True)
class _Probe(Engine):
    """An engine that runs nothing, and returns the options that an analysis has parsed."""

    schema: pl.Schema

    def collect_schema(self) -> pl.Schema:
        return self.schema

    def run(self, query: Query) -> Options:
        return query.options
