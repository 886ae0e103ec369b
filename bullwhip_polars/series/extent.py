"""Facts about the whole table, settled before it is cut into parts: its range and its periods."""

from dataclasses import dataclass

import polars as pl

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
    """Whether some period holds two different days."""


def find_extent(days: pl.Series, options: Options) -> Extent:
    """The extent, from the table's distinct days.

    Days between the first and the last may be left out once two of those given share a period.
    """
    if days.is_empty():
        return Extent()
    day, period_of = pl.col("day"), options.calendar.period_of
    first_day = day.min() if options.since is None else pl.lit(options.since, pl.Int64)
    last_day = day.max() if options.until is None else pl.lit(options.until, pl.Int64)
    facts = (
        days.cast(pl.Int64)
        .to_frame("day")
        .select(
            first_day=first_day,
            last_day=last_day,
            first=period_of(first_day),
            last=period_of(last_day),
            finer=day.n_unique() > period_of(day).n_unique(),
            starts_late=period_of(first_day - 1) == period_of(first_day),
            ends_early=period_of(last_day + 1) == period_of(last_day),
        )
    )
    start, end, first, last, finer, starts_late, ends_early = facts.row(0)
    head, tail = int(finer and starts_late), int(finer and ends_early)
    partial = min(head + tail, last - first + 1)
    if options.drop_partial:
        first, last = first + head, last - tail
    return Extent(start, end, first, last, partial, finer)
