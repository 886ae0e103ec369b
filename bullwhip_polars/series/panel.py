"""A set of whole series, with the span and the moments of each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from bullwhip_polars.numerics import Ints
from bullwhip_polars.series.extent import Extent
from bullwhip_polars.series.grouping import labelled
from bullwhip_polars.series.moments import settled, with_zeros
from bullwhip_polars.series.options import Options
from bullwhip_polars.series.storage import Totals
from bullwhip_polars.series.storage.dense import DenseTotals
from bullwhip_polars.unstable import computed

SPAN = ["series", "first", "last", "periods"]


@dataclass(frozen=True)
class Panel:
    """What an analysis works on."""

    options: Options
    totals: Totals
    summary: pl.DataFrame
    """For each series, in order: its `first` and `last` kept period, their number, and moments."""
    parts: int = 1
    """The table has this many panels of about this size."""

    @property
    def flows(self) -> list[str]:
        return list(self.options.flows)

    @property
    def spans(self) -> pl.LazyFrame:
        return self.summary.lazy().select(SPAN)

    @property
    def scales(self) -> pl.LazyFrame:
        return self.summary.lazy().select("series", *(f"{flow}_scale" for flow in self.flows))

    @cached_property
    def cells(self) -> pl.DataFrame:
        """`series`, `period` and the totals, sorted. A period that counts as zero may be absent."""
        cells = self.totals.cells
        if not cells.select(pl.all_horizontal(pl.col(self.flows).is_null()).any()).item():
            return cells
        spanned = cells.lazy().join(self.spans, on="series", maintain_order="left")
        inside = spanned.filter(pl.col("period").is_between("first", "last"))
        return computed(inside.select(cells.columns)).set_sorted("series")

    @cached_property
    def sheet(self) -> DenseTotals | None:
        """The totals as arrays with a column for each `series`, if those hold every kept period.

        All periods from a series' `first` to its `last` are then kept, and -0.0 stands for zero.
        """
        sheet = self.totals.data
        if (
            not isinstance(sheet, DenseTotals)
            or not self.options.zero_fill
            or self.summary.is_empty()
        ):
            return None
        first, last = self.summary.select(pl.min("first"), pl.max("last")).row(0)
        return sheet if sheet.first <= first and last < sheet.first + sheet.shape[0] else None

    def ends(self, first: pl.Expr | str = "first", last: pl.Expr | str = "last") -> list[Ints]:
        """Two periods for each column of the sheet. A series with no span has none between them."""
        ends = [np.full(max(self.totals.keys.height, 1), period) for period in (1, 0)]
        spans = self.summary.select("series", opens=first, closes=last)
        for end, name in zip(ends, ("opens", "closes"), strict=True):
            end[spans["series"].to_numpy()] = spans[name].to_numpy()
        return ends

    def keyed(self, result: pl.LazyFrame, number: str = "series") -> pl.DataFrame:
        """A result with the keys for which its `number` stands."""
        return labelled(computed(result), self.totals.keys, number)

    def labelled(self, result: pl.LazyFrame) -> pl.DataFrame:
        """A result with the keys in place of `series`."""
        return self.keyed(result).drop("series")


def make_panel(totals: Totals, options: Options, extent: Extent, parts: int = 1) -> Panel:
    """Apply `span` and `missing`."""
    flows = list(options.flows)
    if not options.zero_fill:
        totals = replace(totals, data=totals.cells.drop_nulls(flows))
    spans = totals.observed(flows).lazy()
    if options.zero_fill and options.span_table:
        spans = (
            totals.series.lazy()
            .join(spans, on="series", how="left", maintain_order="left")
            .with_columns(first=pl.lit(extent.first, pl.Int64), last=pl.lit(extent.last, pl.Int64))
        )
    length = pl.col("last") - pl.col("first") + 1
    spans = spans.with_columns(periods=length if options.zero_fill else f"{flows[0]}_count")
    return Panel(options, totals, computed(settled(with_zeros(spans, flows), flows)), parts)


def moments_over(spans: pl.LazyFrame, totals: Totals, flows: Sequence[str]) -> pl.LazyFrame:
    """Each series' moments over a span that is already known, not yet `settled`."""
    moments = totals.observed(flows).drop("first", "last").lazy()
    return with_zeros(spans.join(moments, on="series", how="left", maintain_order="left"), flows)
