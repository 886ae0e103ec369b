"""Numbers, dates and lengths of time as a reader says them."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple, Self

from bullwhip_polars.plot.rows import shortened
from bullwhip_polars.series.calendar import Calendar

NO_FIGURE = "n/a"
_UNITS = {"d": "day", "w": "week", "mo": "month", "q": "quarter", "y": "year"}
_DIGITS = "0123456789"


class Span(NamedTuple):
    """A length of time, such as 4 and "week"."""

    size: int
    unit: str

    @classmethod
    def of_period(cls, calendar: Calendar) -> Self:
        return cls.parse(calendar.text) if calendar.text else cls(1, "period")

    @classmethod
    def of_bucket(cls, label: str, calendar: Calendar) -> Self:
        if not label.isdigit():
            return cls.parse(label)
        size, unit = cls.of_period(calendar)
        return cls(size * int(label), unit)

    @classmethod
    def parse(cls, text: str) -> Self:
        unit = text.lstrip(_DIGITS)
        return cls(int(text.removesuffix(unit)), _UNITS[unit])

    @property
    def one(self) -> str:
        return self.unit if self.size == 1 else f"{self.size}-{self.unit} block"

    @property
    def many(self) -> str:
        return f"{self.one}s"

    @property
    def label(self) -> str:
        return counted(self.size, self.unit)

    def times(self, how_many: int) -> str:
        if self.size == 1:
            return counted(how_many, self.unit)
        return f"{counted(how_many, 'block')} of {self.label}"


def number(value: float | None) -> str:
    """About three digits, and never a small figure rounded to 0."""
    if value is None:
        return NO_FIGURE
    size = float(f"{abs(value):.3g}")
    if size >= 1e12 or 0 < size < 1e-4:
        return f"{value:.1e}"
    if 0 < size < 0.1:
        return f"{value:#.2g}"
    return f"{value + 0.0:,.{2 if size < 10 else 1 if size < 100 else 0}f}"


def percent(share: float | None) -> str:
    if share is None:
        return NO_FIGURE
    if 1e-9 < share < 0.001:
        return "under 0.1%"
    fine = 0 < abs(share) < 0.01 or 0.99 < share < 1
    return f"{round(100 * share, 1 if fine else 0) + 0.0:,g}%"


def counted(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def name(text: str) -> str:
    return shortened(text, 40)


def opening(text: str) -> str:
    return text[:1].upper() + text[1:]


def verb(how_many: int, plural: str) -> str:
    return plural + "s" * (how_many == 1)


def quoted(name: str) -> str:
    return f"“{name}”"


def columns(names: Sequence[str]) -> str:
    return shortened(" / ".join(names), 120)


def day(text: str) -> str:
    """A date or a period's number, as a finding of the check holds it."""
    try:
        return when(int(text) if text.lstrip("-").isdigit() else dt.date.fromisoformat(text))
    except ValueError:
        return text


def when(date: dt.date | int, calendar: Calendar = Calendar()) -> str:  # noqa: B008
    if isinstance(date, int):
        return f"period {date}"
    return f"{'' if calendar.months and date.day == 1 else f'{date.day} '}{date:%b} {date.year}"
