"""A set of whole series, with the span and the moments of each.

A series' span runs from its first period to its last. Its "kept" periods are those that count: all
of the span, or under `missing="skip"` only those that have both flows.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from bullwhip_polars.series.extent import Extent
from bullwhip_polars.series.grouping import labelled
from bullwhip_polars.series.moments import settled, with_zeros
from bullwhip_polars.series.options import Options
from bullwhip_polars.series.storage import KeptPeriods, Totals, from_cells, kept_periods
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
    """How many panels of about this size the table has, for limits on a result's size."""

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
    def kept(self) -> KeptPeriods:
        """The totals over each series' span."""
        spans = self.summary.select(SPAN)
        return kept_periods(self.totals, spans, self.flows, self.options.zero_fill)

    @property
    def cells(self) -> pl.DataFrame:
        return self.kept.cells

    def only(self, keys: pl.DataFrame) -> "Panel":
        """A panel of just the series with these keys. Only its `summary` and `blocks` are exact."""
        named = labelled(self.summary, self.totals.keys)
        chosen = named.join(keys, keys.columns, "semi", nulls_equal=True, maintain_order="left")
        totals = self.totals.filtered(chosen["series"])
        return replace(self, totals=totals, summary=chosen.select(self.summary.columns))

    def keyed(self, result: pl.LazyFrame, number: str = "series") -> pl.DataFrame:
        """Collect a result, and put in front the keys of the series in its column `number`."""
        return labelled(computed(result), self.totals.keys, number)

    def labelled(self, result: pl.LazyFrame) -> pl.DataFrame:
        """A result with the keys in place of `series`."""
        return self.keyed(result).drop("series")


def make_panel(totals: Totals, options: Options, extent: Extent, parts: int = 1) -> Panel:
    """Work out each series' span and moments, by the rules of `span` and `missing`."""
    flows = list(options.flows)
    if not options.zero_fill:
        totals = from_cells(totals.keys, totals.cells.drop_nulls(flows))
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
