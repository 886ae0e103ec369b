"""All that the check needs of each series' single periods, in a row for each series."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from bullwhip_polars.analyses.check import shapes_of_sheet
from bullwhip_polars.analyses.check.cycles import interval_fits
from bullwhip_polars.numerics import Floats, Ints
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.panel import Panel

Figures = dict[str, Ints | Floats]

FEWEST_FOR_ARRAYS = 32
"""The arrays are gone through period by period, which pays only for many series."""


def shapes(panel: Panel, valued: Mapping[str, pl.Series]) -> pl.DataFrame:
    """The panel's summary, and beside it these, which are 0 where there is no such thing:

    - `active`, `first_active`, `last_active`: the periods in which either flow is not zero.
    - Each flow's `_active` periods, and the `interval_fits` of those of orders.
    - Each flow's `_peak` and `_peak_at`: a total that holds more of the variance than chance would
      give, and its period. The total is NaN if there is none.
    - Each flow's first and last row, `_start` and `_end`; its longest `_gap`, the `_gap_end` after
      it, and the `_next_gap` in length. These go by position among the `valued` periods, in which
      the table has that flow, so that a holiday is no gap in any series.
    """
    size, series = max(panel.totals.keys.height, 1), panel.summary["series"].to_numpy()
    periods = {flow: valued[flow].to_numpy() for flow in FLOWS}
    bounds = {flow: _ordinary(panel.summary, flow, size) for flow in FLOWS}
    if panel.sheet is None or size < FEWEST_FOR_ARRAYS:
        figures, orders = _of_cells(panel.cells, size, periods, bounds)
    else:
        figures, orders = shapes_of_sheet.figures(panel.sheet, periods, bounds)
    figures |= interval_fits(*orders, size, panel.options.calendar)
    return panel.summary.hstack([pl.Series(name, each[series]) for name, each in figures.items()])


def _ordinary(summary: pl.DataFrame, flow: str, size: int) -> Floats:
    """The lowest and the highest total of each series that is no peak."""
    periods, mean, variance = map(pl.col, ("periods", f"{flow}_mean", f"{flow}_variance"))
    reach = pl.when(variance > 0).then(((periods / 2).clip(10) * variance).sqrt())
    bounds = np.full((2, size), np.nan)
    ends = summary.select(low=mean - reach, high=mean + reach)
    bounds[:, summary["series"].to_numpy()] = ends.to_numpy().T
    return bounds


def _of_cells(
    cells: pl.DataFrame, size: int, valued: Mapping[str, Ints], bounds: Mapping[str, Floats]
) -> tuple[Figures, tuple[Ints, Ints]]:
    """The figures, and the series and period of each order."""
    series, period = cells["series"].to_numpy(), cells["period"].to_numpy()
    nonzero = {flow: cells[flow].fill_null(0).to_numpy() != 0 for flow in FLOWS}
    active = nonzero["demand"] | nonzero["orders"]
    figures: Figures = {"active": np.bincount(series[active], minlength=size)}
    figures["first_active"], figures["last_active"] = _ends(series[active], period[active], size)
    for flow in FLOWS:
        totals, (low, high) = cells[flow].to_numpy(), bounds[flow]
        peaks = np.flatnonzero((totals < low[series]) | (totals > high[series]))
        own: Figures = {"active": np.bincount(series[nonzero[flow]], minlength=size)}
        own["peak"], own["peak_at"] = np.full(size, np.nan), np.zeros(size, np.int64)
        own["peak"][series[peaks]], own["peak_at"][series[peaks]] = totals[peaks], period[peaks]
        present = cells[flow].is_not_null().to_numpy()
        own |= _gaps(series[present], valued[flow].searchsorted(period[present]), size)
        figures |= {f"{flow}_{name}": each for name, each in own.items()}
    return figures, (series[nonzero["orders"]], period[nonzero["orders"]])


def _ends(series: Ints, values: Ints, size: int) -> tuple[Ints, Ints]:
    """The first and the last value of each series, whose rows are adjacent."""
    first, last = np.zeros((2, size), np.int64)
    opens, closes = np.diff(series, prepend=-1) > 0, np.diff(series, append=size) > 0
    first[series[opens]], last[series[closes]] = values[opens], values[closes]
    return first, last


def _gaps(series: Ints, position: Ints, size: int) -> Figures:
    start, end = _ends(series, position, size)
    gap = np.diff(position) - 1
    real = np.flatnonzero((gap > 0) & (np.diff(series) == 0))
    series, gap, after = series[real], gap[real], position[real + 1]
    longest, second = np.zeros((2, size), np.int64)
    np.maximum.at(longest, series, gap)
    ties = gap == longest[series]
    gap_end = _ends(series[ties], after[ties], size)[1]
    np.maximum.at(second, series, gap * (after != gap_end[series]))
    return {"start": start, "end": end, "gap": longest, "gap_end": gap_end, "next_gap": second}
