"""Facts about the whole table, settled before it is cut into parts: its range and its periods."""

from dataclasses import dataclass

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.options import Options


@dataclass(frozen=True)
class Extent:
    first_day: int = 0
    last_day: int = -1
    first: int = 0
    """The first period that is not dropped."""
    last: int = -1
    partial: int = 0
    """How many end periods the range covers only in part, whether or not they are dropped."""
    finer: bool = False
    """Whether the dates are finer than the periods. Only then can a period be partial."""


def find_extent(days: pl.Series, options: Options) -> Extent:
    """The extent, from the table's distinct days. Where periods are days, the two ends will do."""
    if days.is_empty():
        return Extent()
    calendar, dates = options.calendar, days.cast(pl.Int64).to_frame("day")
    day, period_of = pl.col("day"), calendar.period_of
    if not calendar.always_open:
        calendar.refuse_outside(*dates.select(first=day.min(), last=day.max()).row(0))
        _refuse_moved_months(dates, calendar)
    first_day = day.min() if options.since is None else pl.lit(options.since, pl.Int64)
    last_day = day.max() if options.until is None else pl.lit(options.until, pl.Int64)
    ends = dates.select(
        first_day=first_day, last_day=last_day, finer=day.n_unique() > period_of(day).n_unique()
    )
    first_day, last_day = pl.col("first_day"), pl.col("last_day")
    opening = period_of(first_day if options.since is None else calendar.next_open(first_day))
    closing = period_of(calendar.last_open(last_day))
    start, end, finer, first, last, starts_late, ends_early = ends.with_columns(
        first=opening,
        last=closing,
        starts_late=period_of(first_day - 1) == opening,
        ends_early=period_of(calendar.next_open(last_day + 1)) == closing,
    ).row(0)
    finer = finer and calendar.days != 1
    head, tail = int(finer and starts_late), int(finer and ends_early)
    partial = min(head + tail, last - first + 1)
    if options.drop_partial:
        first, last = first + head, last - tail
    return Extent(start, end, first, last, partial, finer)


def _refuse_moved_months(dates: pl.DataFrame, calendar: Calendar) -> None:
    """A month's total that is dated on a closed 1st would count in the month before."""
    if not calendar.months:
        return
    day = pl.col("day")
    period = calendar.period_of(day)
    moved = day.filter(calendar.period_of(calendar.next_open(day)) != period).min()
    monthly = (day.cast(pl.Date).dt.day() == 1).all() & (period.n_unique() > 2)
    if (example := dates.select(pl.when(monthly).then(moved)).item()) is not None:
        raise BullwhipError.of(
            "The rows are dated on the 1st of each month, and {} is closed in `calendar`, so its "
            "rows would count in the period before. Date each month's rows on its last day.",
            calendar.show(example),
        )
