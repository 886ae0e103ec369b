"""Findings about periods that hold more days or fewer than the rest."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from bullwhip_polars.analyses.check.dates import lower_median
from bullwhip_polars.analyses.check.finding import Finding, Size
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.extent import find_extent
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.table import PeriodTable

_UNEVEN = 1.15
"""Periods are uneven past this factor. Calendar months differ by less, and months of four and five
weeks by more."""

_PERIOD = pl.col("period")


def period_findings(days: pl.DataFrame, table: PeriodTable) -> Iterator[Finding]:
    if days.is_empty():
        return
    yield from _uneven_periods(days.filter("kept"), table)
    yield from _incomplete_periods(days["day"], table)
    if table.options.zero_fill:
        yield from _uneven_ranges(days.filter("kept"), table)


def share_of_periods(count: int, table: PeriodTable) -> Size:
    """Of all the periods of the range, dropped ones too."""
    extent = table.extent
    dropped = extent.partial if table.options.drop_partial else 0
    return Size.part(count, max(extent.last - extent.first + 1, 0) + dropped, "periods")


def first_day_of(period: int, calendar: Calendar) -> int:
    return int(pl.DataFrame({"period": period}).select(calendar.start_of(_PERIOD)).item())


def _uneven_periods(kept: pl.DataFrame, table: PeriodTable) -> Iterator[Finding]:
    calendar, per_day = table.options.calendar, table.options.per_day
    kept = kept.with_columns(length=calendar.open_days(_PERIOD))
    lengths = kept.unique("period")
    longer = set(
        lengths["period"].filter(lengths["length"] > _UNEVEN * lower_median(lengths["length"]))
    )
    fix: dict[str, object]
    if longer and not per_day:
        periods, gap, variant, fix = longer, 0, "lengths", {"per_day": True}
    else:
        periods, gap = _crowded(kept, table)
        in_months = gap == 7 and calendar.months and type(calendar) is Calendar
        variant, fix = ("weeks", {"calendar": "4-5-4", "per_day": True}) if in_months else ("", {})
    if periods:
        yield Finding(
            "uneven_periods",
            len(periods),
            share_of_periods(len(periods), table),
            calendar.show(first_day_of(min(periods), calendar)),
            facts={"gap": gap},
            fix=fix,
            variant=variant,
        )


def _crowded(kept: pl.DataFrame, table: PeriodTable) -> tuple[set[int], int]:
    """Periods that hold more dates than most, such as months with five weekly rows.

    Also the days between those dates. Only regular dates, a week or more apart, are looked at.
    """
    crowded: set[int] = set()
    widest, longest = 0, table.options.calendar.longest
    count, rate = pl.col("len"), pl.col("len") / pl.col("length")
    more = count > count.quantile(0.5, "lower")
    if table.options.per_day:
        more &= rate > _UNEVEN * rate.quantile(0.5, "lower")
    for flow in FLOWS:
        dates = kept.filter(pl.col(flow) > 0)
        gaps = dates["day"].diff().drop_nulls()
        gap = lower_median(gaps)
        regular = (10 * (gaps - gap).abs() <= 3 * gap).sum()
        if len(gaps) < 5 or not 7 <= gap <= longest or 5 * regular < 4 * len(gaps):
            continue
        if periods := set(dates.group_by("period", "length").len().filter(more)["period"]):
            crowded, widest = crowded | periods, max(widest, gap)
    return crowded, widest


def _incomplete_periods(days: pl.Series, table: PeriodTable) -> Iterator[Finding]:
    options, extent, show = table.options, table.extent, table.options.calendar.show
    first, last = show(extent.first_day), show(extent.last_day)
    yield Finding(
        "partial_periods",
        extent.partial,
        share_of_periods(extent.partial, table),
        first,
        facts={"first": first, "last": last},
        fix={} if options.drop_partial else {"partial": "drop"},
        variant="dropped" if options.drop_partial else "",
    )

    # End periods that would be partial, had `since` or `until` not moved the end further out.
    asked = find_extent(days, replace(options, drop_partial=False))
    own, whole = (
        find_extent(days, replace(options, since=None, until=None, drop_partial=drop))
        for drop in (False, True)
    )
    first, last = show(own.first_day), show(own.last_day)
    hidden = {own.first: first} if asked.first < own.first < whole.first else {}
    hidden |= {own.last: last} if whole.last < own.last < asked.last else {}
    yield Finding(
        "range_past_data",
        len(hidden),
        share_of_periods(len(hidden), table),
        next(iter(hidden.values()), ""),
        facts={"first": first, "last": last},
        fix={"since": first, "until": last},
    )


def _uneven_ranges(kept: pl.DataFrame, table: PeriodTable) -> Iterator[Finding]:
    """Periods before a flow starts or after it ends, beyond the gaps that it has anyway."""
    calendar = table.options.calendar
    first, last, lull = pl.col("first"), pl.col("last"), pl.col("lull")
    flows = pl.concat(
        kept.filter(pl.col(flow) > 0).select(
            first=_PERIOD.min(),
            last=_PERIOD.max(),
            lull=(_PERIOD.diff().max() - 1).fill_null(0).clip(0),
        )
        for flow in FLOWS
    )
    if flows["first"].has_nulls():
        return
    count, *days = flows.select(
        count=sum(gap.filter(gap > lull).sum() for gap in (first - first.min(), last.max() - last)),
        since=calendar.start_of(first.max()),
        last=calendar.start_of(last.min()),
        until=calendar.start_of(last.min() + 1) - 1,
    ).row(0)
    since, end, until = map(calendar.show, days)
    yield Finding(
        "uneven_ranges",
        count,
        share_of_periods(count, table),
        since,
        facts={"first": since, "last": end},
        fix={"since": since, "until": until},
    )
