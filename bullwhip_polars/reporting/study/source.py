"""Rows that were read once, as any analysis of a report sees them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import polars as pl

from bullwhip_polars.analyses.check import findings
from bullwhip_polars.analyses.check.finding import Finding
from bullwhip_polars.analyses.totals import totals
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.execution.ordering import in_order
from bullwhip_polars.execution.query import POSITION, Engine, Query
from bullwhip_polars.reporting.words import Span
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.options import Options, parse_options
from bullwhip_polars.series.table import PeriodTable

KEYS = pl.col(r"^key_\d+$")
"""Results keep the keys' internal names, so that no user's name can collide with a figure's."""


@dataclass(frozen=True)
class Source(Engine):
    """An engine and some keywords, without `group_by`."""

    engine: LocalEngine
    keywords: dict[str, Any]

    def but(self, **changes: Any) -> Self:
        return replace(self, keywords=self.keywords | changes) if changes else self

    def ask(self, analysis: Callable[..., Any], *args: Any, **more: Any) -> pl.DataFrame:
        """Run one of the package's analyses with the keywords."""
        result: pl.DataFrame = analysis(self, *args, **self.keywords, **more)
        return result

    def options(self, keys: Sequence[str] = (), drivers: Sequence[str] = ()) -> Options:
        keywords: Any = self.keywords | {"group_by": keys}
        return parse_options(self.collect_schema(), keywords, averaged=("drivers", drivers))

    def table(self, keys: Sequence[str]) -> PeriodTable:
        return self.engine.reduce(self.options(keys)) if keys else self._total

    def findings(self, keys: Sequence[str]) -> dict[str, Finding]:
        return {finding.code: finding for finding in findings(self.table(keys))}

    @cached_property
    def calendar(self) -> Calendar:
        return self.options().calendar

    @property
    def period(self) -> Span:
        return Span.of_period(self.calendar)

    @cached_property
    def totals(self) -> pl.DataFrame:
        """Of all series added together."""
        return self.ask(totals)

    @cached_property
    def _total(self) -> PeriodTable:
        return self.engine.reduce(self.options())

    def collect_schema(self) -> pl.Schema:
        return self.engine.collect_schema()

    def run(self, query: Query) -> pl.DataFrame:
        options = query.options
        table = self.engine.reduce(options) if options.keys or options.averaged else self._total
        result = query.analysis(table)
        rows = result if isinstance(result, pl.DataFrame) else result.collect()
        return in_order(rows, query.order).drop(POSITION, strict=False).rechunk()


def under_own_names(table: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """A result for the workbook. A key that has a figure's name gets a mark."""
    figures = set(table.select(pl.exclude(r"^key_\d+$")).columns)
    return table.rename(
        {f"key_{at}": name + " (key)" * (name in figures) for at, name in enumerate(names)}
    )
