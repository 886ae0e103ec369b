"""The periods that have an order, and what each order follows. Arrays are series by periods."""

from typing import NamedTuple

import numpy as np

from bullwhip_polars.numerics import Flags, Floats, Ints
from bullwhip_polars.numerics.least_squares import ONE_IN_100
from bullwhip_polars.numerics.responses import centred

_LONGEST_CYCLE = 14


class Batches(NamedTuple):
    """Each series' orders, as arrays of series by orders.

    `at` is each order's period. Past a series' last order, `at` repeats that period and the other
    arrays are 0.
    """

    at: Ints
    placed: Flags
    orders: Floats
    replaced: Floats
    """The demand since the previous order."""
    overdue: Floats
    """For each series: by how much the demand since its last order exceeds the most that any order
    replaced."""

    def lumped(self, lengths: Ints) -> Floats:
        """The orders' sum of squares, had each just replaced the demand since the last."""
        mean = self.replaced.sum(axis=1) / lengths
        squares: Floats = ((self.replaced - mean[:, None]) ** 2 * self.placed).sum(axis=1)
        squares += (lengths - self.placed.sum(axis=1)) * mean**2
        return squares


def batches(demand: Floats, orders: Floats) -> Batches:
    count = np.count_nonzero(orders, axis=1)
    at = np.argsort(orders == 0, axis=1, kind="stable")[:, : max(count.max(), 1)]
    placed = np.arange(at.shape[1]) < count[:, None]
    sizes = np.take_along_axis(orders, at, axis=1)
    at = np.maximum.accumulate(at * placed, axis=1)
    replaced = np.diff(np.take_along_axis(demand.cumsum(axis=1), at, axis=1), prepend=0) * placed
    most = replaced[:, 1:].max(axis=1, initial=0)
    overdue = np.maximum(demand.sum(axis=1) - replaced.sum(axis=1) - most, 0)
    # Demand before the series is unknown. So what the first order replaced is raised toward its own
    # size, by at most the most that any later order replaced.
    replaced[:, 0] += np.clip(sizes[:, 0] - replaced[:, 0], 0, most)
    return Batches(at, placed, sizes, replaced, overdue)


def waiting(placed: Flags, inside: Flags, *flows: tuple[Floats, Floats | float]) -> list[Floats]:
    """For each of `flows`: what has built up since the last order, summed over periods with no
    order.

    A flow is a pair: what each period adds, and a constant. A negative build-up counts as 0.
    """
    last = np.maximum.accumulate(np.where(placed, np.arange(placed.shape[1]), -1), axis=1)
    quiet = inside & ~placed & (last >= 0)
    last += placed.shape[1] * np.arange(len(placed))[:, None]
    sums = ((added.cumsum(axis=1), constant) for added, constant in flows)
    return [
        (np.maximum(running - running.take(last) + constant, 0) * quiet).sum(axis=1)
        for running, constant in sums
    ]


def intervals(placed: Flags) -> tuple[Floats, Flags]:
    """The mean periods between each series' orders, or NaN; and whether they are evenly spaced."""
    count, first = placed.sum(axis=1), placed.argmax(axis=1)
    last = placed.shape[1] - 1 - placed[:, ::-1].argmax(axis=1)
    mean = np.where(count > 1, (last - first) / (count - 1), np.nan)
    even = mean % 1 == 0
    due = first[even, None] + mean[even, None] * (placed[even].cumsum(axis=1) - 1)
    even[even] = (~placed[even] | (due == np.arange(placed.shape[1]))).all(axis=1)
    return mean, even


def rhythm(placed: Flags, inside: Flags) -> tuple[Flags, Flags]:
    """Whether orders come in runs of adjacent periods, and whether they repeat on a cycle."""
    pattern = centred(placed.astype(np.float64), inside)
    same, following, *further = (
        np.vecdot(pattern[:, lag:], pattern[:, : -lag or None]) for lag in range(_LONGEST_CYCLE + 1)
    )
    in_runs = following * np.sqrt(inside.sum(axis=1)) > ONE_IN_100 * same
    return in_runs, np.max(further, axis=0) - np.maximum(following, 0) > same / 2
