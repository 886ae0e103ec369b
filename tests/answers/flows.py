"""Series whose ratios are known, and what `answers` says of them."""

import datetime as dt
import re

import numpy as np
import polars as pl

import bullwhip_polars as bw

MONDAY = dt.date(2024, 1, 1)
_TEXT = (
    r"(.*)Is there a bullwhip\? (.*?)\n"
    r"(?:Why\? (.*)\nWhere\? (.*)\nSince when\? (.*)\nWhat would help\? (.*)\n)?"
    r"What to do next: (.*)"
)


def daily(demand, orders, **keys):
    demand, orders = (flow.astype(float) for flow in np.broadcast_arrays(demand, orders))
    days = [MONDAY + dt.timedelta(day) for day in range(len(demand))]
    return pl.DataFrame({**keys, "date": days, "demand": demand, "orders": orders})


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(size=size)


def swings(days, gain, **keys):
    """A series whose ratio is the square of `gain`, by any period."""
    return daily(100 + noise(days), 100 + gain * noise(days), **keys)


def products(gains, days=100):
    """Independent products. A gain may differ from day to day."""
    return pl.concat(
        daily(100 + noise(days, at), 100 + gain * noise(days, at), sku=f"s{at}")
        for at, gain in enumerate(gains)
    )


def grids(rows, *columns):
    """Columns of a table with a row for every date and `sku`, as arrays of periods by products."""
    rows = rows.sort("date", "sku")
    return [rows[name].to_numpy().reshape(-1, rows["sku"].n_unique()) for name in columns]


def weighted(demand, orders):
    return orders.var(axis=0).sum() / demand.var(axis=0).sum()


class Said:
    """The row of `answers`, with its text by question."""

    def __init__(self, rows, **keywords):
        vars(self).update(bw.answers(rows, **keywords).row(0, named=True))
        self.before, self.whether, self.why, self.where, self.since, self.helps, self.next = (
            re.fullmatch(_TEXT, self.text, re.DOTALL).groups("")
        )
