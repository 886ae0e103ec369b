"""Business calendars, by walking through the days one at a time."""

import datetime as dt
from bisect import bisect_left, bisect_right
from functools import cache

import numpy as np

from tests.reference.calendar import Calendar, day_number

_MARGIN = 2400
"""Days walked beyond those asked about: more than the longest bucket of any test, twice."""


class BusinessCalendar:
    """Each open day gets a label, and the days of one label are a period."""

    def __init__(self, every, origin, calendar, days):
        self.origin, self.name = origin, calendar if isinstance(calendar, str) else None
        if self.name is None:
            calendar = calendar.sort("date")
            self.open = list(map(day_number, calendar["date"]))
        else:
            walked = range(min(days, default=0) - _MARGIN, max(days, default=0) + _MARGIN)
            self.open = [day for day in walked if calendar != "weekdays" or _is_weekday(day)]
        labels = self.labels(every, self.open) if every else calendar["period"]
        periods = {}
        for day, label in zip(self.open, labels, strict=True):
            periods.setdefault(label, []).append(day)
        self.days = list(periods.values())
        self.starts = [days[0] for days in self.days]

    def labels(self, length, days):
        """For each of some open days, the stretch of that length in which it lies."""
        plain, retail = Calendar(length, self.origin), self.name not in (None, "weekdays")
        start = day_number(self.origin or "1970-02-01")
        if retail and plain.unit == "M":
            months = _retail_months(self.name, start)
            first = months.index(start) + 1
            return [(bisect_right(months, day) - first) // plain.length for day in days]
        if retail and length.endswith("w"):
            return [(day - start) // plain.length for day in days]
        if self.name == "weekdays" and length.endswith("d"):
            start = np.datetime64(self.origin or "1970-01-05")
            start = np.busday_offset(start, 0, roll="forward")
            return list(np.busday_count(start, np.array(days, "datetime64[D]")) // plain.length)
        if self.name is None and length.endswith("d"):
            skipped = bisect_left(self.open, day_number(self.origin)) if self.origin else 0
            return [(bisect_left(self.open, day) - skipped) // plain.length for day in days]
        return list(map(plain.period, days))

    def period(self, day):
        return bisect_right(self.starts, day) - 1

    def start(self, period):
        return self.starts[period]

    def open_days(self, period):
        return self.days[period]

    def buckets(self, length):
        """The periods of each bucket, by the day on which the first of them starts."""
        members = {}
        for period, label in enumerate(self.labels(length, self.starts)):
            members.setdefault(label, []).append(period)
        return {self.start(periods[0]): periods for periods in members.values()}


def _is_weekday(day):
    return (dt.date(1970, 1, 1) + dt.timedelta(day)).weekday() < 5


@cache
def _retail_months(pattern, start):
    """The first day of each month, where one year starts on the day `start`."""
    firsts = [dt.date(year, month, 1) for year in range(1940, 2100) for month in range(1, 13)]
    month = min(firsts, key=lambda first: abs(day_number(first) - start)).month
    months = []
    for first in (day_number(first) for first in firsts if first.month == month):
        (day,) = (day for day in range(first - 3, first + 4) if (day - start) % 7 == 0)
        for weeks in pattern.split("-") * 4:
            months.append(day)
            day += 7 * int(weeks)
    return months
