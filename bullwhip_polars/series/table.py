"""A table reduced to period totals, as every engine hands it to an analysis."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import polars as pl

from bullwhip_polars.series.extent import Extent
from bullwhip_polars.series.options import STOCK, Options
from bullwhip_polars.series.panel import Panel, make_panel
from bullwhip_polars.series.stock import closed_rows
from bullwhip_polars.series.storage import Totals, from_rows

T = TypeVar("T")
Step = Callable[[pl.DataFrame], pl.DataFrame]


class Divided(ABC, Generic[T]):
    """Data in parts that each fit in memory, on this machine or on a cluster."""

    @property
    def count(self) -> int:
        """How many parts share the limit on a result's size."""
        return 1

    @abstractmethod
    def map(self, step: Callable[[T], pl.DataFrame]) -> "Parts":
        """Run a step on each part. It must take an empty part too."""

    @abstractmethod
    def map_with(
        self, other: "Parts", on: Sequence[str], step: Callable[[T, pl.DataFrame], pl.DataFrame]
    ) -> "Parts":
        """Run a step on each part and at least those rows of `other` that match it."""


class Parts(Divided[pl.DataFrame]):
    """A table in parts."""

    @abstractmethod
    def regroup(self, by: Sequence[str], combine: Step | None = None) -> "Parts":
        """The same rows, with those that agree on `by` in one part.

        To save memory, an engine may call `combine` on any of the rows on the way, to merge them
        into fewer.
        """

    @abstractmethod
    def collect(self) -> pl.DataFrame:
        """All rows at once."""


@dataclass(frozen=True)
class PeriodTable:
    options: Options
    extent: Extent
    cells: Parts
    """The keys, `period` and the flows. No series is split between parts, but one of its periods
    may have several rows."""
    day_counts: Callable[[], pl.DataFrame]
    """A row for each day that has rows, in order: see `day_counts_schema`."""
    totals: Divided[Totals] | None = None
    """The same parts, if the engine has them in this form already."""

    def each_part(self, step: Callable[[Totals], pl.DataFrame]) -> Parts:
        """Run a step on the totals of a part of the series at a time."""
        ready = partial(_ready, self.options, self.extent)
        return (self.totals or self.cells).map(lambda part: step(ready(part)))

    def each_part_with(
        self, other: Parts, on: Sequence[str], step: Callable[[Totals, pl.DataFrame], pl.DataFrame]
    ) -> Parts:
        ready = partial(_ready, self.options, self.extent)
        parts = self.totals or self.cells
        return parts.map_with(other, on, lambda part, known: step(ready(part), known))

    def each_panel(self, analysis: Callable[[Panel], pl.LazyFrame]) -> Parts:
        """Run an analysis that needs one series at a time, and label its result."""
        options, extent, parts = self.options, self.extent, self.cells.count

        def step(totals: Totals) -> pl.DataFrame:
            panel = make_panel(totals, options, extent, parts)
            return panel.labelled(analysis(panel))

        return self.each_part(step)


def _ready(options: Options, extent: Extent, part: Totals | pl.DataFrame) -> Totals:
    """A part as `Totals`, with `per_day` applied and the averaged columns turned into means."""
    if isinstance(part, Totals):
        totals = part
    elif "stamp" in part.columns:
        totals = closed_rows(part, options, extent)
    else:
        totals = from_rows(part, options.keys, extent)
    if options.per_day:
        flows = [flow for flow in options.quantities if flow != STOCK]
        totals = totals.divided(flows, options.calendar.open_days(pl.col("period")))
    return totals.averaged(options.averaged) if options.averaged else totals
