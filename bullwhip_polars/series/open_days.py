"""Calendars with closed days. A closed day belongs to the open day before it.

A length in days counts open days. Weeks and months stay those of the wall calendar.
"""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import ClassVar, Self

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.series.calendar import FIRST_MONDAY, Calendar, day_number

MONDAY = day_number(FIRST_MONDAY)


@dataclass(frozen=True)
class _Closing(Calendar):
    """What all calendars with closed days share."""

    always_open: ClassVar[bool] = False

    @property
    def counts_days(self) -> bool:
        return str(self.text).endswith("d")

    def can_be_shorter_than(self, other: Calendar) -> bool:
        if str(other.text).endswith("d") and not self.counts_days:
            return 5 * (self.days or 28 * self.months) < 7 * other.days
        return super().can_be_shorter_than(other)

    def open_day(self, count: pl.Expr) -> pl.Expr:
        """The open day that has this count of open days before it."""
        raise NotImplementedError

    def next_open(self, day: pl.Expr) -> pl.Expr:
        return self.open_day(self.open_before(day))

    def last_open(self, day: pl.Expr) -> pl.Expr:
        return self.open_day(self.open_before(day + 1) - 1)

    def period_of(self, day: pl.Expr) -> pl.Expr:
        if self.counts_days:
            return (self.open_before(day + 1) - 1 - self._skipped) // self.days
        return super().period_of(self.last_open(day))

    def start_of(self, period: pl.Expr) -> pl.Expr:
        if self.counts_days:
            return self.open_day(period.cast(pl.Int64) * self.days + self._skipped)
        return self.next_open(super().start_of(period))

    @cached_property
    def _skipped(self) -> int:
        return int(pl.select(self.open_before(pl.lit(self.origin, pl.Int64))).item())


@dataclass(frozen=True)
class Weekdays(_Closing):
    """Open from Monday to Friday."""

    @classmethod
    def parse(cls, text: object, argument: str, origin: date | None = None) -> Self:
        parsed = super().parse(text, argument, origin)
        return replace(parsed, origin=MONDAY) if parsed.counts_days and not origin else parsed

    @property
    def days_a_week(self) -> int:
        return 5

    def open_before(self, day: pl.Expr) -> pl.Expr:
        return (day - MONDAY) // 7 * 5 + ((day - MONDAY) % 7).clip(upper_bound=5)

    def open_day(self, count: pl.Expr) -> pl.Expr:
        return count // 5 * 7 + count % 5 + MONDAY


@dataclass(frozen=True)
class Listed(_Closing):
    """Open on the days that a table lists.

    All days before the table are in period -1, and all days after it in one period past its last.
    """

    opened: tuple[int, ...] = ()
    starts: tuple[int, ...] = ()
    """The first open day of each period. A stretch that has no open day is no period."""

    @classmethod
    def of(cls, opened: tuple[int, ...], text: object, argument: str, origin: date | None) -> Self:
        return cls(opened=opened, starts=opened).buckets(text, argument, origin)

    def buckets(self, text: object, argument: str, origin: date | None) -> Self:
        cut = replace(self.parse(text, argument, origin), opened=self.opened)
        if cut.counts_days:
            # An `origin` far past the table must not count the day of `_padded` as an open one.
            start = min(cut.origin, self.opened[-1] + 1) if origin else self.opened[0]
            cut = replace(cut, origin=start)
        day = pl.col("day")
        starts = pl.DataFrame({"day": self.starts})
        starts = starts.filter(_Closing.period_of(cut, day).is_first_distinct())
        return replace(cut, starts=tuple(starts["day"]))

    @property
    def dated(self) -> bool:
        return True

    @property
    def longest(self) -> int:
        edges = pl.Series([*self.starts, self.opened[-1] + 1])
        return super().longest or max(edges.diff().drop_nulls())

    @property
    def days_a_week(self) -> int | None:
        weekdays = len({day % 7 for day in self.opened})
        weeks = set(pl.Series(self.opened).diff(weekdays).drop_nulls())
        return weekdays if weeks == {7} and weekdays > 1 else None

    def open_before(self, day: pl.Expr) -> pl.Expr:
        return _place(self._opened, day - 1) + 1

    def open_day(self, count: pl.Expr) -> pl.Expr:
        return _entry(self._opened, count)

    def period_of(self, day: pl.Expr) -> pl.Expr:
        return _place(self._starts, day)

    def start_of(self, period: pl.Expr) -> pl.Expr:
        return _entry(self._starts, period)

    def last_open(self, day: pl.Expr) -> pl.Expr:
        return super().last_open(day.clip(upper_bound=self.opened[-1]))

    def refuse_outside(self, first: int, last: int) -> None:
        opens, closes = self.opened[0], self.opened[-1]
        if first < opens or last > closes:
            stray = self.show(first if first < opens else last)
            raise BullwhipError.of(
                "A row is dated {}, outside `calendar`, which runs from {} to {}. Extend the "
                "calendar, or narrow the range with `since` and `until`.",
                stray,
                self.show(opens),
                self.show(closes),
            )

    @cached_property
    def _opened(self) -> pl.Series:
        return self._padded(self.opened)

    @cached_property
    def _starts(self) -> pl.Series:
        return self._padded(self.starts)

    def _padded(self, days: tuple[int, ...]) -> pl.Series:
        """The days, with one more at each end to stand for any day outside the table."""
        return pl.Series([self.opened[0] - 1, *days, self.opened[-1] + 1], dtype=pl.Int64)


def _place(padded: pl.Series, day: pl.Expr) -> pl.Expr:
    found = pl.lit(padded[1:]).search_sorted(day.cast(pl.Int64), side="right")
    return pl.when(day.is_not_null()).then(found.cast(pl.Int64) - 1)


def _entry(padded: pl.Series, place: pl.Expr) -> pl.Expr:
    return pl.lit(padded).gather((place + 1).clip(0, len(padded) - 1))
