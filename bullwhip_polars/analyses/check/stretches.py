"""Long stretches in which a flow that is otherwise busy has no rows."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from bullwhip_polars.analyses.check.dates import lower_median
from bullwhip_polars.analyses.check.finding import Finding
from bullwhip_polars.analyses.check.gaps import FEWEST_DATES, LONG_DAYS, LONG_PERIODS
from bullwhip_polars.analyses.check.periods import first_day_of, share_of_periods
from bullwhip_polars.analyses.check.series import summed_up
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.table import PeriodTable

_CHANCE = 1e-3
_NEIGHBOURS = 10
_DAY, _PERIOD, _BEFORE = pl.col("day"), pl.col("period"), pl.col("before")


class Stretch(NamedTuple):
    """Days with no rows of a flow, and the periods that they touch."""

    flow: str
    first_day: int
    last_day: int
    first: int
    last: int
    cuts_first: bool
    """Whether the first period has rows too, so that `missing="skip"` would keep it."""
    cuts_last: bool


def valued_periods(days: pl.DataFrame) -> dict[str, pl.Series]:
    """For each flow, the kept periods in which the table has it, in order."""
    return {flow: days.filter("kept", pl.col(flow) > 0)["period"].unique().sort() for flow in FLOWS}


def missing_stretch(
    days: pl.DataFrame, flagged: pl.DataFrame, table: PeriodTable
) -> Iterator[Finding]:
    """A stretch that the whole table lacks or, if there is none, that single series lack.

    `facts["stretches"]` lists the table's stretches, longest first, or else the one of the largest
    series.
    """
    main, series = days.filter("kept", "main"), flagged.filter(code="missing_stretch")
    found = [each for flows in (FLOWS, FLOWS[::-1]) for each in _stretches(main, *flows, table)]
    found.sort(key=lambda each: (each.first_day - each.last_day, each.first_day, each.flow))
    if count := _periods_harmed(found, table):
        finding = Finding("missing_stretch", count, share_of_periods(count, table))
    elif series.height:
        finding, found = summed_up(series, table, "", {}), [_of_largest(series, table)]
    else:
        return

    longest, show = found[0], table.options.calendar.show
    first, last = show(longest.first_day), show(longest.last_day)
    flows = tuple(each.flow for each in found if each[1:] == longest[1:])
    # Advise skipping only where no real zeros would go too, as of a slow seller or between weekly
    # orders.
    fewer, more = sorted(map(len, valued_periods(main).values()))
    no_zeros = flagged.filter(code="patchy").is_empty() and fewer + count >= 0.95 * more
    if no_zeros and not any(each.cuts_first or each.cuts_last for each in found):
        fix = {"missing": "skip"}
    else:
        fix = _longer_side(longest, main["period"], table)
    facts = {"flows": flows, "first": first, "last": last, "stretches": tuple(found)}
    yield replace(finding, example=first, facts={**finding.facts, **facts}, fix=fix)


def _periods_harmed(found: list[Stretch], table: PeriodTable) -> int:
    if not table.options.zero_fill:
        cut = {each.first for each in found if each.cuts_first}
        return len(cut | {each.last for each in found if each.cuts_last})
    count, reached = 0, table.extent.first - 1
    for first, last in sorted((each.first, each.last) for each in found):
        count, reached = count + max(last - max(first - 1, reached), 0), max(reached, last)
    return count


def _of_largest(series: pl.DataFrame, table: PeriodTable) -> Stretch:
    """The stretch of the largest series.

    Only its period totals are known, so the periods on either side may lack days too.
    """
    flow, first, last = series.select("flows", "first", "last").row(0)
    start, after = (first_day_of(period, table.options.calendar) for period in (first, last + 1))
    cuts = table.extent.finer
    return Stretch(flow, start, after - 1, first - cuts, last + cuts, cuts, cuts)


def _longer_side(stretch: Stretch, periods: pl.Series, table: PeriodTable) -> dict[str, str]:
    calendar = table.options.calendar
    if stretch.first - periods[0] > periods[-1] - stretch.last:
        return {"until": calendar.show(first_day_of(stretch.first, calendar) - 1)}
    return {"since": calendar.show(first_day_of(stretch.last + 1, calendar))}


def _stretches(days: pl.DataFrame, flow: str, other: str, table: PeriodTable) -> list[Stretch]:
    """The gaps in a flow's dates that miss more of its usual dates than chance would."""
    calendar = table.options.calendar
    dates = days.with_columns(others=(pl.col(other) > 0).cum_sum()).filter(pl.col(flow) > 0)
    if dates.height < FEWEST_DATES:
        return []
    usual = lower_median(dates["day"].diff())
    gaps = dates.select(
        "day",
        "period",
        before=_DAY.shift(),
        earlier=_PERIOD.shift(),
        others=pl.col("others").diff() - (pl.col(other) > 0),
    ).slice(1)

    start, end = calendar.start_of(pl.col("earlier") + 1), calendar.start_of(_PERIOD) - 1
    if calendar.dated and usual <= 7:
        weekdays, between = _usual_weekdays(dates["day"])
        # A closed day is not missed.
        opened = (calendar.open_before(_DAY + 1) - calendar.open_before(_BEFORE + 1) - 1).clip(0)
        missed = pl.min_horizontal(between(_BEFORE, _DAY), opened * min(weekdays, 5) // 5)
        shortest = pl.lit(min(weekdays + 1, LONG_DAYS))
        # In a weekly table, a single missing week is enough if the other flow has it.
        shortest -= (pl.col("others") == 1) & (weekdays == 1)
        cuts_first = between(_BEFORE, pl.min_horizontal(start, _DAY)) > 0
        cuts_last = between(pl.max_horizontal(end, _BEFORE), _DAY) > 0
    else:
        missed = ((2 * (_DAY - _BEFORE) - usual) // (2 * usual)).clip(0)
        shortest = pl.lit(LONG_PERIODS if not calendar.dated else 1 if usual >= 28 else 2)
        cuts_first = cuts_last = pl.lit(True)
    finer = table.extent.finer
    gaps = gaps.with_columns(
        missed=missed, cuts_first=cuts_first & finer, cuts_last=cuts_last & finer
    )

    missed, cuts_first, cuts_last = map(pl.col, ("missed", "cuts_first", "cuts_last"))
    overall = (missed.sum() - missed) / (missed.sum() - missed + pl.len())
    # `empty` is the chance that a usual date has no row. It is also judged near each gap, since
    # sales that fade with the season are sparse on both sides of their longest one.
    near = missed.rolling_sum(2 * _NEIGHBOURS + 1, center=True, min_samples=1) - missed
    empty = pl.max_horizontal(overall, near / (near + 2 * _NEIGHBOURS))
    # Orders may pause for a holiday and a few selling days after it. So days with sales and days
    # without are counted apart, and the larger count is the evidence.
    selling = pl.min_horizontal("others", missed) * (flow == "orders")
    telling = pl.max_horizontal(selling, missed - selling)
    stretches = gaps.filter(
        telling >= shortest,
        overall <= 1 / 3,
        pl.len() * empty**telling < _CHANCE,
        pl.int_range(pl.len()).is_between(1, pl.len() - 2),
    ).select(
        first_day=pl.when(cuts_first).then(_BEFORE + 1).otherwise(start),
        last_day=pl.when(cuts_last).then(_DAY - 1).otherwise(end),
        first=pl.col("earlier") + ~cuts_first,
        last=_PERIOD - ~cuts_last,
        cuts_first=cuts_first,
        cuts_last=cuts_last,
    )
    return [
        Stretch(flow, *row) for row in stretches.filter(pl.col("first") <= pl.col("last")).rows()
    ]


def _usual_weekdays(days: pl.Series) -> tuple[int, Callable[[pl.Expr, pl.Expr], pl.Expr]]:
    """On how many weekdays a flow usually comes, and a function that counts such days in a gap."""
    weekday, count = (days % 7).value_counts()
    usual = weekday.filter(4 * count > count.max()).to_list()

    def between(after: pl.Expr, before: pl.Expr) -> pl.Expr:
        return pl.sum_horizontal((before - 1 - each) // 7 - (after - each) // 7 for each in usual)

    return len(usual), between
