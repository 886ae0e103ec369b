"""All that the check needs of each series' single periods, in a row for each series."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from bullwhip_polars.analyses.check.cycles import interval_fits
from bullwhip_polars.numerics import Floats
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.panel import Panel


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
    size, series = panel.totals.size, panel.summary["series"].to_numpy()
    periods = {flow: valued[flow].to_numpy() for flow in FLOWS}
    bounds = {flow: _ordinary(panel.summary, flow, size) for flow in FLOWS}
    found = panel.kept.shapes(periods, bounds)
    figures = found.figures | interval_fits(
        found.order_series, found.order_period, size, panel.options.calendar
    )
    return panel.summary.hstack([pl.Series(name, each[series]) for name, each in figures.items()])


def _ordinary(summary: pl.DataFrame, flow: str, size: int) -> Floats:
    """The lowest and the highest total of each series that is no peak."""
    periods, mean, variance = map(pl.col, ("periods", f"{flow}_mean", f"{flow}_variance"))
    reach = pl.when(variance > 0).then(((periods / 2).clip(10) * variance).sqrt())
    bounds = np.full((2, size), np.nan)
    ends = summary.select(low=mean - reach, high=mean + reach)
    bounds[:, summary["series"].to_numpy()] = ends.to_numpy().T
    return bounds
