"""The ratio over a moving window."""

from typing import Unpack

import polars as pl

from bullwhip_polars.analyses.ratio import MeasureName, measured, ratio_columns
from bullwhip_polars.arguments import whole_number
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.series.grid import grid
from bullwhip_polars.series.moments import settled
from bullwhip_polars.series.options import FLOWS, Keywords, parse_options
from bullwhip_polars.series.panel import Panel


def rolling(
    frame: FrameT,
    size: int,
    *,
    step: int = 1,
    measure: MeasureName = "variance",
    **keywords: Unpack[Keywords],
) -> FrameT:
    """The ratio in each window of `size` kept periods, which shows when it changed.

    Parameters
    ----------
    size
        Periods in a window, at least 2.
    step
        Periods from one window to the next.
    measure
        As for `ratio`.

    Returns
    -------
    For each full window: `date`, its last period, and the columns of `ratio`.

    Examples
    --------
    >>> rows = pl.DataFrame({"demand": [4, 6, 4, 6], "orders": [4, 6, 2, 8]})
    >>> rolling(rows, 2, date=None)["ratio"].to_list()
    [1.0, 4.0, 9.0]
    """
    options = parse_options(schema_of(frame), keywords)
    size, step = whole_number(size, "size", least=2), whole_number(step, "step", least=1)
    columns = [options.calendar.date_of(pl.col("period")), *ratio_columns(measured(measure))]

    def analysis(panel: Panel) -> pl.LazyFrame:
        cells = grid(panel)
        later = pl.int_range(pl.len()).over("series") - (size - 1)
        windows = (
            cells.with_columns(figure for flow in FLOWS for figure in _windows(cells[flow], size))
            .filter(later >= 0, later % step == 0)
            .with_columns(periods=pl.lit(size, pl.Int64))
        )
        return settled(windows.lazy(), FLOWS).select("series", *columns)

    return run(frame, options, lambda table: table.each_panel(analysis), ["date"])


def _windows(flow: pl.Series, size: int) -> list[pl.Series]:
    """The moments of the `size` rows that end at each row."""
    values = flow.fill_null(0)
    offset, variance = _moments(values, size)
    mean = values + offset
    missing = flow.is_null().cast(pl.Int64).cum_sum()
    figures = {
        "missing": missing - missing.shift(size, fill_value=0),
        "mean": mean,
        "variance": variance,
        "scale": variance + mean**2,
    }
    return [figure.alias(f"{flow.name}_{name}") for name, figure in figures.items()]


def _moments(values: pl.Series, size: int) -> tuple[pl.Series, pl.Series]:
    """Each window's mean, as an offset from its last value, and its variance.

    Windows are merged from their halves. A running sum would subtract the value that leaves, and
    keep its rounding error for good.
    """
    if size == 1:
        zeros = pl.zeros(len(values), eager=True)
        return zeros, zeros
    late = size // 2 if size % 2 == 0 else 1
    early_offset, early_variance = early = _moments(values, size - late)
    late_offset, late_variance = early if 2 * late == size else _moments(values, late)
    gap = (values.shift(late) - values) + early_offset.shift(late) - late_offset
    share = 1 - late / size
    within = share * early_variance.shift(late) + (1 - share) * late_variance
    return late_offset + share * gap, within + share * (1 - share) * gap**2
