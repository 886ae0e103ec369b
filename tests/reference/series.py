"""Rows to dense series, and results to tables."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from tests.reference.business import BusinessCalendar
from tests.reference.calendar import Calendar, day_number

_COUNTS = {"periods", "buckets", "products", "level", "demand_missing", "orders_missing"}
_TYPES = dict.fromkeys(_COUNTS, pl.Int64) | {
    "bucket": pl.String,
    "echelon": pl.String,
    "effect": pl.String,
    "outside_range": pl.Boolean,
}


class Row(NamedTuple):
    key: tuple
    product: tuple
    moment: object
    day: int
    values: list


@dataclass
class Group:
    """One combination of keys over its kept periods."""

    key: tuple
    products: list
    periods: np.ndarray
    cube: np.ndarray  # flows by products by periods, zeros filled in
    missing: np.ndarray  # flows by periods
    rows: list

    @property
    def flows(self):
        return self.cube[:, 0]


class Table:
    """The groups that the shared keywords make of a frame."""

    def __init__(
        self,
        frame,
        *,
        flows=None,
        product=None,
        demand="demand",
        orders="orders",
        date="date",
        every=None,
        group_by=None,
        origin=None,
        since=None,
        until=None,
        partial="drop",
        span="series",
        missing="zero",
        calendar=None,
        per_day=False,
        supply=(),
    ):
        self.schema, self.keys, self.per_day = frame.schema, listed(group_by), per_day
        self.dated = every is not None or calendar is not None
        # A row with only a count or a receipt has no say in the range.
        if supply := [name for name in supply if name]:
            has = pl.any_horizontal(pl.col(demand, orders).is_not_null())
            frame = frame.filter(has | pl.all_horizontal(pl.col(supply).is_null()))
        rows = _read(frame, self.keys, listed(product), date, flows or [demand, orders])
        rows = [row for row in rows if since is None or row.day >= day_number(since)]
        rows = [row for row in rows if until is None or row.day <= day_number(until)]
        self.calendar = Calendar(every, origin)
        if calendar is not None:
            self.calendar = BusinessCalendar(every, origin, calendar, [row.day for row in rows])
        partial = "keep" if every == "1d" else partial
        periods = self._range(rows, since, until, partial) if rows else range(0)

        by_key = defaultdict(list)
        for row in rows:
            if self.calendar.period(row.day) in periods:
                by_key[row.key].append(row)
        groups = (self._group(key, by_key[key], periods, span, missing) for key in ordered(by_key))
        self.groups = [group for group in groups if len(group.periods)]

    def _range(self, rows, since, until, partial):
        days = {row.day for row in rows}
        first_day = min(days) if since is None else day_number(since)
        last_day = max(days) if until is None else day_number(until)
        first, last = self.calendar.period(first_day), self.calendar.period(last_day)
        open_days = self.calendar.open_days
        if isinstance(self.calendar, BusinessCalendar) and since is not None:
            first += first < 0 or open_days(first)[-1] < first_day
        finer = len({self.calendar.period(day) for day in days}) < len(days)
        if finer and partial == "drop":
            first += open_days(first)[0] < first_day
            last -= open_days(last)[-1] > last_day
        return range(first, last + 1)

    def _group(self, key, rows, periods, span, missing):
        products = ordered({row.product for row in rows})
        cube = np.zeros((len(rows[0].values), len(products), len(periods)))
        valued = np.zeros(cube.shape, dtype=bool)
        for row in rows:
            place = products.index(row.product), periods.index(self.calendar.period(row.day))
            for flow, value in enumerate(row.values):
                if has_value(value):
                    cube[flow, *place] = float(cube[flow, *place]) + float(value)
                    valued[flow, *place] = True
        cube[np.isnan(cube)] = np.inf
        if self.per_day:
            cube /= [len(self.calendar.open_days(period)) for period in periods]

        kept = np.ones(len(periods), dtype=bool)
        if span == "series":
            active = valued.any(axis=(0, 1))
            kept = (active.cumsum() > 0) & (active[::-1].cumsum()[::-1] > 0)
        if missing == "skip":
            kept &= valued.all(axis=(0, 1))
        empty = ~valued.any(axis=1)
        return Group(key, products, np.array(periods)[kept], cube[..., kept], empty[:, kept], rows)

    def result(self, columns, rows_of, **types):
        """A table of the keys and `columns`, with the rows that `rows_of` gives for each group."""
        known = _TYPES | {"date": pl.Date if self.dated else pl.Int64} | types
        schema = {key: self.schema[key] for key in self.keys}
        schema |= {name: known.get(name, pl.Float64) for name in columns}
        with np.errstate(invalid="ignore"):
            rows = [(*group.key, *row) for group in self.groups for row in rows_of(group)]
        return pl.DataFrame([[_plain(cell) for cell in row] for row in rows], schema, orient="row")


def listed(names):
    return [names] if isinstance(names, str | int) else list(names or [])


def ordered(keys):
    return sorted(keys, key=lambda key: [(part is None, part) for part in key])


def has_value(value):
    return value is not None and not math.isnan(value)


def _read(frame, keys, product, date, flows):
    seen = defaultdict(int)
    for row in frame.iter_rows(named=True):
        identity = tuple(row[name] for name in keys), tuple(row[name] for name in product)
        moment = seen[identity] if date is None else row[date]
        seen[identity] += 1
        if moment is not None:
            yield Row(*identity, moment, day_number(moment), [row[flow] for flow in flows])


def _plain(cell):
    cell = cell.item() if isinstance(cell, np.generic) else cell
    return None if isinstance(cell, float) and math.isnan(cell) else cell
