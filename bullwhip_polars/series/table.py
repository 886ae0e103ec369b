"""A table reduced to period totals, as every engine hands it to an analysis."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from bullwhip_polars.series.extent import Extent
from bullwhip_polars.series.options import Options
from bullwhip_polars.series.panel import Panel, make_panel, numbered

Step = Callable[[pl.DataFrame], pl.DataFrame]


class Parts(ABC):
    """A table in parts that each fit in memory, on this machine or on a cluster."""

    count = 1
    """How many parts share the limit on a result's size."""

    @abstractmethod
    def map(self, step: Step) -> "Parts":
        """Run a step on each part. It must take an empty part too."""

    @abstractmethod
    def map_with(
        self,
        other: "Parts",
        on: Sequence[str],
        step: Callable[[pl.DataFrame, pl.DataFrame], pl.DataFrame],
    ) -> "Parts":
        """Run a step on each part and at least those rows of `other` that match it."""

    @abstractmethod
    def regroup(self, by: Sequence[str]) -> "Parts":
        """The same rows, with those that agree on `by` in one part."""

    @abstractmethod
    def collect(self) -> pl.DataFrame:
        """All rows at once."""


@dataclass(frozen=True)
class Table:
    options: Options
    extent: Extent
    cells: Parts
    """The keys, `period` and the flows. A part has whole series, but may repeat a period."""
    census: Callable[[], pl.DataFrame]
    """A row for each day that has rows, in order: see `census_schema`."""

    def each_panel(self, analysis: Callable[[Panel], pl.LazyFrame]) -> Parts:
        """Run an analysis that needs one series at a time, and label its result."""
        options, extent, parts = self.options, self.extent, self.cells.count

        def step(cells: pl.DataFrame) -> pl.DataFrame:
            panel = make_panel(*numbered(cells, options.keys, extent), options, extent, parts)
            return panel.labelled(analysis(panel))

        return self.cells.map(step)
