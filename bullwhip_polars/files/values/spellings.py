"""One date's text: the ways to write a day, a week, a month or a quarter."""

import datetime as dt
import re
from collections.abc import Callable
from typing import NamedTuple

from bullwhip_polars.files.options import fold
from bullwhip_polars.files.values import months

_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_GAP = r"[-/., ]*"
_YEAR, _SHORT_YEAR = r"(?P<year>\d{4})", r"'?(?P<year>\d{4}|\d\d)"
_MONTH, _NAME = r"(?P<month>\d\d?)", rf"(?P<month>{months.WORD})"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_WEEK, _QUARTER = r"(?:w|wk|kw|cw|week) ?(?P<week>\d\d?)", r"(?:q|qtr) ?(?P<quarter>[1-4])"
_FORMS = [
    (unit, re.compile(pattern))
    for unit, pattern in [
        ("day", rf"{_YEAR}[-/. 年] ?{_MONTH}[-/. 月] ?{_DAY}[.日]?"),
        ("day", rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)"),
        ("day", rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY}"),
        ("day", rf"{_DAY}{_GAP}{_NAME}{_GAP}{_SHORT_YEAR}"),
        ("day", rf"{_NAME}{_GAP}{_DAY}[-/., ]+{_SHORT_YEAR}"),
        ("day", rf"{_YEAR}-?{_WEEK}-(?P<weekday>[1-7])"),
        ("week", rf"{_YEAR}{_GAP}{_WEEK}"),
        ("week", rf"{_WEEK}[-/., ]+{_YEAR}"),
        ("month", rf"{_YEAR}(?:[-/.年]|[- ]?m){_MONTH}月?"),
        ("month", rf"{_MONTH}[-/.]{_YEAR}"),
        ("month", rf"{_NAME}{_GAP}{_SHORT_YEAR}"),
        ("month", rf"{_YEAR}{_GAP}{_NAME}"),
        ("quarter", rf"{_YEAR}{_GAP}{_QUARTER}"),
        ("quarter", rf"{_QUARTER}{_GAP}{_SHORT_YEAR}"),
        ("quarter", rf"(?P<quarter>[1-4])q{_GAP}{_SHORT_YEAR}"),
    ]
]
_PARTS = [
    ("quarter", re.compile(r"(?:q|qtr|quarter) ?(\d)|(\d)(?:st|nd|rd|th|\.)? ?(?:q|quart\w+)")),
    ("week", re.compile(r"(?:w|wk|kw|cw|week) ?(\d\d?)")),
    ("month", re.compile(r"(?:m|month) ?(\d\d?)|(\d\d?)月")),
    (None, re.compile(r"(\d\d?)(?:\.0)?")),
]
_TIME = re.compile(r"(?:t|,? +)\d\d?:\d\d[-+\d:.,]* ?(?:[ap]m)? ?(?:z|utc|gmt)?[-+\d:]*$")
# Three numbers whose order the text alone may not give.
_UNORDERED = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_HEADINGS = {
    "quarter": re.compile(r"quart(?!erly)|qtr|trimest|kvartal|kwartaal|^q$"),
    "week": re.compile(
        r"week(?!ly|day)|woche|semaine|semana|settimana|vecka|\b(wk|kw|cw|uke|uge)\b"
    ),
    "month": re.compile(
        r"month(?!ly)|yymm|monat|mois|maand|m[åa]n[ae]d|\b(m[eê]se?|mon?|mth|mm)\b"
    ),
}
YEAR = re.compile(r"(?:19|20)\d\d")
#: A period's number, bare or labelled.
NUMBERED = re.compile(r"(?:(?:week|wk|kw|w|period|p|month|m|day|d|t)[ _.]?)?(-?\d{1,15})(?:\.0+)?")


class Period(NamedTuple):
    start: dt.date
    unit: str


class Part(NamedTuple):
    """A part of a year. A bare number has no unit."""

    number: int
    unit: str | None


def parse(text: str, order: str = "dmy", *, everywhere: bool = False) -> Period | None:
    """The period that lower-case text names; `order` is for dates such as 01/02/03.

    A word beside a short number is more often a key than a month, so it is looked up in every
    language only if asked.
    """
    text = _WEEKDAY.sub("", text)
    if numbers := _UNORDERED.fullmatch(text):
        parts = dict(zip(order, numbers.group(1, 3, 4), strict=True))
        if len(parts["y"]) == 1:
            return None
        return _attempt("day", lambda: start(year=parts["y"], month=parts["m"], day=parts["d"]))
    matches = (
        (unit, match.groupdict()) for unit, form in _FORMS if (match := form.fullmatch(text))
    )
    unit, parts = next(matches, ("", {}))
    if not (word := parts.get("month", "1")).isdecimal():
        is_likely = everywhere or bool(YEAR.fullmatch(parts["year"]))
        parts["month"] = str(months.number(word, everywhere=is_likely))
    return _attempt(unit, lambda: start(**parts)) if parts else None


def parse_any(cell: str, *, everywhere: bool = False) -> Period | None:
    """The period that a cell names in some order of day, month and year, whatever its time."""
    text = _TIME.sub("", cell.lower())
    found = parse(text, everywhere=everywhere)
    return found or (is_unordered(text) and (parse(text, "mdy") or parse(text, "ymd"))) or None


def names_foreign_month(cell: str) -> bool:
    return len(cell) < 40 and parse_any(cell) is not None


def is_date(cell: str) -> bool:
    """Whether a cell is likely a date. 2019.05 is more often an amount, and 12340101 a code."""
    period = parse_any(cell)
    return bool(period and 1900 <= period.start.year < 2100 and not re.fullmatch(r"\d+\.\d+", cell))


def unit_named(heading: str) -> str | None:
    """The part of a year that a column's name stands for."""
    words = fold(heading).replace("_", " ")
    return next((unit for unit, name in _HEADINGS.items() if name.search(words)), None)


def part(text: str, *, foreign: bool = False) -> Part | None:
    """The quarter, month or week that lower-case text names without a year.

    Other languages are slow to load, and any heading could be a month in one. So they are tried
    only if `foreign` is set.
    """
    word = text.removesuffix(".")
    is_word = foreign and re.fullmatch(months.WORD, word)
    if month := months.number(word, everywhere=True) if is_word else months.ENGLISH.get(word):
        return Part(month, "month")
    for unit, form in _PARTS:
        if match := form.fullmatch(text):
            return Part(int(next(filter(None, match.groups()))), unit)
    return None


def is_unit(word: str) -> bool:
    """Whether a word in a date is "week", "qtr" or the like, and so no month's name."""
    return part(f"{word} 1") is not None


def is_unordered(text: str) -> bool:
    return bool(_UNORDERED.fullmatch(_WEEKDAY.sub("", text)))


def _attempt(unit: str, first_day: Callable[[], dt.date]) -> Period | None:
    try:
        return Period(first_day(), unit)
    except ValueError:
        return None


def start(
    year: str,
    month: str = "1",
    day: str = "1",
    quarter: str = "",
    week: str = "",
    weekday: str = "1",
) -> dt.date:
    # Two-digit years run from 1969 to 2068, as in POSIX.
    number = int(year) if len(year) == 4 else (int(year) - 69) % 100 + 1969
    if week:
        return dt.date.fromisocalendar(number, int(week), int(weekday))
    if quarter:
        return dt.date(number, 3 * int(quarter) - 2, 1)
    return dt.date(number, int(month), int(day))
