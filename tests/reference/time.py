from math import nan

import numpy as np

from tests.reference.business import BusinessCalendar
from tests.reference.calendar import Calendar
from tests.reference.moments import effect, floored, mean, mean_square, over, variance
from tests.reference.series import Table, listed

_PARTS = ["variance", "within", "between", "aggregated"]


def time_aggregation(frame, buckets, *, tolerance=0.01, **options):
    table = Table(frame, **options)

    def rows(group):
        for bucket in listed(buckets):
            whole = list(_whole_buckets(table, group, bucket, options.get("origin")).values())
            demand, orders = (_decompose([flow[each] for each in whole]) for flow in group.flows)
            ratios = list(map(over, orders, demand))
            counts = len(whole), sum(map(len, whole))
            change = effect(ratios[-1], ratios[0], tolerance)
            yield str(bucket), *counts, *demand, *orders, *ratios, change

    parts = [f"{flow}_{part}" for flow in ("demand", "orders") for part in _PARTS]
    ratios = ["ratio", "ratio_within", "ratio_between", "ratio_aggregated"]
    return table.result(["bucket", "buckets", "periods", *parts, *ratios, "effect"], rows)


def time_contributions(frame, bucket, **options):
    table = Table(frame, **options)

    def rows(group):
        whole = _whole_buckets(table, group, bucket, options.get("origin"))
        total = sum(len(each) * variance(group.flows[0, each]) for each in whole.values())
        for date, members in whole.items():
            flows, size = group.flows[:, members], len(members)
            demand, orders = map(variance, flows)
            shares = over(size * demand, total), over(size * orders, total)
            yield date, size, *map(mean, flows), demand, orders, over(orders, demand), *shares

    moments = ["demand_mean", "orders_mean", "demand_variance", "orders_variance"]
    return table.result(["date", "periods", *moments, "ratio", "weight", "contribution"], rows)


def _whole_buckets(table, group, bucket, origin):
    """For each whole bucket's date, where its periods stand among the kept ones."""
    kept, start = group.periods.tolist(), table.calendar.start
    if str(bucket).isdigit():
        size = int(bucket)
        members = {start(p): range(p, p + size) for p in range(kept[0], kept[-1] + 1, size)}
    elif isinstance(table.calendar, BusinessCalendar):
        members = table.calendar.buckets(bucket)
    else:
        buckets, members = Calendar(bucket, origin), {}
        for number in sorted({buckets.period(start(p)) for p in kept}):
            opens, closes = buckets.start(number), buckets.start(number + 1)
            near = range(table.calendar.period(opens), table.calendar.period(closes) + 1)
            members[opens] = [p for p in near if opens <= start(p) < closes]
    return {
        date: [kept.index(p) for p in periods]
        for date, periods in members.items()
        if all(p in kept for p in periods)
    }


def _decompose(buckets):
    if not buckets:
        return [nan] * len(_PARTS)
    values = np.concatenate(buckets)
    means = np.concatenate([np.full(len(bucket), mean(bucket)) for bucket in buckets])
    scale = mean_square(values)
    within = floored(mean_square(values - means), scale)
    sums = np.array([bucket.sum() for bucket in buckets])
    return variance(values), within, variance(means, scale), variance(sums)
