"""When the verdict's number changed, if it did."""

import datetime as dt
from dataclasses import dataclass
from functools import partial
from math import log

import numpy as np
import polars as pl

from bullwhip_polars.analyses.change_point import FEWEST_PERIODS, change_point
from bullwhip_polars.reporting.study.estimate import Estimate
from bullwhip_polars.reporting.study.measure import Measure
from bullwhip_polars.series.grid import refuse_large_grid
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.panel import make_panel
from bullwhip_polars.series.storage import Totals
from bullwhip_polars.series.table import PeriodTable

CHANCE = 0.05
_WORTH_TELLING = log(1.5)


@dataclass(frozen=True)
class Change:
    date: dt.date | int
    """The first period after it."""
    p_value: float
    before: Measure
    after: Measure


def change_of(measure: Measure) -> Change | None:
    """Among many products the slightest drift is no chance, so a change must be large as well."""
    if measure.kind == "group" or measure.periods < FEWEST_PERIODS or not measure.estimate.ratio:
        return None
    if measure.items.height == 1:
        row = measure.source.ask(change_point).row(0, named=True)
    else:
        row = _pooled(measure)
    if row["date"] is None or not row["p_value"] < CHANCE:
        return None
    date = row["date"]
    eve = date - (1 if isinstance(date, int) else dt.timedelta(1))
    before, after = measure.but(until=eve), measure.but(since=date)
    if before.estimate.ratio is None or after.estimate.ratio is None:
        return None
    if is_large(before.estimate.ratio, after.estimate.ratio):
        return Change(date, row["p_value"], before, after)
    return None


def is_large(before: float, after: float) -> bool:
    return Estimate(before).distance(Estimate(after)) >= _WORTH_TELLING


def _pooled(measure: Measure) -> dict[str, object]:
    """`change_point` of one series that swings, in each period, as much as all products do."""
    table = measure.source.table(measure.keys)
    parts = table.each_part(partial(_squared_steps, table)).collect()
    periods, place = np.unique(parts["period"].to_numpy(), return_inverse=True)
    turn = np.resize([1, -1], len(periods))
    swings = {flow: turn * np.sqrt(np.bincount(place, parts[flow].to_numpy())) for flow in FLOWS}
    rows = change_point(pl.DataFrame({"date": periods, **swings}), missing="skip")
    dated = rows.with_columns(table.options.calendar.date_of(pl.col("date")))
    return next(dated.iter_rows(named=True), {"date": None})


def _squared_steps(table: PeriodTable, totals: Totals) -> pl.DataFrame:
    """Each flow's squared steps from one period to the next, which no trend or slow wave blurs."""
    panel = make_panel(totals, table.options, table.extent)
    refuse_large_grid(panel)
    return panel.kept.squared_steps()
