"""A set of whole series, with the span and the moments of each."""

from dataclasses import dataclass

import polars as pl

from bullwhip_polars.series.extent import Extent
from bullwhip_polars.series.grouping import Codes, aggregate, codes_for, total_by
from bullwhip_polars.series.moments import observed, settled, with_zeros
from bullwhip_polars.series.options import Options

SPAN = ["series", "first", "last", "periods"]


@dataclass(frozen=True)
class Panel:
    """What an analysis works on. One integer, `series`, stands for the keys."""

    options: Options
    codes: Codes
    cells: pl.DataFrame
    """`series`, `period` and the flows, in no order. A period that counts as zero may be absent."""
    summary: pl.DataFrame
    """For each series: its `first` and `last` kept period, their number, and the moments."""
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

    def labelled(self, result: pl.LazyFrame) -> pl.DataFrame:
        """A result with the keys in place of `series`."""
        return self.codes.decode(result, "series").drop("series").collect()

    def subsets(self, subset: pl.Expr, size: pl.Expr) -> pl.LazyFrame:
        """Moments of each `subset` of a series' periods that has a row, beside the series' span.

        `size` counts the periods of a subset of the span; where periods are skipped, rows do.
        """
        cells = self.cells.lazy()
        if set(subset.meta.root_names()) - set(self.cells.columns):
            cells = cells.join(self.spans, on="series")
        marked = cells.select("series", *self.flows, subset=subset.cast(pl.Int64)).collect()
        moments = aggregate(marked, ["series", "subset"], observed(self.flows))
        sized = moments.join(self.spans, on="series").with_columns(
            size=size if self.options.zero_fill else pl.col(f"{self.flows[0]}_count")
        )
        return with_zeros(sized, self.flows, "size")


def numbered(cells: pl.DataFrame, keys: list[str], extent: Extent) -> tuple[Codes, pl.DataFrame]:
    """One row for each series and period that is not dropped, from rows that may repeat them."""
    codes = codes_for(cells, keys)
    period = pl.col("period").cast(pl.Int64)
    inside = cells.lazy().with_columns(period).filter(period.is_between(extent.first, extent.last))
    return codes, total_by(codes.encode(inside, "series").collect(), ["series", "period"])


def make_panel(
    codes: Codes, cells: pl.DataFrame, options: Options, extent: Extent, parts: int = 1
) -> Panel:
    """Apply `span` and `missing` to `numbered` cells."""
    flows = list(options.flows)
    cells = cells.with_columns(
        pl.when(pl.col(f"{name}_rows") > 0).then(pl.col(name) / pl.col(f"{name}_rows"))
        for name in options.averaged
    ).drop(f"{name}_rows" for name in options.averaged)
    valued = [pl.col(flow).is_not_null() for flow in flows]
    first, last = pl.col("first"), pl.col("last")
    if not options.zero_fill:
        cells = cells.filter(pl.all_horizontal(valued))
    elif not options.span_table and all(cells[flow].has_nulls() for flow in flows):
        cells = cells.filter(pl.any_horizontal(valued))

    period = pl.col("period")
    spans = (
        cells.lazy().group_by("series").agg(*observed(flows), first=period.min(), last=period.max())
    )
    if options.zero_fill and options.span_table:
        spans = spans.with_columns(
            first=pl.lit(extent.first, pl.Int64), last=pl.lit(extent.last, pl.Int64)
        )
    spans = spans.with_columns(
        periods=last - first + 1 if options.zero_fill else pl.col(f"{flows[0]}_count")
    )
    return Panel(options, codes, cells, settled(with_zeros(spans, flows), flows).collect(), parts)


def moments_over(spans: pl.LazyFrame, cells: pl.DataFrame, flows: list[str]) -> pl.LazyFrame:
    """Each series' moments over a span that is already known, not yet `settled`."""
    moments = cells.lazy().group_by("series").agg(observed(flows))
    return with_zeros(spans.join(moments, on="series", how="left"), flows)
