"""Sums that the kernels share. Arrays are periods by series."""

from itertools import pairwise

import numpy as np

from bullwhip_polars.numerics import Floats

# OpenBLAS shares out a product of more multiplications than this, and then spins until every thread
# is done. With the cores busy, as they are inside a query, each wait costs more than the product.
_MOST_MULTIPLICATIONS = 2**18


def weigh(weights: Floats, values: Floats, *, out: Floats) -> None:
    """Write ``weights @ values`` to `out`, a few columns at a time, on the calling thread."""
    step = max(1, _MOST_MULTIPLICATIONS // weights.size)
    for first in range(0, values.shape[1], step):
        columns = slice(first, first + step)
        np.matmul(weights, values[:, columns], out=out[:, columns])


def total(values: Floats) -> Floats:
    """Each series' sum, added in order, so that it does not depend on the series beside it."""
    values = np.ascontiguousarray(values)
    sums: Floats = values.sum(axis=0) if values.shape[1] > 1 else values.cumsum(axis=0)[-1]
    return sums


def running_total(values: Floats) -> Floats:
    """`cumsum` in place. NumPy's takes one series at a time, which is slow for many."""
    if values.shape[1] < 200:
        return np.cumsum(values, axis=0, out=values)
    for before, now in pairwise(values):
        now += before
    return values


def dot(first: Floats, second: Floats) -> Floats:
    """Each series' sum of products."""
    sums: Floats = np.einsum("ps,ps->s", first, second)
    return sums
