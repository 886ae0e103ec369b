"""One series and one period at a time, with a queue of the orders on their way."""

from fractions import Fraction
from functools import partial
from math import ceil, inf, nan
from statistics import mean

import numpy as np
import polars as pl

from tests.reference.moments import over, variance
from tests.reference.series import Table
from tests.reference.supply import carry, open_days, stock_counts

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
    known=None,
):
    """Each period's order and closing stock, in exact arithmetic."""
    if np.isinf(demand).any():
        return np.full((2, len(demand)), [[inf], [nan]])
    demand = list(map(Fraction, demand))
    alpha, smoothing, safety_stock, pack = map(
        Fraction, (alpha, smoothing, safety_stock, pack or 0)
    )
    if known == 0:
        return np.full((2, len(demand)), nan)
    expected = mean(demand[:known] if forecast == "constant" else demand[:known][:12])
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


def tradeoff(
    frame,
    lead_time,
    *,
    smoothing=(1, 2, 4, 8),
    service=0.95,
    verdict=False,
    inventory=None,
    holdout=None,
    supply=(),
    **options,
):
    settings = _taken(options, *_POLICY) | {"lead_time": lead_time}
    table, counts = (
        Table(frame, supply=[inventory, *supply], **options),
        stock_counts(frame, inventory, options),
    )

    def rows(group):
        own, (demand, orders) = _own(settings, table, group), group.flows
        lead, length = own["lead_time"], len(demand)
        known = length
        if holdout:
            known = max(length - int(holdout * length + 0.5 if holdout < 1 else holdout), 0)
        start = known if holdout else 0
        row = partial(_row, demand=demand, start=start, lead=lead)
        if inventory:
            held = carry(counts(group)) / open_days(table, group)
            real = row(orders, None) | _of_counts(held[max(start, lead) :], demand[start:])
        else:
            stock = _inferred(demand, orders, lead, max(start, lead))
            real = row(orders, stock + _safety(stock[max(start, lead) :], service))
        yield real | {"policy": "observed"}
        for value in smoothing:
            played, stock = play(demand, smoothing=value, known=known, **own)
            safety = _safety(stock[lead:known], service)
            found = row(played, stock + safety) | {"policy": "replay", "smoothing": float(value)}
            yield found | {"safety_stock": safety + 0 * found["stock_mean"]}

    def verdicts(group):
        real, *others = rows(group)
        better = [
            row
            for row in others
            if row["ratio"] < real["ratio"] - _TINY
            and row["stock_mean"] <= real["stock_mean"] + _TINY
            and (not holdout or row["service_met"] >= service - 0.05 - _TINY)
        ]
        best = min(better, key=lambda row: (row["ratio"], row["smoothing"]), default={})
        if holdout and better:
            enough = real["ratio"] - 0.9 * (real["ratio"] - best["ratio"])
            near = [row for row in better if row["ratio"] <= enough]
            best = min(near, key=lambda row: row["smoothing"])
        tried = any(not np.isnan(row["stock_mean"]) for row in others)
        judged = tried and not np.isnan(real["ratio"] + real["stock_mean"])
        ratios, stocks, counted = (
            (real[name], best.get(name)) for name in ("ratio", "stock_mean", "order_count")
        )
        held_out = (best.get("safety_stock"), best.get("service_met"), *counted) * bool(holdout)
        yield bool(better) if judged else None, best.get("smoothing"), *ratios, *stocks, *held_out

    types = dict.fromkeys(["order_count", "orders_now", "orders_best"], pl.Int64)
    if verdict:
        columns = ["improves", "smoothing", "ratio_now", "ratio_best", "stock_now", "stock_best"]
        columns += ["safety_stock", "service_met", "orders_now", "orders_best"] * bool(holdout)
        return table.result(columns, verdicts, improves=pl.Boolean, **types)
    columns = ["policy", "smoothing", "ratio", "stock_ratio", "safety_stock", "stock_mean"]
    columns += ["backlog_mean", "fill_rate", "order_count", *["service_met"] * bool(holdout)]
    return table.result(
        columns,
        lambda group: ([row.get(name, nan) for name in columns] for row in rows(group)),
        policy=pl.String,
        **types,
    )


def _inferred(demand, orders, lead, start):
    """What the orders left on the shelf, less its straight-line trend from `start` on."""
    time = np.arange(len(demand))
    if (
        len(time[start:]) < 3
        or not 0.8 < over(orders.sum() * demand.sum(), demand.sum() ** 2) < 1.25
    ):
        return time * nan
    stock = np.array([orders[: max(t - lead + 1, 0)].sum() for t in time]) - demand.cumsum()
    stock -= stock[start]
    return stock - np.polyval(np.polyfit(time[start:], stock[start:], 1), time)


def _safety(stock, service):
    if len(stock) < 3 or np.isnan(stock).any():
        return nan
    return min(shift for shift in -stock if np.mean(stock + shift >= 0) >= service)


def _row(orders, stock, *, demand, start, lead):
    row = {"order_count": nan, "ratio": nan, "stock_mean": nan, "service_met": nan}
    if start >= len(demand):
        return row
    spread = variance(demand[start:], np.mean(demand**2))
    if np.isfinite(orders).all():
        row["order_count"] = sum(orders[start:] > _TINY)
    row["ratio"] = over(variance(orders[start:]), spread)
    start = max(start, lead)
    if stock is None or len(stock[start:]) < 3 or np.isnan(stock).any():
        return row
    stock, asked = stock[start:], np.maximum(demand[start:], 0)
    on_shelf = np.maximum(stock + asked, 0)
    return row | {
        "stock_ratio": over(np.var(stock), spread),
        "stock_mean": np.maximum(stock, 0).mean(),
        "backlog_mean": np.maximum(-stock, 0).mean(),
        "fill_rate": over(np.minimum(asked, on_shelf).sum(), asked.sum()),
        "service_met": np.mean(stock >= -_TINY),
    }


def _of_counts(held, demand):
    held = held[~np.isnan(held)]
    if len(held) < 3 or np.isinf(held).any():
        return {}
    return {
        "stock_ratio": over(np.var(held), variance(demand)),
        "stock_mean": np.maximum(held, 0).mean(),
        "service_met": np.mean(held > 0),
    }


def _taken(options, *names):
    return {name: options.pop(name) for name in names if name in options}


def _own(settings, table, group):
    keys = dict(zip(table.keys, group.key, strict=True))
    return {name: keys.get(value, value) for name, value in settings.items()}
