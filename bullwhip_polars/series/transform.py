"""Differences between adjacent kept periods, which take a trend out of a series."""

from dataclasses import replace
from typing import Literal

import polars as pl

from bullwhip_polars.arguments import one_of
from bullwhip_polars.series.moments import NAN, settled
from bullwhip_polars.series.panel import Panel, moments_over
from bullwhip_polars.series.storage import from_numbered
from bullwhip_polars.unstable import computed

Transform = Literal["diff", "log_diff"] | None


def check_transform(transform: object) -> None:
    one_of(transform, "transform", (None, "diff", "log_diff"))


def adjacent(rows_back: int) -> pl.Expr:
    """In sorted cells: whether the row n rows back is the same series, n periods earlier."""
    same_series = pl.col("series").shift(rows_back) == pl.col("series")
    next_period = pl.col("period").shift(rows_back) == pl.col("period") - rows_back
    return (same_series & next_period).fill_null(False)


def transformed(panel: Panel, transform: Transform) -> Panel:
    """The panel of differences. Each belongs to the later of its two periods."""
    if transform is None:
        return panel
    flows, period = panel.flows, pl.col("period")
    spanned = panel.cells.lazy().join(panel.spans, on="series", maintain_order="left")
    cells = computed(spanned.with_columns(pl.col(flows).fill_null(0)))
    now = pl.col(flows)
    change = (now / now.shift()).log() if transform == "log_diff" else now - now.shift()
    changes = cells.with_columns(change).filter(adjacent(1)).select("series", period, now)

    if panel.options.zero_fill:
        # Add the steps into and out of each run of quiet periods. Inside a run the difference is
        # zero, and needs no row.
        rises = cells.filter(~adjacent(1), period > pl.col("first")).select("series", period, now)
        falls = cells.filter(~adjacent(-1), period < pl.col("last")).select(
            "series", period + 1, -now
        )
        changes = pl.concat([changes, rises, falls])
        spans = panel.spans.with_columns(pl.col("first") + 1, pl.col("periods") - 1)
    else:
        found = (
            changes.lazy()
            .group_by("series")
            .agg(first=period.min(), last=period.max(), periods=pl.len().cast(pl.Int64))
        )
        spans = panel.spans.select("series")
        spans = spans.join(found, on="series", how="left", maintain_order="left")
        spans = spans.with_columns(pl.col("periods").fill_null(0))

    totals = from_numbered(panel.totals.keys, changes["series"].to_numpy(), changes.drop("series"))
    # Rounding noise comes from the level, not from the differences, so the old scale holds.
    inherited = [f"{flow}_{figure}" for flow in flows for figure in ("scale", "missing")]
    original = _log_scales(panel) if transform == "log_diff" else panel.summary.lazy()
    moments = (
        moments_over(spans, totals, flows)
        .drop(inherited)
        .join(original.select("series", *inherited), on="series", maintain_order="left")
    )
    return replace(panel, totals=totals, summary=computed(settled(moments, flows)))


def _log_scales(panel: Panel) -> pl.LazyFrame:
    """The summary with the `scale` of each flow's logarithm.

    That is 1, since a logarithm turns relative rounding noise into absolute noise. It is NaN, which
    spoils the series, if some total is 0 or less.
    """
    lowest = panel.cells.lazy().group_by("series").agg(pl.col(panel.flows).min())
    scales = {}
    for flow in panel.flows:
        positive = (pl.col(flow) > 0) & (pl.col(f"{flow}_missing") == 0)
        usable = positive & pl.col(f"{flow}_scale").is_finite()
        scales[f"{flow}_scale"] = pl.when(usable).then(1.0).otherwise(NAN)
    return panel.summary.lazy().join(lowest, on="series").with_columns(**scales)
