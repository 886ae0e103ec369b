"""Series with a known cause, from a plain simulator that shares no code with the package.

Arrays are periods by series. The tests run a few of each trial, and `benchmarks.trials` many.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

import bullwhip_polars as bw

MEAN, DEVIATION, LEAD_TIME, WARM_UP = 100, 15, 3, 60


def demand(random, shape, *, correlation=0.0, season=0.0, deviation=DEVIATION, slow=None):
    if slow:
        return random.poisson(slow, shape).astype(float)
    noise = random.normal(size=shape)
    for t in range(1, len(noise)):
        noise[t] = correlation * noise[t - 1] + np.sqrt(1 - correlation**2) * noise[t]
    angle = 2 * np.pi * (np.arange(shape[0])[:, None] / 52 + random.random(shape[1]))
    return np.maximum(MEAN + deviation * noise + season * np.sin(angle), 0).round()


def order_up_to(sold, *, window=None, alpha=None, smoothing=1, review=1, pack=None, extra=None):
    """Orders that close the gap to a target: the lead time's forecast, plus any `extra`."""
    mean = sold.mean()
    forecast, position = np.full(sold.shape[1], mean), np.full(sold.shape[1], LEAD_TIME * mean)
    orders = np.zeros_like(sold)
    for t, sales in enumerate(sold):
        position = position - sales
        if window:
            forecast = sold[max(t + 1 - window, 0) : t + 1].mean(axis=0)
        if alpha:
            forecast = forecast + alpha * (sales - forecast)
        if t % review == 0:
            gap = LEAD_TIME * forecast + (0 if extra is None else extra[t]) - position
            wanted = np.maximum(mean + (gap - mean) / smoothing, 0).round(9)
            orders[t] = np.ceil(wanted / pack) * pack if pack else wanted
        position = position + orders[t]
    return orders


def table(**columns):
    periods, series = columns["demand"].shape
    index = {"sku": np.tile(np.arange(series), periods), "date": np.arange(periods).repeat(series)}
    return pl.DataFrame(index | {name: values.ravel() for name, values in columns.items()})


def plant(
    series, *, periods=104, seed=0, sales=None, ahead=0, noise=0, late=0, odd=0, lost=0, **policy
):
    """A table with a `price`, which orders answer if they buy `ahead` on deals, and `weather`."""
    random = np.random.default_rng(seed)
    shape = (WARM_UP + periods, series)
    sold = demand(random, shape, **(sales or {}))
    deal = random.random(shape) < 0.1
    orders = np.roll(order_up_to(sold, extra=ahead * deal, **policy), late, axis=0)
    orders += noise * random.normal(size=shape) * (orders > 0)
    orders += (random.random(shape) < odd) * random.integers(1, 12, shape) * (orders > 0)
    orders *= random.random(shape) >= lost
    columns = {"demand": sold, "orders": orders, "price": 5.0 - deal}
    columns["weather"] = demand(random, shape, correlation=0.8)
    return table(**{name: values[WARM_UP:] for name, values in columns.items()})


class Trial(NamedTuple):
    settings: dict
    truth: dict
    """Each planted part, the largest first, and its closed form if it has one."""

    @property
    def cause(self):
        part, size = next(iter(self.truth.items()))
        return "none" if size and size < 0 else part


def diagnose(trial, series):
    """`causes` is always offered both columns, though most trials' orders answer neither."""
    return bw.causes(plant(series, **trial.settings), drivers=["price", "weather"], group_by="sku")


def moving_average(window, correlation=0.0):
    share = LEAD_TIME / window
    return 2 * (share + share**2) * (1 - correlation**window)


def exponential(alpha):
    return 2 * LEAD_TIME * alpha + 2 * (LEAD_TIME * alpha) ** 2 / (2 - alpha)


def review(periods):
    return (periods - 1) * MEAN**2 / DEVIATION**2


def packs(size):
    return (size**2 - 1) / 6 / DEVIATION**2


def deals(ahead):
    return 2 * 0.1 * 0.9 * ahead**2 / DEVIATION**2


