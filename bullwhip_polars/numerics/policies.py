"""Ordering policies, replayed on many series at once.

Arrays are periods by series, and 0 past each series' length. Only the orders feed back, and only
through the stock position, which is stock plus what is on order. So forecasts come before the loop
over periods, and stock after it. Safety stock raises the target and the opening stock alike: it
moves stock and leaves orders as they are, and so has no part here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from bullwhip_polars.numerics import Floats

Forecast = Literal["exponential", "moving_average", "constant"]
Counts = NDArray[np.int64]

BLOCK_CELLS = 2**20
"""Enough that a period of even a long daily series is more work than the call that does it."""
OPENING_PERIODS = 12
_NOISE = 1e-13


@dataclass(frozen=True)
class Rule:
    """What all series share. Each `smoothing` makes one policy."""

    forecast: Forecast = "exponential"
    alpha: float = 0.2
    size: int | None = None
    smoothing: Sequence[float] = (1,)
    returns: bool = False


@dataclass(frozen=True)
class Replay:
    """A rule, and some series with the terms on which each is supplied."""

    rule: Rule
    demand: Floats
    lengths: Counts
    lead_time: Counts
    review: Counts
    pack: Floats
    """NaN where any amount can be ordered."""
    known: Counts
    """How many of the first periods the policy may see before it starts."""

    @cached_property
    def period(self) -> Counts:
        return np.arange(len(self.demand))[:, None]

    @cached_property
    def inside(self) -> NDArray[np.bool_]:
        return self.period < self.lengths

    @cached_property
    def noise(self) -> Floats:
        """For each series, an amount so small that it can only be rounding error."""
        peak: Floats = np.maximum(self.demand.max(axis=0), -self.demand.min(axis=0))
        return _NOISE * peak * (self.lead_time + self.review)

    @cached_property
    def opening(self) -> Floats:
        """The first forecast, and the size of each order that is on its way at the start."""
        periods = len(self.demand) if self.rule.forecast == "constant" else OPENING_PERIODS
        seen = np.where(self.period[:periods] < self.known, self.demand[:periods], 0)
        return total(seen) / np.minimum(self.known, periods)

    def forecast_changes(self) -> Floats:
        """Each period's forecast, made once its demand is known, less the `opening` one."""
        if self.rule.forecast == "constant":
            return np.zeros((len(self.demand), 1))
        change = self.demand - self.opening
        if size := self.rule.size:
            change = running_total(change)
            change[size:] -= change[:-size]
            change /= size
        else:
            change *= self.rule.alpha
            for before, now in pairwise(change):
                now += (1 - self.rule.alpha) * before
        return change

    def orders(self) -> Floats:
        """Policies by periods by series: what is ordered."""
        smoothing = np.array(self.rule.smoothing, dtype=float)[:, None]
        review, pipeline = self.review.astype(float), self.lead_time - 1.0
        packed, noise = ~np.isnan(self.pack), self.noise
        any_packed = packed.any()
        due = self.inside & (self.period % self.review == 0) if review.max() > 1 else self.inside

        orders = np.empty((len(smoothing), *self.demand.shape))
        # Counted from the opening balance, so that a high level does not swamp small moves.
        position, last = np.zeros_like(orders[:, 0]), self.opening
        steps = zip(self.demand, self.forecast_changes(), due, orders.swapaxes(0, 1), strict=True)
        for demand, change, is_due, order in steps:
            position += last - demand
            np.subtract(pipeline * change, position, out=order)
            order /= smoothing
            order += review * (self.opening + change)
            if any_packed:
                np.copyto(order, np.ceil((order - noise) / self.pack) * self.pack, where=packed)
            order *= is_due & ((np.abs(order) if self.rule.returns else order) > noise)
            order += 0.0  # A negative order that was not placed is -0.0 until now.
            last = order
        return orders

    def stock(self, orders: Floats) -> Floats:
        """Closing stock under one table of orders, from an opening stock of 0."""
        change = np.empty_like(self.demand)
        if (wait := self.lead_time[0]) == self.lead_time.min() == self.lead_time.max():
            change[:wait], change[wait:] = self.opening, orders[:-wait]
        else:
            np.vstack([self.opening, orders]).take(self._arrivals, out=change, mode="clip")
        change -= self.demand
        return running_total(change)

    @cached_property
    def _arrivals(self) -> Counts:
        """Where each period's receipt lies among the orders, which follow a row of `opening`."""
        width = len(self.lengths)
        row: Counts = np.maximum(self.period - self.lead_time + 1, 0)
        return row * width + np.arange(width)


def total(values: Floats) -> Floats:
    """Each series' sum, added in order, so that it does not depend on the series beside it."""
    values = np.ascontiguousarray(values)
    sums: Floats = values.sum(axis=0) if values.shape[1] > 1 else values.cumsum(axis=0)[-1]
    return sums


def running_total(values: Floats) -> Floats:
    """In place. `cumsum` takes one series at a time, which is several times slower for many."""
    if values.shape[1] < 200:
        return np.cumsum(values, axis=0, out=values)
    for before, now in pairwise(values):
        now += before
    return values
