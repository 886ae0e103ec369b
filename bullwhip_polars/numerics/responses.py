"""How far orders answer recent demand and the drivers. Arrays are series by periods.

There is one model: an order is a weighted sum of recent demand and of the drivers around it. It is
fitted period by period, or order by order with each term added up since the previous order. The
second is exact for a stock target that is reviewed now and then, or whose orders are booked late.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from bullwhip_polars.numerics import Floats
from bullwhip_polars.numerics.least_squares import improves, nested_fits, weights

Flags = NDArray[np.bool_]

POINTS_FOR_A_TERM = 5

# Demand enters as its sums over the last so many periods. The short windows amount to single lags,
# and the long ones catch a forecast's slow memory for a few degrees of freedom.
_WINDOWS = np.array([*range(1, 15), 28, 56])
_LONG = np.isin(_WINDOWS, (8, 14, 28, 56))
_POINTS_FOR_LONG = 20
_OPENING = 8
_REACH = 3


class Response(NamedTuple):
    """Sums of squares, corrected for the fit's degrees of freedom."""

    residual: Floats
    """What demand leaves."""
    drivers: Floats
    """How much of that the drivers take."""
    constant: Floats
    weights: Floats
    """Series by terms, the drivers' left out."""


def centred(values: Floats, kept: Flags) -> Floats:
    """Less the mean of those that are kept, and 0 elsewhere."""
    values = np.where(kept, values, 0)
    mean = values.sum(axis=1) / np.maximum(kept.sum(axis=1), 1)
    deviations: Floats = (values - mean[:, None]) * kept
    return deviations


def terms(demand: Floats, drivers: list[Floats], inside: Flags) -> Floats:
    """Series by terms by periods: 1, the windows of demand, then each driver at each offset."""
    count, periods = demand.shape
    demand, longest = centred(demand, inside), _WINDOWS[-1]
    opening = demand[:, :_OPENING].sum(axis=1) / inside[:, :_OPENING].sum(axis=1)
    running = np.hstack([opening[:, None].repeat(longest, axis=1), demand]).cumsum(axis=1)
    earlier = sliding_window_view(running, periods, axis=1)[:, longest - _WINDOWS]
    columns = [np.ones((count, 1, periods)), running[:, None, longest:] - earlier]
    for driver in drivers:
        padded = np.pad(_deviations(driver, inside), ((0, 0), (_REACH, _REACH)))
        columns.append(sliding_window_view(padded, periods, axis=1))
    return np.concatenate(columns, axis=1)


def _deviations(driver: Floats, inside: Flags) -> Floats:
    """On a scale of 1, and 0 for no value. The means of a constant price differ by rounding."""
    known = inside & np.isfinite(driver)
    driver = np.where(known, driver, 0)
    size = np.abs(driver).max(axis=1, keepdims=True)
    deviations = centred(driver / np.where(size > 0, size, 1), known)
    varied: Floats = deviations * (np.abs(deviations).max(axis=1, keepdims=True) > 1e-12)
    return varied


def response(terms: Floats, orders: Floats, kept: Flags, lengths: Floats) -> Response:
    """Fit the `kept` orders, on as many of the terms as their number can bear."""
    points = kept.sum(axis=1)
    own = 1 + len(_WINDOWS)
    columns = np.empty((len(terms), terms.shape[1] + 2, terms.shape[2]))
    columns[:, 0], columns[:, -1] = kept, centred(orders, kept)
    np.multiply(terms, kept[:, None], out=columns[:, 1:-1])
    columns[:, 2:-1][~_affordable(points, lengths, terms.shape[1] - own)] = 0
    sizes = [1, 1 + own, 1 + terms.shape[1]]
    (flat, on_demand, on_all), triangle = nested_fits(columns, points, sizes)
    residual = np.minimum(on_demand.variance, flat.variance)
    drivers = np.maximum(improves(on_demand, on_all) - (on_demand.variance - residual), 0)
    mean = (orders * kept).sum(axis=1) / np.maximum(points, 1)
    found = weights(triangle, 1 + own)
    return Response(
        residual * flat.freedom, drivers * flat.freedom, mean + found[:, 0], found[:, 1:]
    )


def _affordable(points: Floats, lengths: Floats, driver_terms: int) -> Flags:
    """Series by terms after the first. Short series lose the far lags and offsets."""
    points, lengths = points[:, None], lengths[:, None]
    short = np.minimum(points // POINTS_FOR_A_TERM, 14) >= _WINDOWS
    long = _LONG & (points >= _POINTS_FOR_LONG) & (lengths >= 3 * _WINDOWS)
    drivers = driver_terms // (2 * _REACH + 1)
    offsets = np.tile(np.abs(np.arange(-_REACH, _REACH + 1)), drivers)
    return np.hstack([short | long, 3 * drivers * (2 * offsets + 1) <= points])
