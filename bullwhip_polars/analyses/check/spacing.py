"""A flow whose rows change from daily to weekly, say, or back."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from bullwhip_polars.analyses.check.finding import Finding
from bullwhip_polars.analyses.check.periods import share_of_periods
from bullwhip_polars.series.calendar import FIRST_MONDAY, day_number
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.table import PeriodTable


class _Spacing(NamedTuple):
    every: str
    name: str
    days: int
    shortest_gap: int
    longest_gap: int


# The first that fits is named: four-weekly rows would pass for monthly ones.
_SPACINGS = (
    _Spacing("1q", "quarterly", 92, 89, 92),
    _Spacing("4w", "four-weekly", 28, 28, 28),
    _Spacing("1mo", "monthly", 31, 28, 35),
    _Spacing("2w", "fortnightly", 14, 13, 15),
    _Spacing("1w", "weekly", 7, 6, 8),
)
_WINDOW = 6
"""How many of the longer periods are compared on each side of a switch."""
_FEWEST_SHORT_ROWS = 15
"""The rows that the frequent side must have in that window. Orders twice a week have fewer, and so
are not taken for daily rows beside weekly totals."""


def changing_dates(days: pl.DataFrame, table: PeriodTable) -> Iterator[Finding]:
    """The day on which rows become, or stop being, totals of something longer than a period."""
    calendar, main = table.options.calendar, days.filter("kept", "main")
    for spacing in _SPACINGS:
        if not calendar.dated or calendar.longest >= spacing.shortest_gap:
            continue
        switches = pl.concat(
            _switches(main.lazy(), flow, direction, spacing)
            for flow in FLOWS
            for direction in (1, -1)
        ).collect()
        if switches.is_empty():
            continue
        best = switches.sort(-pl.col("short_rows"), "day", "flow").row(0, named=True)
        day, fix = best["day"], {"every": spacing.every}
        if spacing.every.endswith("w") and (day - day_number(FIRST_MONDAY)) % spacing.days:
            fix["origin"] = calendar.show(day)
        flows = tuple(switches.filter(day=day)["flow"].unique().sort())
        yield Finding(
            "changing_dates",
            best["empty"],
            share_of_periods(best["empty"], table),
            calendar.show(day),
            facts={"flows": flows, "spacing": spacing.name, "side": best["side"]},
            fix=fix,
        )
        return


def _switches(days: pl.LazyFrame, flow: str, direction: int, spacing: _Spacing) -> pl.LazyFrame:
    """The days on which a flow's rows become totals of a longer period.

    With a `direction` of -1 time is read backwards, which finds the opposite switch. The rows after
    such a day are evenly spaced, far fewer than those before, and larger to match. Those of a
    business that slows down, or starts small, are fewer but no larger.
    """
    at, amount = pl.col("at"), pl.col("amount")
    dates = days.filter(pl.col(flow) > 0).select(
        "period",
        at=direction * pl.col("day"),
        amount=pl.col(f"{flow}_gains") + pl.col(f"{flow}_losses"),
    )
    fits = at.diff().is_between(spacing.shortest_gap, spacing.longest_gap).fill_null(False)
    ahead = range(-1, -_WINDOW - 1, -1)
    behind = at.search_sorted(at - _WINDOW * spacing.days).cast(pl.Int64)
    short_rows, earlier = pl.int_range(pl.len()) - behind, amount.cum_sum().shift(fill_value=0)
    edges = dates.sort("at").with_columns(
        starts_run=~fits & fits.shift(-1),
        fitting=pl.sum_horizontal(fits.shift(step) for step in ahead),
        long_size=pl.mean_horizontal(amount.shift(step) for step in ahead),
        short_rows=short_rows,
        short_size=(earlier - earlier.gather(behind)) / short_rows,
        before=at.shift(),
        after=at.shift(-1),
        empty=(pl.col("period").diff().abs() - 1).clip(0).filter(fits).sum(),
    )

    long_size, short_size, short_rows = map(pl.col, ("long_size", "short_size", "short_rows"))
    # A week's total may be dated on its first day or its last, so the run's first row may be either
    # the first total or the last of the short rows.
    is_total = amount**2 > long_size * short_size
    last_short = pl.when(is_total).then("before").otherwise(at)
    first_total = pl.when(is_total).then(at).otherwise("after")
    boundary = pl.max_horizontal(last_short, first_total - spacing.days)
    return edges.filter(
        "starts_run",
        pl.col("empty") > 0,
        # One gap may be a holiday's.
        pl.col("fitting") >= _WINDOW - 1,
        short_rows >= _FEWEST_SHORT_ROWS,
        # True totals would be `short_rows / _WINDOW` times as large as the short rows. The square
        # root asks for half of that on a log scale.
        long_size > short_size * (short_rows / _WINDOW).sqrt(),
    ).select(
        "short_rows",
        "empty",
        day=boundary + 1 if direction > 0 else -boundary,
        flow=pl.lit(flow),
        side=pl.lit("from" if direction > 0 else "before"),
    )
