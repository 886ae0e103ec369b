"""Moments of subsets of each series' periods, such as its months, or all of its Mondays."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from bullwhip_polars.numerics import Ints
from bullwhip_polars.numerics.codebook import distinct
from bullwhip_polars.series.keys import numbered
from bullwhip_polars.series.moments import observed, pooled, with_zeros
from bullwhip_polars.series.panel import SPAN, Panel
from bullwhip_polars.series.storage import dense_moments
from bullwhip_polars.series.storage.dense import DenseTotals
from bullwhip_polars.series.storage.dense_moments import Labels
from bullwhip_polars.unstable import computed


@dataclass(frozen=True)
class Cut:
    """A way to cut series into subsets. Each expression may use the columns of a series' span."""

    subset: pl.Expr
    """The subset of a `period`; or, where periods are skipped, of the kept period at `index`."""
    size: pl.Expr
    """How many periods a `subset` has."""
    first: pl.Expr = field(default_factory=lambda: pl.col("first"))
    last: pl.Expr = field(default_factory=lambda: pl.col("last"))
    """The periods to use, where none is skipped."""
    whole: bool = False
    """Whether a subset with a skipped period is left out."""


def subset_moments(panel: Panel, cut: Cut) -> pl.LazyFrame:
    """The `size` and moments of each `subset`, beside its series' span. Zeros alone need no row."""
    if panel.sheet is None:
        return _by_grouping(panel, cut)
    names, labels = _labels(panel, panel.sheet, cut)
    pieces = []
    for found in dense_moments.subsets(panel.sheet, labels, panel.flows):
        series, subset = np.nonzero(found.size.T)
        size = found.size[subset, series]
        figures = {"series": series + found.series.start, "subset": names[subset], "size": size}
        with np.errstate(all="ignore"):
            for flow in panel.flows:
                mean = figures[f"{flow}_mean"] = found.sums[flow][subset, series] / size
                spread = figures[f"{flow}_variance"] = found.squares[flow][subset, series] / size
                figures[f"{flow}_scale"] = spread + mean**2
        pieces.append(figures)
    return _stacked(pieces).join(panel.spans, on="series", maintain_order="left")


def split(panel: Panel, cut: Cut) -> pl.LazyFrame:
    """For each series: `moments.pooled` over its subsets, and `moments.observed` of their sums.

    `periods` counts those used. A series that has none, or only zeros, may have no row.
    """
    if panel.sheet is not None:
        chunks = dense_moments.subsets(
            panel.sheet, _labels(panel, panel.sheet, cut)[1], panel.flows
        )
        figures = _stacked([dense_moments.pooled(found) for found in chunks])
        series = pl.int_range(pl.len(), dtype=pl.Int64)
        return figures.with_columns(series=series).filter(pl.col("periods") > 0)
    size = pl.col("size")
    sums = {f"{flow}_sum": pl.col(f"{flow}_mean") * size for flow in panel.flows}
    periods = cut.last - cut.first + 1 if panel.options.zero_fill else size.sum().over("series")
    subsets = _by_grouping(panel, cut).with_columns(**sums, periods=periods)
    count = pl.len().cast(pl.Int64).alias("subsets")
    return pooled(subsets, ["series"], panel.flows, count, *observed(sums))


def _by_grouping(panel: Panel, cut: Cut) -> pl.LazyFrame:
    zero_fill, flows, needs = panel.options.zero_fill, panel.flows, cut.subset.meta.root_names()
    cells = panel.cells.lazy()
    if "index" in needs:
        cells = cells.with_columns(index=pl.int_range(pl.len(), dtype=pl.Int64).over("series"))
    ends = {"opens": cut.first, "closes": cut.last}
    cells = cells.join(panel.spans.with_columns(**ends), on="series", maintain_order="left")
    if zero_fill:
        cells = cells.filter(pl.col("period").is_between("opens", "closes"))
    moments = (
        cells.group_by("series", cut.subset.cast(pl.Int64).alias("subset"), maintain_order=True)
        .agg(observed(flows))
        .join(panel.spans, on="series", maintain_order="left")
        .with_columns(size=cut.size if zero_fill else f"{flows[0]}_count")
    )
    if cut.whole and not zero_fill:
        moments = moments.filter(pl.col("size") == cut.size)
    return computed(with_zeros(moments, flows, "size")).lazy()


def _labels(panel: Panel, sheet: DenseTotals, cut: Cut) -> tuple[Ints, Labels]:
    """The subsets' numbers, and the cells of each. Series with like spans share one reckoning."""
    periods, series = sheet.shape
    spans = panel.summary
    kinds, of_span = numbered(
        spans, [name for name in SPAN if name in cut.subset.meta.root_names()]
    )
    count = max(kinds.height, 1)
    cells = pl.DataFrame({"period": sheet.periods.repeat(count)}).with_columns(
        column.gather(np.tile(np.arange(count), periods)) for column in kinds
    )
    # A series with no period, as differences leave of a single one, may have no subset to name.
    subsets = cells.select(cut.subset.cast(pl.Int64).fill_null(0)).to_series()
    names, table, _ = distinct(subsets.to_numpy())
    kind = np.zeros(series, np.int64)
    kind[spans["series"].to_numpy()] = of_span
    return names, Labels(table.reshape(periods, count), kind, *panel.ends(cut.first, cut.last))


def _stacked(pieces: list[dict[str, Any]]) -> pl.LazyFrame:
    return pl.LazyFrame({name: np.concatenate([one[name] for one in pieces]) for name in pieces[0]})
