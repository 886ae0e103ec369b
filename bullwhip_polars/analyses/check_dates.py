"""Findings about a table's dates, and how they fall into periods."""

from dataclasses import replace

import polars as pl

from bullwhip_polars.analyses.findings import PARTIAL_OUTCOMES, Findings
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.extent import find_extent
from bullwhip_polars.series.options import FLOWS, Options
from bullwhip_polars.series.table import Table

_FIVE_YEARS = 1826
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DATES_AS_NUMBERS = ((1900_01, 2100_12), (1900_01_01, 2100_12_31))

_DAY, _PERIOD = pl.col("day"), pl.col("period")


def date_findings(days: pl.DataFrame, table: Table) -> Findings:
    """`days` has a row for each `day`, in order, with its count of `rows` and of each flow's."""
    options, extent, calendar = table.options, table.extent, table.options.calendar
    days = days.with_columns(gap=_DAY.diff(), period=calendar.period_of(_DAY).cast(pl.Int64))
    kept = days.filter(_PERIOD.is_between(extent.first, extent.last))
    usual_gap = _lower_median(days["gap"]) if days.height > 2 else 0
    found = _calendar_findings(days, usual_gap, options)
    found["placeholder_dates"] = _placeholders(days, usual_gap, calendar)
    found["uneven_periods"] = _uneven_periods(kept, calendar)
    found["range_past_data"] = _range_past_data(days["day"], options)
    found["partial_periods"] = {
        "count": extent.partial,
        "first": calendar.show(extent.first_day),
        "last": calendar.show(extent.last_day),
        "outcome": PARTIAL_OUTCOMES["drop" if options.drop_partial else "keep"],
    }
    if options.zero_fill:
        found["uneven_ranges"] = _uneven_ranges(kept, calendar)
    return found


def _lower_median(values: pl.Series) -> int:
    return int(values.quantile(0.5, "lower") or 0)


def _placeholders(days: pl.DataFrame, usual_gap: int, calendar: Calendar) -> dict[str, object]:
    """Rows outside the stretch of dates that has most rows."""
    stretch = (pl.col("gap") > max(_FIVE_YEARS, 20 * usual_gap)).fill_null(False).cum_sum()
    stretches = days.group_by(stretch).agg(pl.sum("rows"), first=_DAY.min(), last=_DAY.max())
    main = stretches.sort(-pl.col("rows"), "first").row(0, named=True)
    return {
        "count": days["rows"].sum() - main["rows"],
        "first": calendar.show(main["first"]),
        "last": calendar.show(main["last"]),
    }


def _calendar_findings(days: pl.DataFrame, usual_gap: int, options: Options) -> Findings:
    calendar, day = options.calendar, days["day"]
    first, last = day[0], day[-1]
    if not calendar.dated:
        with_century = any(low <= first and last <= high for low, high in _DATES_AS_NUMBERS)
        # Such as 2452, 2501: a year, and then a week or a month.
        without = len(day) >= 12 and 0 < first // 100 < last // 100 < 100
        mistaken = with_century or (without and (day % 100).is_between(1, 53).all())
        return {"dates_as_numbers": {"count": days["rows"].sum()}} if mistaken else {}
    if usual_gap > calendar.longest:
        empty = days.select(_PERIOD.max() - _PERIOD.min() + 1 - _PERIOD.n_unique()).item()
        return {"coarse_dates": {"count": empty, "gap": usual_gap, "every": calendar.text}}
    if calendar.days == 1 and options.zero_fill and last - first >= 27:
        seen = set(day.cast(pl.Date).dt.weekday())
        names = [name for number, name in enumerate(_WEEKDAYS, 1) if number not in seen]
        return {"empty_weekdays": {"count": len(names), "names": ", ".join(names)}}
    return {}


def _uneven_periods(kept: pl.DataFrame, calendar: Calendar) -> dict[str, object]:
    """Regular rows, a week or more apart, of which some periods get more than their share."""
    crowded: set[int] = set()
    widest = 0
    for flow in FLOWS:
        dates = kept.filter(pl.col(flow) > 0)
        gaps = dates["day"].diff().drop_nulls()
        gap = _lower_median(gaps)
        regular = (10 * (gaps - gap).abs() <= 3 * gap).sum()
        if len(gaps) < 5 or not 7 <= gap <= calendar.longest or 5 * regular < 4 * len(gaps):
            continue
        period, count = dates["period"].value_counts()
        if periods := set(period.filter(count > _lower_median(count))):
            crowded, widest = crowded | periods, max(widest, gap)
    return {"count": len(crowded), "gap": widest, "every": calendar.text}


def _range_past_data(days: pl.Series, options: Options) -> dict[str, object]:
    """End periods that would be partial, had `since` or `until` not moved the end further out."""
    asked = find_extent(days, replace(options, drop_partial=False))
    own, whole = (
        find_extent(days, replace(options, since=None, until=None, drop_partial=drop))
        for drop in (False, True)
    )
    hidden = {own.first} if asked.first < own.first < whole.first else set()
    hidden |= {own.last} if whole.last < own.last < asked.last else set()
    show = options.calendar.show
    return {"count": len(hidden), "first": show(own.first_day), "last": show(own.last_day)}


def _uneven_ranges(kept: pl.DataFrame, calendar: Calendar) -> dict[str, object]:
    """Periods before a flow starts or after it ends, beyond the lulls that it has anyway."""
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
        return {"count": 0}
    count, start, end = flows.select(
        count=sum(gap.filter(gap > lull).sum() for gap in (first - first.min(), last.max() - last)),
        start=calendar.start_of(first.max()),
        end=calendar.start_of(last.min()),
    ).row(0)
    return {"count": count, "first": calendar.show(start), "last": calendar.show(end)}
