"""One series and one period at a time, with a queue of the orders on their way."""

from fractions import Fraction
from math import ceil, inf, nan
from statistics import mean

import numpy as np
import polars as pl

from tests.reference.moments import over, variance
from tests.reference.series import Table

_POLICY = ("forecast", "alpha", "size", "review", "pack", "returns")
_TINY = 1e-10


def play(
    demand,
    lead_time,
    forecast="exponential",
    alpha=0.2,
    size=None,
    smoothing=1,
    review=1,
    pack=None,
    safety_stock=0,
    returns=False,
):
    """Each period's order and closing stock, in exact arithmetic."""
    if np.isinf(demand).any():
        return np.full((2, len(demand)), [[inf], [nan]])
    demand = list(map(Fraction, demand))
    alpha, smoothing, safety_stock, pack = map(
        Fraction, (alpha, smoothing, safety_stock, pack or 0)
    )
    expected = mean(demand if forecast == "constant" else demand[:12])
    history, coming, stock = [expected] * (size or 0), [expected] * lead_time, safety_stock
    steps = []
    for period, asked in enumerate(demand):
        stock += coming.pop(0) - asked
        history.append(asked)
        if forecast == "exponential":
            expected = alpha * asked + (1 - alpha) * expected
        if forecast == "moving_average":
            expected = mean(history[-size:])
        order = 0
        if period % review == 0:
            short = (lead_time - 1) * expected + safety_stock - stock - sum(coming)
            order = review * expected + short / smoothing
            order = order if returns else max(order, 0)
            order = ceil((order - Fraction(_TINY)) / pack) * pack if pack else order
        coming.append(order)
        steps.append((order, stock))
    return np.array(steps, dtype=float).T


def replay(frame, lead_time, *, demand="demand", **options):
    settings = _taken(options, *_POLICY, "smoothing", "safety_stock") | {"lead_time": lead_time}
    table = Table(frame, flows=[demand], **options)

    def rows(group):
        orders, stock = play(group.flows[0], **_own(settings, table, group))
        dates = map(table.calendar.start, group.periods)
        return zip(dates, group.flows[0], orders, stock, strict=True)

    return table.result(["date", "demand", "orders", "stock"], rows)


def tradeoff(frame, lead_time, *, smoothing=(1, 2, 4, 8), service=0.95, verdict=False, **options):
    settings = _taken(options, *_POLICY) | {"lead_time": lead_time}
    table = Table(frame, **options)

    def rows(group):
        own, (demand, orders) = _own(settings, table, group), group.flows
        lead = own["lead_time"]
        stock = np.array([orders[: max(t - lead + 1, 0)].sum() for t in range(len(demand))])
        known = any(orders > 0) and np.isfinite([demand, orders]).all()
        stock = stock - demand.cumsum() if known else stock * nan
        if len(time := np.arange(len(demand))[lead:]) > 2 and known:
            stock -= stock[lead]
            stock[lead:] -= np.polyval(np.polyfit(time, stock[lead:], 1), time)
        yield _row("observed", nan, demand, orders, stock, lead, service) | {"safety_stock": nan}
        for value in smoothing:
            played = play(demand, smoothing=value, **own)
            yield _row("replay", value, demand, *played, lead, service)

    def verdicts(group):
        real, *others = rows(group)
        better = [
            row
            for row in others
            if row["ratio"] < real["ratio"] - _TINY
            and row["stock_mean"] <= real["stock_mean"] + _TINY
        ]
        best = min(better, key=lambda row: (row["ratio"], row["smoothing"]), default={})
        improves = None if np.isnan(real["ratio"] + real["stock_mean"]) else bool(better)
        ratios, stocks = ((real[name], best.get(name)) for name in ("ratio", "stock_mean"))
        yield improves, best.get("smoothing"), *ratios, *stocks

    if verdict:
        columns = ["improves", "smoothing", "ratio_now", "ratio_best", "stock_now", "stock_best"]
        return table.result(columns, verdicts, improves=pl.Boolean)
    columns = ["policy", "smoothing", "ratio", "stock_ratio", "safety_stock", "stock_mean"]
    columns += ["backlog_mean", "fill_rate", "order_count"]
    return table.result(
        columns,
        lambda group: ([row.get(name, nan) for name in columns] for row in rows(group)),
        policy=pl.String,
        order_count=pl.Int64,
    )


def _row(policy, smoothing, demand, orders, stock, lead, service):
    spread = variance(demand)
    row = {"policy": policy, "smoothing": float(smoothing), "order_count": nan}
    if np.isfinite(orders).all():
        row["order_count"] = sum(orders > _TINY)
    row |= {"ratio": over(variance(orders), spread), "stock_mean": nan}
    stock, asked = stock[lead:], np.maximum(demand[lead:], 0)
    if len(stock) < 3 or np.isnan(stock).any():
        return row
    safety = min(shift for shift in -stock if np.mean(stock + shift >= 0) >= service)
    stock = stock + safety
    on_shelf = np.maximum(stock + asked, 0)
    return row | {
        "stock_ratio": over(np.var(stock), spread),
        "safety_stock": safety,
        "stock_mean": np.maximum(stock, 0).mean(),
        "backlog_mean": np.maximum(-stock, 0).mean(),
        "fill_rate": over(np.minimum(asked, on_shelf).sum(), asked.sum()),
    }


def _taken(options, *names):
    return {name: options.pop(name) for name in names if name in options}


def _own(settings, table, group):
    keys = dict(zip(table.keys, group.key, strict=True))
    return {name: keys.get(value, value) for name, value in settings.items()}
