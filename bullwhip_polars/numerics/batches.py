"""The periods that have an order, and what each order follows. Arrays are series by periods."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bullwhip_polars.numerics import Floats
from bullwhip_polars.numerics.responses import Flags, centred

_LONGEST_CYCLE = 14


class Batches(NamedTuple):
    """Series by orders, and 0 past each series' last."""

    at: NDArray[np.int64]
    placed: Flags
    orders: Floats
    replaced: Floats
    """The demand since the previous order."""
    overdue: Floats
    """For each series, the demand after its last order, beyond the most that an order replaced."""

    @property
    def later(self) -> Flags:
        """All but the first order, which may also replace demand from before the series."""
        return self.placed & (np.arange(self.at.shape[1]) > 0)


def batches(demand: Floats, orders: Floats) -> Batches:
    count = np.count_nonzero(orders, axis=1)
    at = np.argsort(orders == 0, axis=1, kind="stable")[:, : max(count.max(), 1)]
    placed = np.arange(at.shape[1]) < count[:, None]
    sizes = np.take_along_axis(orders, at, axis=1)
    replaced = since_previous(demand, at) * placed
    most = replaced[:, 1:].max(axis=1, initial=0)
    overdue = np.maximum(demand.sum(axis=1) - replaced.sum(axis=1) - most, 0)
    # The first order is taken at its word for earlier demand, up to one more order's worth.
    replaced[:, 0] += np.clip(sizes[:, 0] - replaced[:, 0], 0, most)
    return Batches(at, placed, sizes, replaced, overdue)


def since_previous(values: Floats, at: NDArray[np.int64]) -> Floats:
    """The sums up to each of the periods `at`, from the one before."""
    return np.diff(np.take_along_axis(values.cumsum(axis=-1), at, axis=-1), prepend=0)


def waiting(values: Floats, placed: Flags, inside: Flags, *, plus: Floats | float = 0) -> Floats:
    """What builds up since the last order, where positive, summed over the periods without one."""
    last = np.maximum.accumulate(np.where(placed, np.arange(placed.shape[1]), -1), axis=1)
    running = values.cumsum(axis=1)
    built = running - np.take_along_axis(running, last, axis=1) + plus
    total: Floats = (np.maximum(built, 0) * (inside & ~placed & (last >= 0))).sum(axis=1)
    return total


def intervals(placed: Flags) -> tuple[Floats, Flags]:
    """The mean periods between orders, or NaN; and whether they all are that far apart."""
    count, first = placed.sum(axis=1), placed.argmax(axis=1)
    last = placed.shape[1] - 1 - placed[:, ::-1].argmax(axis=1)
    mean = np.where(count > 1, (last - first) / (count - 1), np.nan)
    due = first[:, None] + mean[:, None] * (placed.cumsum(axis=1) - 1)
    return mean, (~placed | (due == np.arange(placed.shape[1]))).all(axis=1)


def is_cyclic(placed: Flags, inside: Flags) -> Flags:
    """Whether the pattern of periods with an order repeats, beyond merely coming in runs."""
    pattern = centred(placed.astype(np.float64), inside)
    same, following, *further = (
        np.vecdot(pattern[:, lag:], pattern[:, : -lag or None]) for lag in range(_LONGEST_CYCLE + 1)
    )
    cyclic: Flags = np.max(further, axis=0) - np.maximum(following, 0) > same / 2
    return cyclic
