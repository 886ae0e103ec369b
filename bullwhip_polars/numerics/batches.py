"""The periods that have an order, and what each order follows. Arrays are series by periods."""

from typing import NamedTuple

import numpy as np

from bullwhip_polars.numerics import Flags, Floats, Ints
from bullwhip_polars.numerics.least_squares import ONE_IN_100
from bullwhip_polars.numerics.responses import centred

_LONGEST_CYCLE = 14


class Batches(NamedTuple):
    """Series by orders. Past a series' last order, `at` repeats its period and the rest are 0."""

    at: Ints
    placed: Flags
    orders: Floats
    replaced: Floats
    """The demand since the previous order."""
    overdue: Floats
    """For each series, the demand after its last order, beyond the most that an order replaced."""

    def lumped(self, lengths: Ints) -> Floats:
        """Orders' sum of squares about their mean, had each only replaced demand."""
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
    # The first order is taken at its word for earlier demand, up to one more order's worth.
    replaced[:, 0] += np.clip(sizes[:, 0] - replaced[:, 0], 0, most)
    return Batches(at, placed, sizes, replaced, overdue)


def waiting(placed: Flags, inside: Flags, *flows: tuple[Floats, Floats | float]) -> list[Floats]:
    """For each of `flows`, what has built up since the last order, summed over the quiet periods.

    A flow is what each period adds, and a constant. Less than nothing counts as nothing.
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
    """The mean periods between orders, or NaN; and whether they all are that far apart."""
    count, first = placed.sum(axis=1), placed.argmax(axis=1)
    last = placed.shape[1] - 1 - placed[:, ::-1].argmax(axis=1)
    mean = np.where(count > 1, (last - first) / (count - 1), np.nan)
    even = mean % 1 == 0
    due = first[even, None] + mean[even, None] * (placed[even].cumsum(axis=1) - 1)
    even[even] = (~placed[even] | (due == np.arange(placed.shape[1]))).all(axis=1)
    return mean, even


def rhythm(placed: Flags, inside: Flags) -> tuple[Flags, Flags]:
    """Whether the periods with an order come in runs; and whether, beyond that, they repeat."""
    pattern = centred(placed.astype(np.float64), inside)
    same, following, *further = (
        np.vecdot(pattern[:, lag:], pattern[:, : -lag or None]) for lag in range(_LONGEST_CYCLE + 1)
    )
    in_runs = following * np.sqrt(inside.sum(axis=1)) > ONE_IN_100 * same
    return in_runs, np.max(further, axis=0) - np.maximum(following, 0) > same / 2
