"""Findings about dates that are not what they seem, or not as frequent as the periods."""

from collections.abc import Iterator

import polars as pl

from bullwhip_polars.analyses.check.finding import Finding, Size
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.table import PeriodTable

_FIVE_YEARS = 1826
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DATES_AS_NUMBERS = ((1900_01, 2100_12), (1900_01_01, 2100_12_31))

_DAY, _PERIOD = pl.col("day"), pl.col("period")


def dated_days(day_counts: pl.DataFrame, table: PeriodTable) -> pl.DataFrame:
    """The day counts of dated rows, with the `gap` before each day and its `period`.

    `kept` says whether that period counts. `main` says whether the day is in the run of dates with
    the most rows. A run ends at a gap of over five years and over 20 usual gaps.
    """
    days = day_counts.drop_nulls("day").with_columns(
        gap=_DAY.diff(), period=table.options.calendar.period_of(_DAY).cast(pl.Int64)
    )
    run = (pl.col("gap") > max(_FIVE_YEARS, 20 * _usual_gap(days))).fill_null(False).cum_sum()
    rows = pl.sum("rows").over("run")
    return days.with_columns(run=run).with_columns(
        kept=_PERIOD.is_between(table.extent.first, table.extent.last),
        main=pl.col("run") == pl.col("run").filter(rows == rows.max()).min(),
    )


def date_findings(days: pl.DataFrame, table: PeriodTable) -> Iterator[Finding]:
    if days.is_empty():
        return
    yield from _placeholders(days, table.options.calendar)
    yield from _wrong_calendar(days, table)


def lower_median(values: pl.Series) -> int:
    return int(values.quantile(0.5, "lower") or 0)


def _length_as_every(days: int) -> str:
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


def _wrong_calendar(days: pl.DataFrame, table: PeriodTable) -> Iterator[Finding]:
    """Periods that count as zeros, although the business never had them."""
    calendar, day, gap = table.options.calendar, days["day"], _usual_gap(days)
    first, last = day[0], day[-1]
    if not calendar.dated:
        with_century = any(low <= first and last <= high for low, high in _DATES_AS_NUMBERS)
        # Such as 2452, 2501: a year, and then a week or a month.
        without = len(day) >= 12 and 0 < first // 100 < last // 100 < 100
        if with_century or (without and (day % 100).is_between(1, 53).all()):
            yield Finding("dates_as_numbers", int(days["rows"].sum()), Size(1, "rows"), str(first))
    elif gap > calendar.longest and (calendar.always_open or _skips_periods(days, calendar)):
        spanned, months = _periods_spanned(days), round(gap / 30.44)
        empty = spanned - days["period"].n_unique()
        monthly = gap != 28 and months and abs(gap - 30.44 * months) < 2
        yield Finding(
            "coarse_dates",
            empty,
            Size.part(empty, spanned, "periods"),
            calendar.show(day.filter(days["gap"] == gap)[0] - gap),
            facts={"gap": gap, "every": calendar.text},
            fix={"every": f"{months}mo" if monthly else _length_as_every(gap)},
        )
    elif calendar.text == "1d" and table.options.zero_fill and last - first >= 27:
        yield from _empty_weekdays(day, calendar)


def _skips_periods(days: pl.DataFrame, calendar: Calendar) -> bool:
    """Closed days can put dates far apart that are in adjacent periods."""
    return calendar.text is not None and lower_median(days["period"].diff()) > 1


def _empty_weekdays(days: pl.Series, calendar: Calendar) -> Iterator[Finding]:
    four_weeks = pl.DataFrame({"day": range(days[0], days[0] + 28)})
    opened = four_weeks.filter(calendar.next_open(_DAY) == _DAY)["day"]
    seen = set((days + 3) % 7)
    if empty := [day for day in opened if (day + 3) % 7 not in seen]:
        unseen = sorted({(day + 3) % 7 for day in empty})
        yield Finding(
            "empty_weekdays",
            len(unseen),
            Size.part(len(empty), len(opened), "periods"),
            calendar.show(empty[0]),
            facts={"names": " or ".join(_WEEKDAYS[weekday] for weekday in unseen)},
            fix={"calendar": "weekdays"} if unseen == [5, 6] else {"every": "1w"},
        )
