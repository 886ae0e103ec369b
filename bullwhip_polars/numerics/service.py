"""What real and replayed orders cost in stock, when all must give the same service."""

from collections.abc import Iterator

import numpy as np

from bullwhip_polars.numerics import Floats
from bullwhip_polars.numerics.policies import Replay, total

LEAST_PERIODS = 3
"""After the lead time. A straight line fits fewer exactly, and would leave no observed stock."""

Figures = dict[str, Floats]


def compare(replay: Replay, observed: Floats, service: float) -> Iterator[Figures]:
    """Each series' figures under the observed orders, then under each policy. NaN is unknown."""
    ledger = _Ledger(replay, service)
    real = ledger.of_orders(observed)
    stock = ledger.detrended(replay.stock(observed))
    # Without a single order, the trend that is taken out would be the whole supply.
    stock[:, ~(real["order_count"] > 0)] = np.nan
    yield real | ledger.of_stock(stock) | {"safety_stock": np.full(stock.shape[1], np.nan)}
    for orders in replay.orders():
        yield ledger.of_orders(orders) | ledger.of_stock(replay.stock(orders))


class _Ledger:
    """The periods in which stock counts: those in which an order of the series can arrive."""

    def __init__(self, replay: Replay, service: float) -> None:
        self.replay = replay
        counted = replay.inside & (replay.period >= replay.lead_time)
        periods = np.maximum(replay.lengths - replay.lead_time, 1)
        self.weight = counted.astype(float)
        self.last_if_left_out = np.where(counted, 0, np.inf)
        self.periods = np.where(periods >= LEAST_PERIODS, periods, np.nan)
        served = np.maximum(np.ceil(service * periods - 1e-9), 1).astype(np.int64)
        self.short = (periods - served)[None]
        self.asked = np.maximum(replay.demand, 0) * self.weight
        self.all_asked = total(self.asked)

    def of_orders(self, orders: Floats) -> Figures:
        lengths = self.replay.lengths
        spread = orders - total(orders) / lengths
        spread *= spread
        spread *= self.replay.inside
        return {
            "orders_variance": total(spread) / lengths,
            "order_count": np.where(np.isfinite(spread[0]), (orders > 0).sum(axis=0), np.nan),
        }

    def of_stock(self, stock: Floats) -> Figures:
        """Figures once `stock` is raised just enough for the service. This overwrites it."""
        ranked = stock + self.last_if_left_out
        ranked.sort(axis=0)
        safety_stock = 0 - np.take_along_axis(ranked, self.short, axis=0)[0]
        stock += safety_stock
        stock *= self.weight
        mean = total(stock) / self.periods
        backlog = np.maximum(-stock, 0)
        backlog_mean = total(backlog) / self.periods
        # What waited already is served first, so the backlog's newest part is this period's.
        unmet = total(np.minimum(backlog, self.asked, out=backlog))
        stock -= mean
        stock *= self.weight
        stock *= stock
        figures = {
            "safety_stock": safety_stock,
            "stock_mean": mean + backlog_mean,
            "backlog_mean": backlog_mean,
        }
        noise = self.replay.noise
        figures = {name: np.where(abs(value) <= noise, 0, value) for name, value in figures.items()}
        figures["stock_variance"] = total(stock) / self.periods
        figures["fill_rate"] = 1 - np.where(unmet <= noise, 0, unmet) / self.all_asked
        return {name: np.where(np.isfinite(mean), value, np.nan) for name, value in figures.items()}

    def detrended(self, stock: Floats) -> Floats:
        """Stock without its least-squares line."""
        middle = (self.replay.lead_time + self.replay.lengths - 1) / 2
        time = (self.replay.period - middle) * self.weight
        level = stock - total(stock * self.weight) / self.periods
        flat: Floats = level - time * (total(time * level) / total(time * time))
        return flat
