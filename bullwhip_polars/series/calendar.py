"""Periods as integers. Days are counted from 1970-01-01, as in a Date column."""

import re
from dataclasses import dataclass
from datetime import date
from typing import ClassVar, Self

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.series import fiscal

EPOCH = date(1970, 1, 1)
FIRST_MONDAY = date(1970, 1, 5)
LENGTH = re.compile(r"([1-9][0-9]{0,3})(d|w|mo|q|y)")
_UNITS = {"d": (1, 0), "w": (7, 0), "mo": (0, 1), "q": (0, 3), "y": (0, 12)}


@dataclass(frozen=True)
class Calendar:
    """Periods of so many days or months. The default is for dates that are period numbers.

    On every kind of calendar periods have consecutive numbers, and a period holds the days from
    its start to the next one's. The methods that take expressions never raise.
    """

    always_open: ClassVar[bool] = True

    text: str | None = None
    days: int = 1
    months: int = 0
    origin: int = 0
    """The day, or the month, on which period 0 starts."""

    @classmethod
    def parse(cls, text: object, argument: str, origin: date | None = None) -> Self:
        match = isinstance(text, str) and LENGTH.fullmatch(text)
        if not match:
            raise BullwhipError.of(
                "`{}` is {!r}. Use a count and a unit (d, w, mo, q or y), such as '1d', '4w' or "
                "'1mo'.",
                argument,
                text,
            )
        days, months = (int(match[1]) * size for size in _UNITS[match[2]])
        start = origin or (FIRST_MONDAY if match[2] == "w" else EPOCH)
        return cls(match[0], days, months, month_number(start) if months else day_number(start))

    def buckets(self, text: object, argument: str, origin: date | None) -> "Calendar":
        """A calendar of the same kind with longer periods, whose length is in `text`."""
        return self.parse(text, argument, origin)

    @property
    def dated(self) -> bool:
        return self.text is not None

    @property
    def longest(self) -> int:
        """No period has more days than this."""
        return self.days or 31 * self.months

    @property
    def days_a_week(self) -> int | None:
        """How many days a week are open, or None if weeks differ."""
        return 7

    def can_be_shorter_than(self, other: "Calendar") -> bool:
        if self.months and other.months:
            return self.months < other.months
        return (self.days or 28 * self.months) < other.longest

    def period_of(self, day: pl.Expr) -> pl.Expr:
        if self.days == 1 and not self.origin:
            return day
        if self.days:
            return (day - self.origin) // self.days
        return (month_of(day) - self.origin) // self.months

    def start_of(self, period: pl.Expr) -> pl.Expr:
        """A period's first open day."""
        elapsed = period.cast(pl.Int64) * (self.days or self.months) + self.origin
        return elapsed if self.days else first_of(elapsed)

    def open_before(self, day: pl.Expr) -> pl.Expr:
        """A running count of the open days before a day."""
        return day

    def next_open(self, day: pl.Expr) -> pl.Expr:
        """The first open day on or after a day."""
        return day

    def last_open(self, day: pl.Expr) -> pl.Expr:
        """The last open day on or before a day."""
        return day

    def open_days(self, period: pl.Expr) -> pl.Expr:
        """How many open days a period has."""
        return self.open_before(self.start_of(period + 1)) - self.open_before(self.start_of(period))

    def refuse_outside(self, first: int, last: int) -> None:
        """Raise if rows are dated where the calendar does not reach."""

    def first_period_from(self, day: pl.Expr) -> pl.Expr:
        """The first period that starts on or after a day."""
        return self.period_of(day - 1) + 1

    def date_of(self, period: pl.Expr) -> pl.Expr:
        """A period as results show it: its first day, or its number."""
        return self.start_of(period).cast(pl.Date if self.dated else pl.Int64).alias("date")

    def show(self, day: int) -> str:
        if not self.dated:
            return fiscal.label_of(day) or str(day)
        return str(pl.Series([day]).cast(pl.Date).cast(pl.String).item())


def day_number(day: date) -> int:
    return (day - EPOCH).days


def month_number(day: date) -> int:
    return (day.year - 1970) * 12 + day.month - 1


def month_of(day: pl.Expr) -> pl.Expr:
    parts = day.cast(pl.Date).dt
    return (parts.year() - 1970) * 12 + parts.month() - 1


def first_of(month: pl.Expr) -> pl.Expr:
    return pl.date(1970 + month // 12, month % 12 + 1, 1).cast(pl.Int64)
