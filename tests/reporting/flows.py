"""Daily series whose ratios are known."""

import datetime as dt

import numpy as np
import polars as pl

MONDAY = dt.date(2024, 1, 1)


def daily(demand, orders, **keys):
    demand, orders = (flow.astype(float) for flow in np.broadcast_arrays(demand, orders))
    days = [MONDAY + dt.timedelta(day) for day in range(len(demand))]
    return pl.DataFrame({**keys, "date": days, "demand": demand, "orders": orders})


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(size=size)


def swings(days, gain, **keys):
    """A series whose ratio is the square of `gain`, by any period."""
    return daily(100 + noise(days), 100 + gain * noise(days), **keys)
