"""Periods as whole numbers. A day is its distance from 1970-01-01."""

import datetime as dt
import re

import numpy as np

_UNITS = {"d": ("D", 1), "w": ("D", 7), "mo": ("M", 1), "q": ("M", 3), "y": ("M", 12)}


def day_number(value):
    if isinstance(value, int):
        return value
    if isinstance(value, dt.datetime):
        value = value.date()
    return int(np.datetime64(value, "D").astype(int))


class Calendar:
    """Cuts days into periods of length `every`. Without one, each number is its own period."""

    def __init__(self, every=None, origin=None):
        count, suffix = re.fullmatch(r"(\d+)(\D+)", every or "1d").groups()
        self.unit, size = _UNITS[suffix]
        self.length = int(count) * size
        default = "1970-01-05" if suffix == "w" else "1970-01-01"
        self.origin = np.datetime64(origin or default, "D").astype(f"datetime64[{self.unit}]")

    def period(self, day):
        moment = np.datetime64(int(day), "D").astype(self.origin.dtype)
        return int((moment - self.origin).astype(int)) // self.length

    def start(self, period):
        return int((self.origin + period * self.length).astype("datetime64[D]").astype(int))

    def open_days(self, period):
        return range(self.start(period), self.start(period + 1))