SINGLE = {
    "Moving average of 4": Trial({"window": 4}, {"reaction": moving_average(4)}),
    "Exponential forecast, alpha 0.3": Trial({"alpha": 0.3}, {"reaction": exponential(0.3)}),
    "Smoothing of 3": Trial({"smoothing": 3}, {"reaction": 1 / 5 - 1}),
    "Review every 4": Trial({"review": 4}, {"batching": review(4)}),
    "Packs of 48": Trial({"pack": 48}, {"rounding": packs(48)}),
    "Buying 50 ahead on deals": Trial({"ahead": 50}, {"drivers": deals(50)}),
    "Noise of ± 20": Trial({"noise": 20}, {"unexplained": 20**2 / DEVIATION**2}),
}
HARDER = {
    "Moving average and packs": Trial(
        {"window": 4, "pack": 36}, {"reaction": moving_average(4), "rounding": packs(36)}
    ),
    "Deals and moving average": Trial(
        {"window": 8, "ahead": 60}, {"drivers": deals(60), "reaction": moving_average(8)}
    ),
    "Review every 2 and moving average": Trial(
        {"review": 2, "window": 4}, {"batching": review(2), "reaction": moving_average(4)}
    ),
    "Review every 4 and packs of 96": Trial(
        {"review": 4, "pack": 96}, {"batching": review(4), "rounding": packs(96) / 4}
    ),
    "Moving average, correlation 0.7": Trial(
        {"window": 4, "sales": {"correlation": 0.7}}, {"reaction": moving_average(4, 0.7)}
    ),
    "Moving average, seasonal demand": Trial(
        {"window": 4, "sales": {"season": 30}}, {"reaction": None}
    ),
    "Packs, seasonal demand": Trial(
        {"pack": 48, "sales": {"season": 30}}, {"rounding": packs(48) / 3}
    ),
    "Packs of 4 periods' demand": Trial({"pack": 400}, {"rounding": review(4) - 1}),
    "Packs, 5% odd orders": Trial({"pack": 48, "odd": 0.05}, {"rounding": packs(48)}),
    "Slow seller, review every 4": Trial(
        {"review": 4, "sales": {"slow": 0.5}}, {"batching": 3 * 0.5}
    ),
    "Slow seller, packs of 6": Trial(
        {"pack": 6, "sales": {"slow": 0.5}}, {"rounding": 6 - 1 - 0.5}
    ),
    "Slow seller, moving average": Trial({"window": 4, "sales": {"slow": 0.5}}, {"reaction": None}),
    "Moving average, clipped at zero": Trial(
        {"window": 4, "sales": {"deviation": 50}}, {"reaction": None}
    ),
    "Deals, then no orders": Trial({"ahead": 300}, {"drivers": None}),
    "Moving average, 3 periods late": Trial(
        {"window": 4, "late": 3}, {"reaction": moving_average(4)}
    ),
    "Review every 4, 2 periods late": Trial({"review": 4, "late": 2}, {"batching": review(4)}),
    "A tenth of the orders lost": Trial({"lost": 0.1}, {"unexplained": None}),
}


def neglectful(random, sold, *, lead_time, gain, counted=0.0, noise=DEVIATION):
    """Orders that close a share of the gap in stock, and count little of what is on order."""
    stock, on_order, orders = 0, [np.full(sold.shape[1], float(MEAN))] * lead_time, []
    for sales in sold:
        stock = stock + on_order.pop(0) - sales
        gap = -stock - counted * (sum(on_order) - (lead_time - 1) * MEAN)
        on_order.append(np.maximum(sales + gain * gap + random.normal(0, noise, len(sales)), 0))
        orders.append(on_order[-1])
    return np.array(orders)


def _noisy(random, sold, noise=DEVIATION):
    return sold + random.normal(0, noise, sold.shape)


def _wild(random, sold):
    orders = _noisy(random, sold, 5)
    series = np.arange(sold.shape[1])
    orders[random.integers(WARM_UP, len(sold), len(series)), series] += 3 * MEAN
    return orders


def _early(random, sold, by=1):
    moved = sold * random.uniform(0, 0.6, sold.shape)
    return _noisy(random, sold, 5) - moved + np.roll(moved, -by, axis=0)


def _swaying(random, sold):
    return sold + demand(random, sold.shape, correlation=0.7) - MEAN


SHAPES = {
    "One order of 300 too many": ("one_off", _wild),
    "Up to 60% ordered a period early": ("timing", _early),
    "Up to 60% ordered two periods early": ("timing", partial(_early, by=2)),
    "Supply line ignored, lead time 3": ("waves", partial(neglectful, lead_time=3, gain=0.4)),
    "Supply line ignored, lead time 4": ("waves", partial(neglectful, lead_time=4, gain=0.3)),
    "Supply line ignored, lead time 6": ("waves", partial(neglectful, lead_time=6, gain=0.2)),
    "Supply line ignored, gently": ("waves", partial(neglectful, lead_time=4, gain=0.2)),
    "Errors with a correlation of 0.7": ("waves", _swaying),
    "1.4 times demand": ("surplus", lambda random, sold: _noisy(random, 1.4 * sold)),
    "0.7 times demand": ("surplus", lambda random, sold: _noisy(random, 0.7 * sold)),
    "Noise": ("erratic", _noisy),
    "Noise and a moving average": (
        "erratic",
        lambda random, sold: _noisy(random, order_up_to(sold, window=4)),
    ),
}
"""Each pattern, and how to make orders that have it."""


def shaped(name, series, periods=104, **sales):
    random = np.random.default_rng(0)
    sold = demand(random, (WARM_UP + periods, series), **sales)
    return table(demand=sold[WARM_UP:], orders=SHAPES[name][1](random, sold)[WARM_UP:])


def switch(series, *, before, after, at=52, periods=104, seed=0, **sales):
    """Orders that follow one policy, and from the period `at` another."""
    sold = demand(np.random.default_rng(seed), (WARM_UP + periods, series), **sales)
    early, late = (order_up_to(sold, **policy)[WARM_UP:] for policy in (before, after))
    return table(demand=sold[WARM_UP:], orders=np.vstack([early[:at], late[at:]]))


POLICIES = {
    "Moving average of 4": {"window": 4},
    "Exponential forecast": {"alpha": 0.3},
    "Smoothing of 3": {"smoothing": 3},
    "Packs of 48": {"pack": 48},
    "Review every 4": {"review": 4},
}
