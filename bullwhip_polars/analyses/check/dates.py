"""Findings about a table's dates, and how they fall into periods."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from bullwhip_polars.analyses.check.finding import Finding, Size
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.extent import find_extent
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.table import Table

_FIVE_YEARS = 1826
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DATES_AS_NUMBERS = ((1900_01, 2100_12), (1900_01_01, 2100_12_31))

_DAY, _PERIOD = pl.col("day"), pl.col("period")


def dated_days(census: pl.DataFrame, table: Table) -> pl.DataFrame:
    """The census of dated rows, with the `gap` before each day and its `period`.

    Also whether that period is `kept`, and whether the day is in the `main` run of dates.
    """
    days = census.drop_nulls("day").with_columns(
        gap=_DAY.diff(), period=table.options.calendar.period_of(_DAY).cast(pl.Int64)
    )
    run = (pl.col("gap") > max(_FIVE_YEARS, 20 * _usual_gap(days))).fill_null(False).cum_sum()
    rows = pl.sum("rows").over("run")
    return days.with_columns(run=run).with_columns(
        kept=_PERIOD.is_between(table.extent.first, table.extent.last),
        main=pl.col("run") == pl.col("run").filter(rows == rows.max()).min(),
    )


def date_findings(days: pl.DataFrame, table: Table) -> Iterator[Finding]:
    if days.is_empty():
        return
    yield from _placeholders(days, table.options.calendar)
    yield from _wrong_calendar(days, table)
    yield from _uneven_periods(days.filter("kept"), table)
    yield from _incomplete_periods(days["day"], table)
    if table.options.zero_fill:
        yield from _uneven_ranges(days.filter("kept"), table)


def share_of_periods(count: int, table: Table) -> Size:
    """Of all the periods of the range, dropped ones too."""
    extent = table.extent
    dropped = extent.partial if table.options.drop_partial else 0
    return Size.part(count, max(extent.last - extent.first + 1, 0) + dropped, "periods")


def lower_median(values: pl.Series) -> int:
    return int(values.quantile(0.5, "lower") or 0)


def first_day_of(period: int, calendar: Calendar) -> int:
    return int(pl.DataFrame({"period": period}).select(calendar.start_of(_PERIOD)).item())


def length_as_every(days: int) -> str:
    return f"{days}d" if days % 7 else f"{days // 7}w"


def _usual_gap(days: pl.DataFrame) -> int:
    return lower_median(days["gap"]) if days.height > 2 else 0


def _periods_spanned(days: pl.DataFrame) -> int:
    return int(days["period"][-1] - days["period"][0] + 1)


def _placeholders(days: pl.DataFrame, calendar: Calendar) -> Iterator[Finding]:
    main, strays = days.filter("main"), days.filter(~pl.col("main"))
    if strays.height:
        spanned = _periods_spanned(days)
        yield Finding(
            "placeholder_dates",
            int(strays["rows"].sum()),
            Size.part(spanned - _periods_spanned(main), spanned, "periods"),
            calendar.show(strays["day"][0]),
            fix={"since": calendar.show(main["day"][0]), "until": calendar.show(main["day"][-1])},
        )


def _wrong_calendar(days: pl.DataFrame, table: Table) -> Iterator[Finding]:
    """Periods that count as zeros, although the business never had them."""
    calendar, day, gap = table.options.calendar, days["day"], _usual_gap(days)
    first, last = day[0], day[-1]
    if not calendar.dated:
        with_century = any(low <= first and last <= high for low, high in _DATES_AS_NUMBERS)
        # Such as 2452, 2501: a year, and then a week or a month.
        without = len(day) >= 12 and 0 < first // 100 < last // 100 < 100
        if with_century or (without and (day % 100).is_between(1, 53).all()):
            yield Finding("dates_as_numbers", int(days["rows"].sum()), Size(1, "rows"), str(first))
    elif gap > calendar.longest:
        spanned, months = _periods_spanned(days), round(gap / 30.44)
        empty = spanned - days["period"].n_unique()
        monthly = gap != 28 and months and abs(gap - 30.44 * months) < 2
        yield Finding(
            "coarse_dates",
            empty,
            Size.part(empty, spanned, "periods"),
            calendar.show(day.filter(days["gap"] == gap)[0] - gap),
            facts={"gap": gap, "every": calendar.text},
            fix={"every": f"{months}mo" if monthly else length_as_every(gap)},
        )
    elif calendar.days == 1 and table.options.zero_fill and last - first >= 27:
        seen = set((day + 3) % 7)
        if unseen := [weekday for weekday in range(7) if weekday not in seen]:
            yield Finding(
                "empty_weekdays",
                len(unseen),
                Size.part(len(unseen), 7, "periods"),
                calendar.show(first + min((weekday - first - 3) % 7 for weekday in unseen)),
                facts={"names": " or ".join(_WEEKDAYS[weekday] for weekday in unseen)},
                fix={"every": "1w"},
            )


def _uneven_periods(kept: pl.DataFrame, table: Table) -> Iterator[Finding]:
    """Regular rows, a week or more apart, of which some periods get more than their share."""
    calendar = table.options.calendar
    crowded: set[int] = set()
    widest = 0
    for flow in FLOWS:
        dates = kept.filter(pl.col(flow) > 0)
        gaps = dates["day"].diff().drop_nulls()
        gap = lower_median(gaps)
        regular = (10 * (gaps - gap).abs() <= 3 * gap).sum()
        if len(gaps) < 5 or not 7 <= gap <= calendar.longest or 5 * regular < 4 * len(gaps):
            continue
        period, count = dates["period"].value_counts()
        if periods := set(period.filter(count > lower_median(count))):
            crowded, widest = crowded | periods, max(widest, gap)
    if crowded:
        yield Finding(
            "uneven_periods",
            len(crowded),
            share_of_periods(len(crowded), table),
            calendar.show(first_day_of(min(crowded), calendar)),
            facts={"gap": widest, "every": calendar.text},
        )


def _incomplete_periods(days: pl.Series, table: Table) -> Iterator[Finding]:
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


def _uneven_ranges(kept: pl.DataFrame, table: Table) -> Iterator[Finding]:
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
