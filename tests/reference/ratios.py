from math import nan, sqrt

import numpy as np
from scipy import stats

from tests.reference.moments import mean, mean_square, over, transformed, variance
from tests.reference.series import Table

_COLUMNS = [
    *("periods", "demand_missing", "orders_missing", "demand_mean", "orders_mean"),
    *("demand_variance", "orders_variance", "difference", "ratio"),
]


def totals(frame, **options):
    table = Table(frame, **options)

    def rows(group):
        return zip(map(table.calendar.start, group.periods), *group.flows, strict=True)

    return table.result(["date", "demand", "orders"], rows)


def ratio(frame, *, measure="variance", transform=None, confidence=None, **options):
    def rows(group):
        _, flows, scales = transformed(group, transform)
        interval = _interval(flows, scales, measure, confidence) if confidence else []
        yield *_summary(flows, group.missing, scales, measure), *interval

    columns = [*_COLUMNS, "ratio_low", "ratio_high"] if confidence else _COLUMNS
    return Table(frame, **options).result(columns, rows)


def rolling(frame, size, *, step=1, measure="variance", **options):
    table = Table(frame, **options)

    def rows(group):
        for end in range(size, len(group.periods) + 1, step):
            flows, missing = group.flows[:, end - size : end], group.missing[:, end - size : end]
            scales = [mean_square(flow) for flow in flows]
            date = table.calendar.start(group.periods[end - 1])
            yield date, *_summary(flows, missing, scales, measure)

    return table.result(["date", *_COLUMNS], rows)


def _summary(flows, missing, scales, measure):
    demand, orders = map(variance, flows, scales)
    counts = flows.shape[1], *missing.sum(axis=1)
    figures = *map(mean, flows), demand, orders, orders - demand
    return *counts, *figures, _ratio(flows, scales, measure)


def _ratio(flows, scales, measure):
    def spread(flow, scale):
        if measure == "variance":
            return variance(flow, scale)
        if not mean(flow) > 1e-12 * sqrt(scale):
            return nan
        top = sqrt(variance(flow, scale)) if measure == "cv" else variance(flow, scale)
        return top / mean(flow)

    demand, orders = map(spread, flows, scales)
    return over(orders, demand)


def _interval(flows, scales, measure, confidence):
    length = flows.shape[1]
    if length < 15:
        return nan, nan
    block = np.arange(length) * 5 // length
    samples = [flows, *(flows[:, block != left_out] for left_out in range(5))]
    ratios = np.array([_ratio(sample, scales, measure) for sample in samples])
    if not (ratios > 0).all():
        return nan, nan
    whole, partial = np.log(ratios[0]), np.log(ratios[1:])
    corrected = 5 * whole - 4 * partial.mean()
    margin = stats.t.ppf((1 + confidence) / 2, df=4) * sqrt(4 * partial.var())
    return np.exp(min(whole, corrected) - margin), np.exp(max(whole, corrected) + margin)
