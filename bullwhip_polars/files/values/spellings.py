"""One date's text: the ways to write a day, a week, a month or a quarter."""

import datetime as dt
import re
from collections.abc import Callable
from typing import NamedTuple

# English, German, French, Spanish, Portuguese, Italian and Dutch, with their odd abbreviations.
_MONTH_NAMES = [
    "january januar janvier enero janeiro gennaio januari janv jänner",
    "february februar février febrero fevereiro febbraio februari févr",
    "march märz mars marzo março maart mrz mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio juil",
    "august août agosto augustus",
    "september septembre septiembre setembro settembre sept",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dezembro dicembre",
]
MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
    if spelling != "jui"  # Both juin and juillet.
}

_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_GAP = r"[-/., ]*"
_YEAR, _SHORT_YEAR = r"(?P<year>\d{4})", r"'?(?P<year>\d{4}|\d\d)"
_MONTH, _NAME = r"(?P<month>\d\d?)", r"(?P<month>[a-zäéûç]{3,10})"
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


def parse(text: str, order: str = "dmy") -> Period | None:
    """The period that lower-case text names; `order` is for dates such as 01/02/03."""
    text = _WEEKDAY.sub("", text)
    if numbers := _UNORDERED.fullmatch(text):
        parts = dict(zip(order, numbers.group(1, 3, 4), strict=True))
        if len(parts["y"]) == 1:
            return None
        return _attempt("day", lambda: start(year=parts["y"], month=parts["m"], day=parts["d"]))
    for unit, form in _FORMS:
        if match := form.fullmatch(text):
            return _attempt(unit, lambda: start(**match.groupdict()))
    return None


def parse_any(cell: str) -> Period | None:
    """The period that a cell names in some order of day, month and year, whatever its time."""
    text = _TIME.sub("", cell.lower())
    return (
        parse(text) or (is_unordered(text) and (parse(text, "mdy") or parse(text, "ymd"))) or None
    )


def is_date(cell: str) -> bool:
    """2019.05 is more often an amount than a month, and 12340101 a code than a day."""
    period = parse_any(cell)
    return bool(period and 1900 <= period.start.year < 2100 and not re.fullmatch(r"\d+\.\d+", cell))


def part(text: str) -> Part | None:
    """The quarter, month or week that lower-case text names without a year."""
    if month := MONTHS.get(text.removesuffix(".")):
        return Part(month, "month")
    for unit, form in _PARTS:
        if match := form.fullmatch(text):
            return Part(int(next(filter(None, match.groups()))), unit)
    return None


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
    return dt.date(number, MONTHS.get(month) or int(month), int(day))
