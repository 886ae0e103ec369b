"""All that the check needs of each series' single periods, in a row for each series."""

from collections.abc import Mapping

import polars as pl

from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.panel import Panel

_PERIOD, _SERIES = pl.col("period"), pl.col("series")


def shapes(panel: Panel, valued: Mapping[str, pl.Series]) -> pl.LazyFrame:
    """The panel's summary, and beside it:

    - `first_active`, `last_active`, `active`: of the periods in which a flow is not zero.
    - `intervals`: each `interval` between periods with orders, and how many `times` it occurs.
    - Each flow's `_active` periods; its `_peak`, the total furthest from its mean, and `_peak_at`.
    - Each flow's `_start` and `_end`, its longest `_gap`, `_gap_end`, and its `_next_gap`. These go
      by position among the `valued` periods, in which the table has that flow, so that a holiday
      is no gap in any series. The ends are positions that have a row.
    """
    cells = panel.cells.select("series", "period", *FLOWS).sort("series", "period").lazy()
    active = pl.when(pl.any_horizontal(pl.col(FLOWS) != 0)).then("period")
    figures = [
        cells.group_by("series").agg(
            (pl.col(FLOWS) != 0).sum().cast(pl.Int64).name.suffix("_active"),
            first_active=active.min(),
            last_active=active.max(),
            active=active.count().cast(pl.Int64),
        ),
        _intervals(cells.filter(pl.col("orders") != 0)),
    ]
    for flow in FLOWS:
        rows = cells.drop_nulls(flow)
        figures += [_peaks(rows, panel, flow), *_gaps(rows, valued[flow], flow)]
    result = panel.summary.lazy()
    for each in figures:
        result = result.join(each, on="series", how="left")
    return result.with_columns(pl.col("^.*_gap$").fill_null(0))


def _since_previous(value: pl.Expr) -> pl.Expr:
    return pl.when(_SERIES.shift() == _SERIES).then(value.diff())


def _intervals(orders: pl.LazyFrame) -> pl.LazyFrame:
    return (
        orders.select("series", interval=_since_previous(_PERIOD))
        .drop_nulls()
        .group_by("series", "interval")
        .agg(times=pl.len().cast(pl.Int64))
        .group_by("series")
        .agg(intervals=pl.struct("interval", "times"))
    )


def _peaks(rows: pl.LazyFrame, panel: Panel, flow: str) -> pl.LazyFrame:
    means = panel.summary.lazy().select("series", mean=f"{flow}_mean")
    furthest = (pl.col(flow) - pl.col("mean")).abs().fill_nan(0).arg_max()
    return (
        rows.join(means, on="series", maintain_order="left")
        .group_by("series")
        .agg(
            pl.col(flow).get(furthest).alias(f"{flow}_peak"),
            _PERIOD.get(furthest).alias(f"{flow}_peak_at"),
        )
    )


def _gaps(rows: pl.LazyFrame, valued: pl.Series, flow: str) -> list[pl.LazyFrame]:
    position, gap = pl.col("position"), pl.col("gap")
    rows = rows.select("series", position=pl.lit(valued).search_sorted(_PERIOD).cast(pl.Int64))
    ends = rows.group_by("series").agg(
        position.min().alias(f"{flow}_start"), position.max().alias(f"{flow}_end")
    )
    longest = (
        rows.with_columns(gap=_since_previous(position) - 1)
        .filter(gap > 0)
        .sort("gap", descending=True, maintain_order=True)
        .group_by("series")
        .agg(
            gap.first().alias(f"{flow}_gap"),
            position.first().alias(f"{flow}_gap_end"),
            gap.slice(1, 1).sum().alias(f"{flow}_next_gap"),
        )
    )
    return [ends, longest]
