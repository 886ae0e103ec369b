"""Rows that were read once, and on which any analysis can then be run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import polars as pl

from bullwhip_polars.analyses.check import findings
from bullwhip_polars.analyses.check.finding import Finding
from bullwhip_polars.analyses.totals import totals
from bullwhip_polars.answers.words import Duration, when
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.execution.ordering import in_order
from bullwhip_polars.execution.query import POSITION, Engine, Query
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.options import FLOWS, Options, parse_options
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.series.table import PeriodTable


class Corrections(NamedTuple):
    """Amounts to add to the flows, as if they were further rows."""

    keys: list[str]
    rows: pl.DataFrame
    """`key_0` and so on, `date`, `demand` and `orders`."""


@dataclass(frozen=True)
class History(Engine):
    """An engine with the call's shared keywords, except `group_by`.

    Its results keep the keys' internal names, `key_0` and so on.
    """

    engine: LocalEngine
    keywords: dict[str, Any]
    nouns: Mapping[str, str]
    """What sentences call each flow."""
    corrections: Corrections | None = None

    def but(self, **changes: Any) -> Self:
        """The same history with some keywords changed."""
        return replace(self, keywords=self.keywords | changes) if changes else self

    def ask(self, analysis: Callable[..., Any], *args: Any, **more: Any) -> pl.DataFrame:
        """Run one of the package's analyses with the keywords."""
        result: pl.DataFrame = analysis(self, *args, **self.keywords, **more)
        return result

    def each(
        self, options: Options, analysis: Callable[[Panel], pl.LazyFrame], *then_by: str
    ) -> pl.DataFrame:
        """Run a function of a panel on every series."""
        order = [*options.keys, *then_by]
        return self.run(Query(options, lambda table: table.each_panel(analysis), order))

    def options(
        self, keys: Sequence[str] = (), drivers: Sequence[str] = (), **stock: Any
    ) -> Options:
        keywords: Any = self.keywords | {"group_by": keys}
        schema = self.collect_schema()
        return parse_options(schema, keywords, averaged=("drivers", drivers), **stock)

    def table(self, options: Options) -> PeriodTable:
        table = self.engine.reduce(options)
        return _corrected(table, self.corrections) if self.corrections else table

    def findings(self, keys: Sequence[str], **stock: Any) -> dict[str, Finding]:
        table = self.table(self.options(keys, **stock))
        return {finding.code: finding for finding in findings(table)}

    @cached_property
    def calendar(self) -> Calendar:
        return self.options().calendar

    @property
    def period(self) -> Duration:
        return Duration.of_period(self.calendar)

    def when(self, date: Any) -> str:
        return when(date, self.calendar)

    @cached_property
    def totals(self) -> pl.DataFrame:
        """The period totals of all series added together."""
        return self.ask(totals)

    def collect_schema(self) -> pl.Schema:
        return self.engine.collect_schema()

    def run(self, query: Query) -> pl.DataFrame:
        rows = query.collected(self.table(query.options))
        return in_order(rows, query.order).drop(POSITION, strict=False).rechunk()


def _corrected(table: PeriodTable, corrections: Corrections) -> PeriodTable:
    """The table with the corrections added. Its keys must be among theirs, and its periods no
    shorter."""
    options, extent = table.options, table.extent
    keys = {key: f"key_{corrections.keys.index(name)}" for key, name in options.names.items()}
    period = options.calendar.period_of(pl.col("date").cast(pl.Int64)).cast(pl.Int64)
    rows = corrections.rows.select(*FLOWS, **keys, period=period)
    rows = rows.filter(pl.col("period").is_between(extent.first, extent.last))
    return replace(table, cells=table.cells.map(partial(_with_rows, rows, [*keys])), totals=None)


def _with_rows(rows: pl.DataFrame, keys: list[str], part: pl.DataFrame) -> pl.DataFrame:
    own = rows.join(part, keys, "semi", nulls_equal=True, maintain_order="left") if keys else rows
    return pl.concat([part, own], how="diagonal_relaxed") if part.height else part
