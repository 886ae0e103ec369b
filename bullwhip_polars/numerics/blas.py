"""Matrix products that stay on the calling thread."""

import numpy as np

from bullwhip_polars.numerics import Floats

# OpenBLAS shares out a product of more multiplications than this, and then spins until every thread
# is done. With the cores busy, as they are inside a query, each wait costs more than the product.
_MOST_MULTIPLICATIONS = 2**18


def weigh(weights: Floats, values: Floats, *, out: Floats) -> None:
    """Write ``weights @ values`` to `out`, a few columns at a time."""
    step = max(1, _MOST_MULTIPLICATIONS // weights.size)
    for first in range(0, values.shape[1], step):
        columns = slice(first, first + step)
        np.matmul(weights, values[:, columns], out=out[:, columns])
