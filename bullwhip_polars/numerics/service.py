"""What real and replayed orders cost in stock, when all aim at the same service."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from bullwhip_polars.numerics import Floats, Ints
from bullwhip_polars.numerics.patterns import SURPLUS
from bullwhip_polars.numerics.policies import Replay
from bullwhip_polars.numerics.sums import total

LEAST_PERIODS = 3
"""Periods needed after the lead time. A line fits two exactly, and would leave no stock."""

Figures = dict[str, Floats]


def compare(
    replay: Replay, observed: Floats, held: Floats | None, service: float, held_out: bool
) -> Iterator[Figures]:
    """Each series' figures under the observed orders, then under each policy. NaN is unknown.

    `held` is the closing stock that was counted. Safety stock is chosen on the replay's `known`
    periods. The other figures are from the same periods, or from those after them if `held_out`.
    """
    past = _Stretch(replay, np.zeros_like(replay.known), replay.known)
    judged = _Stretch(replay, replay.known, replay.lengths) if held_out else past
    demand = {"demand_variance": judged.variance(replay.demand)}

    if held is None:
        stock = judged.detrended(replay.stock(observed))
        # Stock cannot be inferred where orders and demand differ much in total: the trend that is
        # taken out would then be a large part of the supply.
        supplied = total(observed) / total(replay.demand)
        stock[:, ~((supplied > 1 / SURPLUS) & (supplied < SURPLUS))] = np.nan
        real = judged.of_stock(stock, judged.safety_stock(stock, service))
    else:
        real = judged.of_counts(held)
    unknown = np.full(len(replay.lengths), np.nan)
    missing = dict.fromkeys(["backlog_mean", "fill_rate"], unknown)
    yield demand | judged.of_orders(observed) | missing | real | {"safety_stock": unknown}
    for orders in replay.orders():
        stock = replay.stock(orders)
        figures = judged.of_stock(stock, past.safety_stock(stock, service))
        yield demand | judged.of_orders(orders) | figures


class _Stretch:
    """Each series' periods from `start` up to `stop`. Stock is judged only after the lead time."""

    def __init__(self, replay: Replay, start: Ints, stop: Ints) -> None:
        self.replay, self.start, self.stop = replay, start, stop
        # No series has a period outside these rows. An empty stretch keeps one, to sum over.
        last = max(stop.max(), 1)
        self.rows = slice(min(start.min(), last - 1), last)
        period = replay.period[self.rows]
        self.inside = (period >= start) & (period < stop)
        self.stocked_from = np.maximum(start, replay.lead_time)
        self.stocked = self.inside & (period >= self.stocked_from)
        self.weight = self.stocked.astype(float)
        self.count = np.maximum(stop - self.stocked_from, 1)
        self.periods = np.where(self.count >= LEAST_PERIODS, self.count, np.nan)

    @cached_property
    def asked(self) -> Floats:
        asked: Floats = np.maximum(self.replay.demand[self.rows], 0) * self.weight
        return asked

    def variance(self, flow: Floats) -> Floats:
        flow, lengths = flow[self.rows] * self.inside, self.stop - self.start
        flow -= total(flow) / lengths
        flow *= flow
        flow *= self.inside
        return total(flow) / lengths

    def of_orders(self, orders: Floats) -> Figures:
        variance = self.variance(orders)
        count = ((orders[self.rows] > 0) & self.inside).sum(axis=0)
        return {
            "orders_variance": variance,
            "order_count": np.where(np.isfinite(variance), count, np.nan),
        }

    def safety_stock(self, stock: Floats, service: float) -> Floats:
        """The least by which `stock` must be raised to give the service."""
        served = np.maximum(np.ceil(service * self.count - 1e-9), 1).astype(np.int64)
        short = self.count - served
        # Only the lowest few levels of each series need to be in order.
        levels = np.ascontiguousarray(np.where(self.stocked, stock[self.rows], np.inf).T)
        levels.partition(short.max())
        lowest = np.sort(levels[:, : short.max() + 1])
        lowest_served = lowest[np.arange(len(short)), short]
        return np.where(np.isnan(self.periods), np.nan, 0 - lowest_served)

    def of_stock(self, stock: Floats, safety_stock: Floats) -> Figures:
        """Figures once `stock` is raised by `safety_stock`."""
        noise = self.replay.noise
        stock = stock[self.rows] + safety_stock
        stock *= self.weight
        mean = total(stock) / self.periods
        backlog = np.maximum(-stock, 0)
        backlog_mean = total(backlog) / self.periods
        short = (backlog > noise).sum(axis=0)
        # Older demand is served first, so this period's unmet demand is the backlog, up to what it
        # asked for.
        unmet = total(np.minimum(backlog, self.asked, out=backlog))
        stock -= mean
        stock *= self.weight
        stock *= stock
        amounts = {
            "safety_stock": safety_stock,
            "stock_mean": mean + backlog_mean,
            "backlog_mean": backlog_mean,
        }
        figures = {name: np.where(abs(value) <= noise, 0, value) for name, value in amounts.items()}
        figures["stock_variance"] = total(stock) / self.periods
        figures["fill_rate"] = 1 - np.where(unmet <= noise, 0, unmet) / total(self.asked)
        figures["service_met"] = (self.periods - short) / self.periods
        return {name: np.where(np.isfinite(mean), value, np.nan) for name, value in figures.items()}

    def of_counts(self, held: Floats) -> Figures:
        """Figures from stock counts. Lost sales do not show, so an empty shelf is a failure."""
        stock = held[self.rows]
        known = self.stocked & ~np.isnan(stock)
        periods = np.where((count := known.sum(axis=0)) >= LEAST_PERIODS, count, np.nan)
        stock = np.where(known, stock, 0)
        mean = total(stock) / periods
        figures = {
            "stock_mean": total(np.maximum(stock, 0)) / periods,
            "stock_variance": total(((stock - mean) * known) ** 2) / periods,
            "service_met": (stock > 0).sum(axis=0) / periods,
        }
        return {name: np.where(np.isfinite(mean), value, np.nan) for name, value in figures.items()}

    def detrended(self, stock: Floats) -> Floats:
        """Stock without the least-squares line through this stretch of it."""
        time = self.replay.period - (self.stocked_from + self.stop - 1) / 2
        own_time = time[self.rows] * self.weight
        level = stock - total(stock[self.rows] * self.weight) / self.periods
        slope = total(own_time * level[self.rows]) / total(own_time * own_time)
        flat: Floats = level - time * slope
        return flat
