"""The columns of time that rows are added into."""

from collections.abc import Callable

import numpy as np
import polars as pl

from bullwhip_polars.numerics import Ints, Whole
from bullwhip_polars.numerics.codebook import Codebook, first_rows, grown
from bullwhip_polars.series.options import Options

_NEAR_DAYS = 4096
"""Few enough that a day times a strip of series fits in 32 bits."""


class TimeColumns:
    """Gives each row the column of `Tiles` that it is added to: one for each period that occurs.

    Columns are numbered as their periods first appear, so a far-off date leaves no gap. The
    calendar is asked once for each day. Stock needs its latest value, so with stock there is a
    column for each timestamp instead.
    """

    def __init__(self, options: Options) -> None:
        self._period = options.calendar.period_of(pl.col("day")).cast(pl.Int64)
        self._name = "stamp" if options.has_stock else "day"
        self._times, self._periods = Codebook(), Codebook()
        self._days, self._columns, self._around = np.empty((3, 0), np.int64)
        self._first = 0

    def place(self, rows: pl.DataFrame) -> tuple[Whole, Callable[[Ints], Ints]]:
        """A small integer for each row's time, and a function from such integers to columns."""
        times = rows[self._name].to_numpy()
        low = int(times.min())
        if self._name == "day" and int(times.max()) - low < _NEAR_DAYS:
            return times - low, lambda at: self._columns_of(at + low)
        columns = self._columns_of(times.astype(np.int64, copy=False), rows["day"])
        return columns, lambda column: column

    def _columns_of(self, times: Ints, days: pl.Series | None = None) -> Ints:
        known, codes = self._times.size, self._times.encode(times)
        if (size := self._times.size) > known:
            self._days, self._columns = grown(self._days, size), grown(self._columns, size)
            if days is not None and self._name == "stamp":
                self._days[known:size] = days.to_numpy()[first_rows(codes, known, size)]
                self._columns[known:size] = np.arange(known, size)
            else:
                self._days[known:size] = self._times.values[known:]
                periods = self._periods_of(self._days[known:size])
                self._periods.encode(np.sort(periods))
                self._columns[known:size] = self._periods.encode(periods)
        return self._columns.take(codes)

    def _periods_of(self, days: Ints) -> Ints:
        """Each day's period. A Polars query is slow to start, so nearby days are cached too."""
        first, last = int(days.min()), int(days.max())
        if last - first > _NEAR_DAYS or max(-first, last) > 2**24:
            return self._asked(days)
        if not self._first <= first <= last < self._first + self._around.size:
            self._first = first - 400
            self._around = self._asked(np.arange(self._first, last + 400))
        return self._around[days - self._first]

    def _asked(self, days: Ints) -> Ints:
        return pl.DataFrame({"day": days}).select(self._period).to_series().to_numpy()

    @property
    def frame(self) -> pl.DataFrame:
        size = self._times.size
        return pl.DataFrame(
            {"time": self._times.values, "day": self._days[:size], "column": self._columns[:size]}
        )
