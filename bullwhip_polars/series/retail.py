"""Retail calendars: months of four or five whole weeks, in years of 52 or 53."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.series.calendar import Calendar, day_number, first_of, month_number, month_of

PATTERNS = {"4-5-4": 1, "4-4-5": 2, "5-4-4": 0}
"""An offset for each pattern: week w of a year lies in month (3 w + offset) // 13."""
_USUAL_START = date(1970, 2, 1)
"""A Sunday, and the first of February."""


@dataclass(frozen=True)
class Retail(Calendar):
    """A year starts with the first week whose middle day lies in the month of `origin`."""

    pattern: str = "4-5-4"
    year_start: int = day_number(_USUAL_START)

    @classmethod
    def of(cls, pattern: str, text: object, argument: str, origin: date | None) -> Self:
        start = origin or _USUAL_START
        if start > date.max - timedelta(3) or (middle := start + timedelta(3)).day > 7:
            raise BullwhipError.of(
                "`origin` is {}, but a {} year starts within three days of the first of a month. "
                "Give the first day of such a year, or your own table as `calendar`.",
                start,
                pattern,
            )
        plain = cls.parse(text, argument, origin)
        if plain.months:
            plain = replace(plain, origin=month_number(middle))
        elif str(text).endswith("w"):
            plain = replace(plain, origin=day_number(start))
        return replace(plain, pattern=pattern, year_start=day_number(start))

    def buckets(self, text: object, argument: str, origin: date | None) -> Calendar:
        return self.of(self.pattern, text, argument, origin)

    @property
    def longest(self) -> int:
        return self.days or 35 * self.months + 7

    def period_of(self, day: pl.Expr) -> pl.Expr:
        if self.days:
            return super().period_of(day)
        middle = day - (day - self.year_start) % 7 + 3
        year = (month_of(middle) - self.origin) // 12
        # A 53rd week counts as the 52nd, and so joins the last month.
        week = ((middle - first_of(self.origin + 12 * year)) // 7).clip(upper_bound=51)
        return (12 * year + (3 * week + PATTERNS[self.pattern]) // 13) // self.months

    def start_of(self, period: pl.Expr) -> pl.Expr:
        if self.days:
            return super().start_of(period)
        elapsed = period.cast(pl.Int64) * self.months
        year, month = elapsed // 12, elapsed % 12
        earliest = first_of(self.origin + 12 * year) - 3
        weeks = (13 * month + 2 - PATTERNS[self.pattern]) // 3
        return earliest + (self.year_start - earliest) % 7 + 7 * weeks
