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

from bullwhip_polars.numerics import Flags, Floats, Ints
from bullwhip_polars.numerics.sums import running_total, total

Forecast = Literal["exponential", "moving_average", "constant"]

BLOCK_CELLS = 2**21
"""Large enough that, even for long daily series, a period's work outweighs NumPy's overhead."""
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
    lengths: Ints
    lead_time: Ints
    review: Ints
    pack: Floats
    """NaN where any amount can be ordered."""
    known: Ints
    """How many of the first periods the policy may see before it starts."""

    @cached_property
    def period(self) -> Ints:
        return np.arange(len(self.demand))[:, None]

    @cached_property
    def inside(self) -> Flags:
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
        """The orders under each policy, as policies by periods by series."""
        smoothing = np.array(self.rule.smoothing, dtype=float)[:, None]
        review, pipeline = self.review.astype(float), self.lead_time - 1.0
        packed, noise = ~np.isnan(self.pack), self.noise
        any_packed = packed.any()
        due = self.inside & (self.period % self.review == 0) if review.max() > 1 else self.inside

        orders = np.empty((len(self.demand), len(smoothing), len(self.lengths)))
        # Counted from the opening balance, so that a high level does not swamp small moves.
        position, last = np.zeros_like(orders[0]), self.opening
        steps = zip(self.demand, self.forecast_changes(), due, orders, strict=True)
        for demand, change, is_due, order in steps:
            position += last - demand
            np.subtract(pipeline * change, position, out=order)
            order /= smoothing
            order += review * (self.opening + change)
            if any_packed:
                np.copyto(order, np.ceil((order - noise) / self.pack) * self.pack, where=packed)
            order *= is_due & ((np.abs(order) if self.rule.returns else order) > noise)
            last = order
        orders += 0.0  # A negative order that was not placed is -0.0 until now.
        return orders.swapaxes(0, 1)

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
    def _arrivals(self) -> Ints:
        """For each period, where the order that arrives is in the array that `stock` builds."""
        width = len(self.lengths)
        row: Ints = np.maximum(self.period - self.lead_time + 1, 0)
        return row * width + np.arange(width)
