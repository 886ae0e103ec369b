"""Buckets of periods: so many in a row, or those that start in one stretch of the calendar."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from numbers import Integral

import polars as pl

from bullwhip_polars.arguments import whole_number
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.options import Options
from bullwhip_polars.series.storage import Cut


@dataclass(frozen=True)
class Bucket:
    periods: Calendar
    length: int | Calendar

    @property
    def label(self) -> str:
        return str(self.length if isinstance(self.length, int) else self.length.text)

    def of(self, period: pl.Expr) -> pl.Expr:
        if isinstance(self.length, int):
            return (period - pl.col("first")) // self.length
        return self._through(period, self.periods.start_of, self.length.period_of)

    def first_period(self, bucket: pl.Expr) -> pl.Expr:
        if isinstance(self.length, int):
            return pl.col("first") + bucket * self.length
        return self._through(bucket, self.length.start_of, self.periods.first_period_from)

    def size(self, bucket: pl.Expr) -> pl.Expr:
        return self.first_period(bucket + 1) - self.first_period(bucket)

    def date_of(self, bucket: pl.Expr) -> pl.Expr:
        """On a business calendar, a bucket is dated by its first period."""
        if isinstance(self.length, Calendar) and type(self.periods) is Calendar:
            return self.length.date_of(bucket)
        return self.periods.date_of(self.first_period(bucket))

    def _through(self, value: pl.Expr, *steps: Callable[[pl.Expr], pl.Expr]) -> pl.Expr:
        """Apply calendar methods one after another.

        A method of a business calendar repeats its input many times, so nesting a few gives an
        expression that takes seconds to plan. For those calendars each step runs as a query of its
        own.
        """
        if type(self.periods) is Calendar:
            return reduce(lambda given, step: step(given), steps, value).cast(pl.Int64)

        def staged(values: pl.Series) -> pl.Series:
            for step in steps:
                values = values.to_frame("value").select(step(pl.col("value"))).to_series()
            return values.cast(pl.Int64)

        return value.map_batches(staged, pl.Int64, is_elementwise=True)

    @property
    def inside(self) -> tuple[pl.Expr, pl.Expr]:
        """The first and the last bucket that lie wholly in a series' span."""
        return self.of(pl.col("first") - 1) + 1, self.of(pl.col("last") + 1) - 1

    @property
    def cut(self) -> Cut:
        """The cut of each series into its whole buckets, whose numbers are the `subset`."""
        low, high = self.inside
        ends = self.first_period(low), self.first_period(high + 1) - 1
        return Cut(self.of(pl.col("period")), self.size(pl.col("subset")), *ends, whole=True)


def parse_bucket(value: object, argument: str, options: Options) -> Bucket:
    periods = options.calendar
    if isinstance(value, str) and re.fullmatch("-?[0-9]{1,18}", value):
        value = int(value)
    if isinstance(value, Integral | float):
        return Bucket(periods, whole_number(value, argument, least=1))
    length = periods.buckets(value, argument, options.origin)
    if periods.text is None:
        kind = "the calendar's own" if periods.dated else "numbered, not dated"
        raise BullwhipError.of(
            "`{}` has {!r}, but the periods are {}. Use a count of periods, such as 4.",
            argument,
            value,
            kind,
        )
    if length.can_be_shorter_than(periods):
        raise BullwhipError.of(
            "`{}` has {!r}, which can be shorter than a period of {!r}. Choose a longer bucket, "
            "or a shorter `every`.",
            argument,
            value,
            periods.text,
        )
    return Bucket(periods, length)
