"""The kept periods of each series: those of its span, whether or not they have a total.

The methods here work on the totals' cells, and so on any totals. `dense_periods` has faster ones.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import polars as pl

from bullwhip_polars.numerics import Floats, Ints
from bullwhip_polars.series.amounts import to_array
from bullwhip_polars.series.grouping import counting
from bullwhip_polars.series.moments import observed, pooled, with_zeros
from bullwhip_polars.series.storage.shapes import Shapes, of_cells
from bullwhip_polars.series.storage.totals import Totals
from bullwhip_polars.unstable import computed


@dataclass(frozen=True)
class Cut:
    """A way to cut series into subsets, such as months, or days of the week.

    Each expression may use the columns of a series' span.
    """

    subset: pl.Expr
    """The number of the subset that a `period` is in. Where periods are skipped, it may use
    `index`, which counts the kept ones."""
    size: pl.Expr
    """How many periods a `subset` has."""
    first: pl.Expr = field(default_factory=lambda: pl.col("first"))
    last: pl.Expr = field(default_factory=lambda: pl.col("last"))
    """The first and last period to use. They apply only where no period is skipped."""
    whole: bool = False
    """Whether a subset with a skipped period is left out."""


class Arrays(NamedTuple):
    """Kept period `n` of the series in row `i` of the spans is at `starts[i] + n * stride`."""

    values: Mapping[str, Floats]
    starts: Ints
    stride: int
    periods: Ints | None
    """The period of each value, if some periods may be skipped. Otherwise None."""


@dataclass(frozen=True)
class KeptPeriods:
    totals: Totals
    spans: pl.DataFrame
    """For each `series`, in order: its `first` and `last` kept period, and how many `periods`."""
    flows: list[str]
    zero_fill: bool
    """Whether a period with no total counts as zero, rather than being skipped."""

    @cached_property
    def cells(self) -> pl.DataFrame:
        """`series`, `period` and the totals, sorted. A period that counts as zero may be absent."""
        cells = self.totals.cells
        # Only a cell with no flow, such as one with just a price, can lie outside its span.
        if not cells.select(pl.all_horizontal(pl.col(self.flows).is_null()).any()).item():
            return cells
        spanned = cells.lazy().join(self.spans.lazy(), on="series", maintain_order="left")
        inside = spanned.filter(pl.col("period").is_between("first", "last"))
        return computed(inside.select(cells.columns)).set_sorted("series")

    def grid(self, names: Sequence[str]) -> pl.DataFrame:
        """`series`, `period` and some totals of every kept period, sorted; null for no value."""
        if not self.zero_fill:
            return self.cells.select("series", "period", *names)
        first, periods = pl.col("first"), pl.col("periods")
        spans = self.spans.lazy().with_columns(offset=periods.cum_sum() - periods - first)
        rows = computed(counting(spans, "period", first, pl.col("last")).select("series", "period"))
        # Each cell's row is known from its span, which is far cheaper than a join on the period.
        placed = self.cells.lazy().join(spans, on="series")
        cells = computed(placed.select(*names, row=pl.col("offset") + pl.col("period")))
        empty = pl.Series(dtype=pl.Float64)
        return rows.with_columns(
            empty.clear(rows.height).scatter(cells["row"], cells[name]).alias(name)
            for name in names
        )

    def arrays(self, names: Sequence[str]) -> Arrays:
        """The `grid` for NumPy."""
        rows, lengths = self.grid(names), self.spans["periods"].to_numpy()
        periods = None if self.zero_fill else rows["period"].to_numpy()
        values = {name: to_array(rows[name]) for name in names}
        return Arrays(values, lengths.cumsum() - lengths, 1, periods)

    def shapes(self, valued: Mapping[str, Ints], bounds: Mapping[str, Floats]) -> Shapes:
        """Where each series is active, peaks and has gaps.

        For each flow, `valued` lists the periods in which any series has it. `bounds` has a low and
        a high limit for each series, and a total beyond them is a peak.
        """
        return of_cells(self.cells, self.totals.size, valued, bounds)

    def subset_moments(self, cut: Cut) -> pl.LazyFrame:
        """Each `subset`'s `size` and moments, with its series' span. One of only zeros may be
        absent."""
        spans, cells = self.spans.lazy(), self.cells.lazy()
        if "index" in cut.subset.meta.root_names():
            cells = cells.with_columns(index=pl.int_range(pl.len(), dtype=pl.Int64).over("series"))
        ends = {"opens": cut.first, "closes": cut.last}
        cells = cells.join(spans.with_columns(**ends), on="series", maintain_order="left")
        if self.zero_fill:
            cells = cells.filter(pl.col("period").is_between("opens", "closes"))
        moments = (
            cells.group_by("series", cut.subset.cast(pl.Int64).alias("subset"), maintain_order=True)
            .agg(observed(self.flows))
            .join(spans, on="series", maintain_order="left")
            .with_columns(size=cut.size if self.zero_fill else f"{self.flows[0]}_count")
        )
        if cut.whole and not self.zero_fill:
            moments = moments.filter(pl.col("size") == cut.size)
        return computed(with_zeros(moments, self.flows, "size")).lazy()

    def split(self, cut: Cut) -> pl.LazyFrame:
        """For each series: `moments.pooled` over its subsets, and `moments.observed` of their sums.

        `periods` counts those used. A series that has none, or only zeros, may have no row.
        """
        size = pl.col("size")
        sums = {f"{flow}_sum": pl.col(f"{flow}_mean") * size for flow in self.flows}
        periods = cut.last - cut.first + 1 if self.zero_fill else size.sum().over("series")
        subsets = self.subset_moments(cut).with_columns(**sums, periods=periods)
        count = pl.len().cast(pl.Int64).alias("subsets")
        return pooled(subsets, ["series"], self.flows, count, *observed(sums))
