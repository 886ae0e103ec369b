"""A column of dates: one reading for all its cells, or an error that names the choice to make."""

import datetime as dt
import re

import polars as pl

from bullwhip_polars.errors import Message
from bullwhip_polars.files.messages import note, quoted, sql_name
from bullwhip_polars.files.values import misleading_dates, months, spellings
from bullwhip_polars.files.values.cells import plain_digits
from bullwhip_polars.files.values.distinct import TEXT, DistinctCells

_TIMESTAMP = (
    r"^(?P<day>.*?)(?:(?:t|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?:z|utc|gmt)?(?:[-+]\d\d(?::?\d\d)?)?)?$"
)
_THREE_NUMBERS = r"^\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d)$"
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)
# From 1970 to 2099, in days since Excel's epoch.
FIRST_SERIAL, _LAST_SERIAL = 25_569, 73_050
_NOT_A_DATE = Message(
    "is not a date. Correct the cell, or give its pattern, such as `date_format=%d%m%Y`"
)


def parse(distinct: DistinctCells, date_format: str | None) -> pl.Series:
    """A Date, a Datetime or a period number for each of a column's distinct cells."""
    distinct.refuse_uncalculated()
    date_format = None if date_format == "iso" else date_format
    texts = distinct.values.select(plain_digits(pl.col(TEXT)).str.to_lowercase()).to_series()
    if texts.is_empty():
        return pl.Series(dtype=pl.Date)
    if date_format and "%" in date_format:
        return _by_pattern(distinct, date_format)
    if date_format == "excel":
        return _from_serials(distinct, texts)
    numbers = texts.str.extract(f"^{spellings.NUMBERED.pattern}$").cast(pl.Int64, strict=False)
    if date_format == "period" or distinct.count(numbers.is_null()) < distinct.count(numbers >= 0):
        return _from_numbers(distinct, texts, numbers, date_format)
    if numbers.null_count() == 0:
        return numbers
    return _from_text(distinct, texts, date_format)


def _from_numbers(
    distinct: DistinctCells, texts: pl.Series, numbers: pl.Series, date_format: str | None
) -> pl.Series:
    def mostly(low: int, high: int) -> bool:
        within = numbers.is_between(low, high)
        return date_format != "period" and distinct.count(within) > distinct.count(~within)

    if mostly(19_000_101, 99_991_231):
        return _from_text(distinct, texts.str.replace(r"\.0+$", ""), date_format)
    if mostly(FIRST_SERIAL, _LAST_SERIAL):
        distinct.refuse(
            numbers.is_between(FIRST_SERIAL, _LAST_SERIAL),
            Message(
                "could be a spreadsheet's serial date or a period's number. Say which: "
                "`date_format=excel` or `date_format=period`"
            ),
        )
    if mostly(1_000_000, 10**15):
        distinct.refuse(
            numbers >= 1_000_000,
            Message(
                "is not a known form of date. Give its pattern, such as `date_format=%d%m%Y` or "
                "`date_format=%s` (Unix time), or `date_format=period` for period numbers"
            ),
        )
    distinct.refuse(numbers.is_null(), "is not a period's number like the others. Correct the cell")
    if mostly(190_001, 210_053):
        return _from_year_and_number(distinct, numbers)
    return numbers


def _from_year_and_number(distinct: DistinctCells, numbers: pl.Series) -> pl.Series:
    """202501 is a month, unless the column also counts past 12."""
    numbered = pl.DataFrame({"year": numbers // 100, "last": numbers % 100})
    *whole_years, this_year = numbered.group_by("year").max().sort("year")["last"]
    weekly = min(whole_years) > 13 if whole_years else this_year > 12
    texts = numbers.cast(pl.String).str.replace(r"(\d\d)$", "-w$1" if weekly else "-$1")
    if not weekly:
        condition = f"{sql_name(distinct.column)} % 100 <= 12"
        distinct.refuse(
            numbers % 100 == 13,
            Message(
                "is not a date: a 13th month may be the year's total. Leave totals out with "
                "`where={}`, or for 13 periods a year set `date_format=fiscal`",
                condition,
            ),
        )
    starts = _from_text(distinct, texts, None)
    note(
        Message(
            "{}: read {} in {} as a year and {}. For period numbers, set `date_format=period`.",
            distinct.table.name,
            numbers[0],
            quoted(distinct.column),
            "an ISO week" if weekly else "a month",
        )
    )
    return starts


def _from_text(distinct: DistinctCells, texts: pl.Series, order: str | None) -> pl.Series:
    parts = texts.str.extract_groups(_TIMESTAMP).struct.unnest()
    days = with_english_months(distinct, parts["day"].fill_null(""))
    written = days.unique().to_list()
    order = order or _order(distinct, days, written)
    periods = {text: period for text in written if (period := spellings.parse(text, order))}
    distinct.refuse(
        ~days.is_in(list(periods)) & days.str.contains(_THREE_NUMBERS),
        Message(
            "is not a date in the order {!r}, in which this column is read. Correct the cell, or "
            "set `date_format`",
            order,
        ),
    )
    misleading_dates.refuse_mixed_units(distinct, days, periods)
    distinct.refuse(~days.is_in(list(periods)), _NOT_A_DATE)
    misleading_dates.refuse_short_years(distinct, days)

    starts = days.replace_strict({text: period.start for text, period in periods.items()})
    hour, minute = pl.col("hour").cast(pl.Int64), pl.col("minute").cast(pl.Int64)
    second = pl.col("second").str.replace(",", ".").cast(pl.Float64).fill_null(0)
    half = pl.col("half")
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "pm"))
    bad = parts.select((hour > 23) | (minute > 59) | (second >= 60)).to_series()
    distinct.refuse(bad, "has an impossible time of day. Correct the cell")
    # An offset is dropped: a timestamp counts on the calendar day that is written.
    micros = ((hour * 3600 + minute * 60 + second) * 1e6).round().cast(pl.Int64).fill_null(0)
    times = parts.select(pl.duration(microseconds=micros)).to_series()
    return _as_simple_as_possible(starts.cast(pl.Datetime("us")) + times)


