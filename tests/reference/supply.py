"""Stock counts and `supply`. Planted lead times judge `lead_time`, and so `delivered`."""

from math import nan

import numpy as np
import polars as pl

from tests.reference.moments import over, variance
from tests.reference.series import Table, has_value


def _by_period(frame, column, options, combine):
    """Gives, for a group, what `combine` makes of each period's values in the order of time."""
    if column is None:
        return None
    table = Table(
        frame, flows=[column], **options | {"span": "table", "missing": "zero", "partial": "keep"}
    )
    rows = {group.key: sorted(group.rows, key=lambda row: row.moment) for group in table.groups}

    def values(group):
        found = {period: [] for period in group.periods}
        for row in rows[group.key]:
            if has_value(row.values[0]):
                found.get(table.calendar.period(row.day), []).append(float(row.values[0]))
        return np.array([combine(each) for each in found.values()], float)

    return values


def stock_counts(frame, column, options):
    return _by_period(frame, column, options, lambda counts: counts[-1] if counts else nan)


def carry(counts):
    return pl.Series(counts, nan_to_null=True).forward_fill().to_numpy().astype(float)


def open_days(table, group):
    days = (len(table.calendar.open_days(each)) if table.per_day else 1 for each in group.periods)
    return np.array([*days])


def supply(frame, *, inventory=None, receipts=None, **options):
    table = Table(frame, supply=[inventory, receipts], **options)
    counts, received = (
        stock_counts(frame, inventory, options),
        _by_period(frame, receipts, options, sum),
    )

    def rows(group):
        (demand, orders), days = group.flows, open_days(table, group)
        closing = carry(counts(group)) if inventory else demand * nan
        held = closing[~np.isnan(closing)]
        stock = (held.mean(), np.mean(held <= 0)) if held.size else (nan, nan)
        if receipts:
            moved = over(variance(received(group) / days), variance(demand))
        else:
            later = np.arange(len(demand) - held.size + 1, len(demand))
            stale = np.isnan(counts(group)[later]) & (demand[later] != 0)
            came = demand[later] + np.diff(held) / days[later]
            is_fresh = later.size and stale.mean() <= 0.1
            moved = over(variance(came), variance(demand[later])) if is_fresh else nan
        yield len(demand), over(variance(orders), variance(demand)), moved, None, None, *stock

    columns = ["periods", "ratio", "ratio_receipts", "lead_time", "delivered"]
    unjudged = dict.fromkeys(columns[3:], pl.Null)
    return table.result([*columns, "stock_mean", "empty_share"], rows, **unjudged)
