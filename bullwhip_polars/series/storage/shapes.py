"""Where each series is active, peaks and has gaps: what the check needs of single periods."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bullwhip_polars.numerics import Floats, Ints
from bullwhip_polars.series.options import FLOWS

Figures = dict[str, NDArray[Any]]


class Shapes(NamedTuple):
    figures: Figures
    """An array for each figure that `analyses.check.rules.shapes` lists, indexed by series."""
    order_series: Ints
    order_period: Ints
    """Each series and period in which orders are not zero, sorted."""


def of_cells(
    cells: pl.DataFrame, size: int, valued: Mapping[str, Ints], bounds: Mapping[str, Floats]
) -> Shapes:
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
    return Shapes(figures, series[nonzero["orders"]], period[nonzero["orders"]])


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