def with_english_months(distinct: DistinctCells, texts: pl.Series) -> pl.Series:
    """A column is in one language. Listopad is October in Croatian, and November in Polish."""
    words = texts.str.extract(f"({months.WORD})[^a-z]*$").fill_null("")
    is_month = [word for word in words.unique() if word and not spellings.is_unit(word)]
    meanings = months.meanings(is_month)
    distinct.refuse(
        words.is_in([word for word, meant in meanings.items() if len(meant) > 1]),
        "names different months in different languages, and no other cell tells the language. "
        "Write the months as numbers",
    )
    english = {word: months.in_english(*meant) for word, meant in meanings.items() if meant}
    if all(word in months.ENGLISH for word in english):
        return texts
    pairs = zip(texts, words, strict=True)
    return pl.Series([text.replace(word, english.get(word, word)) for text, word in pairs])


def _order(distinct: DistinctCells, days: pl.Series, written: list[str]) -> str:
    """Day, month or year first: the order under which the most cells are dates."""
    readings = {
        order: {text: day.start for text in written if (day := spellings.parse(text, order))}
        for order in ("dmy", "mdy", "ymd")
    }
    # A two-digit year seldom comes first, so that order counts only if it fits better than both
    # others.
    if _fit(readings["ymd"]) <= max(_fit(readings["dmy"]), _fit(readings["mdy"])):
        del readings["ymd"]
    order = max(readings, key=lambda order: len(readings[order]))
    best = readings[order]
    rivals = [
        rival for rival, dates in readings.items() if len(dates) == len(best) and dates != best
    ]
    # Nobody who writes 01.02.2025 with points puts the month first.
    if all("." in text for text in best if spellings.is_unordered(text)) and order == "dmy":
        rivals = [rival for rival in rivals if rival != "mdy"]
    if rivals:
        other = readings[rivals[0]]
        first = {"dmy": "day", "mdy": "month", "ymd": "year"}
        distinct.refuse(
            days.is_in([text for text in best if best[text] != other.get(text)]),
            Message(
                "could have the {} or the {} first, and no other cell tells which. Say which: "
                "`date_format={}` or `date_format={}`",
                first[order],
                first[rivals[0]],
                order,
                rivals[0],
            ),
        )
    return order


def _fit(dates: dict[str, dt.date]) -> tuple[int, int]:
    """More dates fit better, and then dates that lie closer together."""
    return len(dates), -(max(dates.values()) - min(dates.values())).days if dates else 0


def _from_serials(distinct: DistinctCells, texts: pl.Series) -> pl.Series:
    serials = texts.str.replace(",", ".").cast(pl.Float64, strict=False)
    distinct.refuse(
        ~serials.is_between(61, 2_958_466, closed="left").fill_null(False),
        Message(
            "is not a spreadsheet's serial date. Correct the cell, or set another `date_format`"
        ),
    )
    seconds = (serials * 86_400).round().cast(pl.Int64)
    return _as_simple_as_possible(
        pl.select(_EXCEL_EPOCH + pl.duration(seconds=pl.lit(seconds))).to_series()
    )


def _by_pattern(distinct: DistinctCells, pattern: str) -> pl.Series:
    def moment(text: str) -> dt.datetime | None:
        try:
            if pattern == "%s":
                return dt.datetime(1970, 1, 1) + dt.timedelta(seconds=float(text))
            return dt.datetime.strptime(text, pattern).replace(tzinfo=None)
        except (ValueError, OverflowError, re.error):
            return None

    moments = pl.Series(map(moment, distinct.texts), dtype=pl.Datetime("us"))
    distinct.refuse(moments.is_null(), f"does not fit date_format={pattern!r}. Correct one of them")
    return _as_simple_as_possible(moments)


def _as_simple_as_possible(moments: pl.Series) -> pl.Series:
    """Dates, if every time is midnight, as it is in a workbook's date cells."""
    days = moments.dt.date()
    return days if (days.cast(moments.dtype) == moments).all() else moments
