from math import nan

import numpy as np
from statsmodels.tsa.seasonal import STL

from tests.reference.moments import effect, over, transformed, variance
from tests.reference.series import Table


def seasonality(frame, season, *, method="means", transform=None, tolerance=0.01, **options):
    def rows(group):
        periods, flows, scales = transformed(group, transform)
        parts = np.array([_seasonal(periods, flow, season, method) for flow in flows])
        total, adjusted, seasonal = (
            list(map(variance, each, scales)) for each in (flows, flows - parts, parts)
        )
        ratios = [over(orders, demand) for demand, orders in (total, adjusted, seasonal)]
        predicted = over(adjusted[1] + seasonal[0], adjusted[0] + seasonal[0])
        shares = [1 - share for share in map(over, adjusted, total)]
        yield len(periods), *ratios, predicted, *shares, effect(ratios[0], ratios[1], tolerance)

    ratios = ["ratio", "ratio_adjusted", "ratio_seasonal", "ratio_predicted"]
    shares = ["demand_seasonal_share", "orders_seasonal_share"]
    return Table(frame, **options).result(["periods", *ratios, *shares, "effect"], rows)


def deseasonalize(frame, season, *, method="means", **options):
    table = Table(frame, **options)

    def rows(group):
        parts = np.array([_seasonal(group.periods, flow, season, method) for flow in group.flows])
        dates = map(table.calendar.start, group.periods)
        return zip(dates, *(group.flows - parts), *parts, strict=True)

    return table.result(["date", "demand", "orders", "demand_seasonal", "orders_seasonal"], rows)


def _seasonal(periods, values, season, method):
    gaps = (np.diff(periods) > 1).any()
    if len(values) < 2 * season or not np.isfinite(values).all() or (method == "stl" and gaps):
        return np.full(len(values), nan)
    deviations = values - values.mean()
    if method == "stl":
        return STL(deviations, period=season).fit().seasonal
    positions = periods % season
    return np.array([deviations[positions == position].mean() for position in positions])
