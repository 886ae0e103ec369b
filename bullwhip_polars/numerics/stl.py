"""Cleveland's STL for whole catalogues, equal to ``statsmodels`` with its defaults.

Without robustness weights STL is linear in the data. Series of one length therefore go through it
together, and where they outnumber their periods it is cheaper still to run it once on the identity
matrix and multiply every series by the result.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from bullwhip_polars.numerics import Floats
from bullwhip_polars.numerics.loess import loess
from bullwhip_polars.numerics.sums import weigh

_PASSES = 5
_CYCLE_WINDOW = 7

_BATCH_CELLS = 2**17
_LONGEST_OPERATOR = 2048
_OPERATOR_BLOCK = 32
# A weight this small moves a result by less than the rounding of the larger ones does.
_NEGLIGIBLE_WEIGHT = 1e-16

_Filter = Callable[[Floats], Floats]


def seasonal_parts(values: Floats, lengths: NDArray[np.integer[Any]], season: int) -> Floats:
    """The seasonal part of each series, as ``STL(series, period=season).fit().seasonal``.

    Parameters
    ----------
    values
        The series, end to end, each in time order and without gaps.
    lengths
        The number of values in each series.
    season
        The cycle's length in periods, 2 or more.

    Returns
    -------
    numpy.ndarray
        Laid out like `values`. NaN throughout a series that is under two cycles long or holds a
        value that is not finite.
    """
    lengths = np.asarray(lengths, dtype=np.int64)
    starts = np.cumsum(lengths) - lengths
    parts = np.full(len(values), np.nan)
    for length in np.unique(lengths[lengths >= 2 * season]).tolist():
        members = starts[lengths == length]
        seasonal = _cheapest_filter(length, len(members), season)
        source = sliding_window_view(values, length)
        target = sliding_window_view(parts, length, writeable=True)
        for batch in _batches(len(members), length):
            target[members[batch]] = _filter_finite(source[members[batch]], seasonal)
    return parts


def _batches(count: int, length: int) -> list[slice]:
    """Runs of series that are small enough to stay in the processor's cache."""
    size = max(1, _BATCH_CELLS // length)
    return [slice(first, first + size) for first in range(0, count, size)]


def _filter_finite(series: Floats, seasonal: _Filter) -> Floats:
    """Filter each row, and blank the rows that are not finite."""
    with np.errstate(invalid="ignore", over="ignore"):
        # STL ignores a series' level. Taking it off keeps the digits of small moves around 1e9,
        # and gives a constant series a seasonal part of exactly 0.
        parts = seasonal(series - series[:, :1])
        parts[~np.isfinite(parts.sum(axis=1))] = np.nan
    return parts


def _cheapest_filter(length: int, count: int, season: int) -> _Filter:
    """A function from rows of series to rows of seasonal parts, suited to `count` of them."""

    def iterate(series: Floats) -> Floats:
        return _stl(np.ascontiguousarray(series.T), season).T

    if count < 1.25 * length or length > _LONGEST_OPERATOR:
        return iterate
    impulses = np.eye(length)
    return _banded(np.vstack([iterate(impulses[batch]) for batch in _batches(length, length)]))


def _banded(operator: Floats) -> _Filter:
    """Multiplication by `operator` that skips its empty corners: distant periods have no say."""
    blocks = []
    for first in range(0, len(operator), _OPERATOR_BLOCK):
        outputs = slice(first, first + _OPERATOR_BLOCK)
        used = np.flatnonzero(np.abs(operator[:, outputs]).max(axis=1) > _NEGLIGIBLE_WEIGHT)
        inputs = slice(used[0], used[-1] + 1)
        blocks.append((inputs, outputs, operator[inputs, outputs].T))

    def multiply(series: Floats) -> Floats:
        parts = np.empty_like(series)
        for inputs, outputs, weights in blocks:
            weigh(weights, series.T[inputs], out=parts.T[outputs])
        return parts

    return multiply


def _stl(values: Floats, season: int) -> Floats:
    """STL's inner loop, with time down the rows and a series in each column."""
    trend_window = _odd(math.ceil(1.5 * season / (1 - 1.5 / _CYCLE_WINDOW)))
    seasonal = _seasonal_step(values, season)
    for _ in range(_PASSES - 1):
        trend = loess(values - seasonal, trend_window)
        seasonal = _seasonal_step(values - trend, season)
    return seasonal


def _seasonal_step(detrended: Floats, season: int) -> Floats:
    """Smooth across cycles, then take out whatever moves more slowly than a cycle."""
    cycles = _smooth_cycles(detrended, season)
    slow = cycles
    for size in (season, season, 3):
        slow = _moving_average(slow, size)
    return cycles[season:-season] - loess(slow, _odd(season + 1))


def _smooth_cycles(values: Floats, season: int) -> Floats:
    """Smooth each position of the cycle on its own, and extend it by a cycle at both ends."""
    length, count = values.shape
    whole, extra = divmod(length, season)
    # A cycle to a row. The first `extra` positions have one value more than the others.
    grid = np.empty((whole + 1, season * count))
    grid.reshape(-1, count)[:length] = values
    split = extra * count
    smooth = np.empty((whole + 3, season * count))
    smooth[:, :split] = loess(grid[:, :split], _CYCLE_WINDOW, beyond=1)
    smooth[:-1, split:] = loess(grid[:-1, split:], _CYCLE_WINDOW, beyond=1)
    return smooth.reshape(-1, count)[: length + 2 * season]


def _moving_average(values: Floats, size: int) -> Floats:
    """The mean of every `size` consecutive rows."""
    running = np.cumsum(values, axis=0)
    sums = running[size - 1 :].copy()
    sums[1:] -= running[:-size]
    return sums / size


def _odd(number: int) -> int:
    return number | 1
