"""Local linear smoothing of evenly spaced values, as STL defines it, for many series at once."""

from functools import lru_cache

import numpy as np

from bullwhip_polars.numerics import Floats
from bullwhip_polars.numerics.sums import weigh

_BLOCK_ROWS = 32
_BLOCK_CELLS = 2**15


def loess(values: Floats, window: int, *, beyond: int = 0) -> Floats:
    """Smooth each column with a tricube-weighted line through the nearest points.

    The smoother is a band matrix. It is applied a block of rows at a time, so the work goes to
    BLAS and the whole matrix never exists.

    Parameters
    ----------
    values
        Time down the rows, a series in each column.
    window
        The odd number of points in each fit.
    beyond
        How many points to extrapolate past each end.

    Returns
    -------
    numpy.ndarray
        The fitted values, with ``2 * beyond`` more rows than `values`.
    """
    length, count = values.shape
    size, half = min(window, length), window // 2
    step = max(1, min(_BLOCK_ROWS, _BLOCK_CELLS // size))
    fitted = np.empty((length + 2 * beyond, count))
    for start in range(-beyond, length + beyond, step):
        stop = min(start + step, length + beyond)
        left = min(max(start - half, 0), length - size)
        right = min(max(stop - 1 - half, 0), length - size) + size
        weights = _weights(start - left, stop - left, right - left, window, length)
        weigh(weights, values[left:right], out=fitted[start + beyond : stop + beyond])
    return fitted


@lru_cache(maxsize=128)
def _weights(start: int, stop: int, width: int, window: int, length: int) -> Floats:
    """The weights that `width` neighbours have in the fits at points `start` to `stop`.

    Points count from the first neighbour, so all blocks away from the ends are the same one.
    """
    size = min(window, length)
    points = np.arange(start, stop, dtype=np.float64)[:, None]
    offsets = np.arange(width) - points
    left = np.clip(points - window // 2, 0, width - size)
    radius = np.maximum(points - left, left + size - 1 - points) + (window - size) // 2

    distance = np.abs(offsets)
    weights = _cube(1 - _cube(distance / radius))
    weights[distance <= 0.001 * radius] = 1
    weights[distance > 0.999 * radius] = 0
    weights /= weights.sum(axis=1, keepdims=True)

    centre = (weights * offsets).sum(axis=1, keepdims=True)
    offsets -= centre
    spread = (weights * offsets * offsets).sum(axis=1, keepdims=True)
    # STL fits a level, not a line, where the window is narrow beside the whole series.
    sloped = np.sqrt(spread) > 0.001 * (length - 1)
    tilt = np.divide(centre, spread, out=np.zeros_like(spread), where=sloped)
    weights *= 1 - tilt * offsets
    return weights


def _cube(values: Floats) -> Floats:
    """Several times faster than ``values ** 3``, which calls ``pow`` on each element."""
    return values * values * values
