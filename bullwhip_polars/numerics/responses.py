"""How far orders answer recent demand and the drivers. Arrays are series by periods.

There is one model: an order is a weighted sum of recent demand and of the drivers around it. It is
fitted period by period, or order by order with each term added up since the previous order. The
second is exact for a stock target that is reviewed now and then, or whose orders are booked late.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from bullwhip_polars.numerics import Flags, Floats, Ints
from bullwhip_polars.numerics.least_squares import (
    ONE_IN_100,
    ONE_IN_1000,
    Fit,
    improvement,
    nested_fits,
    weights,
)

POINTS_FOR_A_TERM = 5

# Demand enters the fit as its sums over the last so many periods. The short windows amount to
# single lags. The long ones catch a slow forecast at the cost of few degrees of freedom.
_WINDOWS = np.array([*range(1, 15), 28, 56])
_LONG = np.isin(_WINDOWS, (8, 14, 28, 56))
_POINTS_FOR_LONG = 20
_OPENING = 8
_REACH = 3
_OFFSETS = range(-_REACH, _REACH + 1)
_MARGIN = _WINDOWS[-1]
_PLAIN = 3
"""The columns of the plainest fit, which ends with the demand that an order replaces."""
_OWN = 2 + len(_WINDOWS)
"""The columns of the fit on demand: a constant, the periods that a point covers, and the windows.
The drivers' columns follow."""


class Response(NamedTuple):
    """Three fits of orders: on a constant, on demand too, and on the drivers too."""

    flat: Fit
    on_demand: Fit
    best: Fit
    """The fit with the drivers where they are beyond chance, and otherwise `on_demand`."""
    drivers: Floats
    """The sum of squares that the drivers take, or 0 if it may be chance."""
    weights: Floats
    """Series by columns, for the fit on demand alone."""
    misses: Callable[[], Floats]
    """Series by points: the residuals of the largest fit that is beyond chance."""

    @property
    def residual(self) -> Floats:
        """The sum of squares that demand leaves, corrected for the fit's degrees of freedom."""
        return np.minimum(self.on_demand.variance, self.flat.variance) * self.flat.freedom

    @property
    def follows(self) -> Flags:
        """Whether orders answer demand at all, beyond chance."""
        return improvement(self.flat, self.on_demand, self.best) > ONE_IN_100

    def beats(self, squares: Floats) -> Flags:
        """Whether it does better, beyond chance, than a rule that misses by these `squares`."""
        return improvement(Fit(squares, self.flat.freedom), self.on_demand, self.best) > ONE_IN_100


def centred(values: Floats, kept: Flags) -> Floats:
    """Less the mean of those that are kept, and 0 elsewhere."""
    values = np.where(kept, values, 0)
    mean = values.sum(axis=1) / np.maximum(kept.sum(axis=1), 1)
    deviations: Floats = (values - mean[:, None]) * kept
    return deviations


def history(demand: Floats, drivers: list[Floats], inside: Flags) -> Floats:
    """What the fits draw on, as series by lines by periods.

    The first line is demand's running sum, and each driver has another. Margins at both ends let a
    line be shifted in time. Demand before the series is taken to be as in its first periods.
    """
    demand = centred(demand, inside)
    lines = np.zeros((len(demand), 1 + len(drivers), _MARGIN + demand.shape[1] + _REACH))
    opening = demand[:, :_OPENING].sum(axis=1) / inside[:, :_OPENING].sum(axis=1)
    lines[:, 0, :_MARGIN] = opening[:, None] * np.arange(1 - _MARGIN, 1)
    lines[:, 0, _MARGIN:-_REACH] = demand.cumsum(axis=1)
    for line, driver in enumerate(drivers, start=1):
        lines[:, line, _MARGIN:-_REACH] = _deviations(driver, inside)
    return lines


def _deviations(driver: Floats, inside: Flags) -> Floats:
    """A driver less its mean, scaled to at most 1, and 0 where it has no value.

    It is all 0 for a constant price, whose means by period differ only by rounding.
    """
    known = inside & np.isfinite(driver)
    driver = np.where(known, driver, 0)
    size = np.abs(driver).max(axis=1, keepdims=True)
    deviations = centred(driver / np.where(size > 0, size, 1), known)
    varied: Floats = deviations * (np.abs(deviations).max(axis=1, keepdims=True) > 1e-12)
    return varied


def _shifted(lines: Floats, line: int, offset: int) -> Floats:
    return lines[:, line, _MARGIN + offset : lines.shape[2] - _REACH + offset]


def by_period(lines: Floats, orders: Floats, inside: Flags) -> Response:
    """Fit each period's orders."""
    columns = _columns(lambda *term: _shifted(lines, *term), lines.shape[1], orders, inside, inside)
    if not inside.all():
        columns *= inside
    return _response(columns, orders, inside, inside.sum(axis=1))


def by_order(lines: Floats, orders: Floats, at: Ints, lengths: Ints) -> Response:
    """Fit each order but the first. `at` has their periods, as in `Batches`."""
    sums = lines.cumsum(axis=2).ravel()
    places = at + lines[0].size * np.arange(len(lines))[:, None]

    def since_previous(line: int, offset: int) -> Floats:
        upto: Floats = sums[line * lines.shape[2] + _MARGIN + offset :].take(places)
        return upto[:, 1:] - upto[:, :-1]

    gaps = np.diff(at)
    columns = _columns(since_previous, lines.shape[1], orders[:, 1:], gaps > 0, gaps)
    return _response(columns, orders[:, 1:], gaps > 0, lengths)


def additions(lines: Floats, weights: Floats) -> Floats:
    """What each period adds to the next order, by the `weights` of a fit by order."""
    added: Floats = weights[:, 2:].sum(axis=1, keepdims=True) * _shifted(lines, 0, 0)
    added += weights[:, 1:2]
    for window, weight in zip(_WINDOWS, weights.T[2:], strict=True):
        added -= weight[:, None] * _shifted(lines, 0, -window)
    return added


def _columns(
    read: Callable[[int, int], Floats],
    lines: int,
    orders: Floats,
    kept: Flags,
    covered: Flags | Ints,
) -> Floats:
    """Columns by series by points, orders last. `read` gives a line, shifted by an offset."""
    columns = np.empty((_OWN + (lines - 1) * len(_OFFSETS) + 1, *orders.shape))
    columns[0], columns[1], columns[-1] = kept, covered, centred(orders, kept)
    now = read(0, 0)
    for column, window in zip(columns[2:_OWN], _WINDOWS, strict=True):
        np.subtract(now, read(0, -window), out=column)
    for column, term in zip(columns[_OWN:-1], product(range(1, lines), _OFFSETS), strict=True):
        column[:] = read(*term)
    return columns


def _response(columns: Floats, orders: Floats, kept: Flags, lengths: Ints) -> Response:
    points = kept.sum(axis=1)
    allowed = _affordable(points, lengths, (len(columns) - _OWN) // len(_OFFSETS))
    sizes = [1, _PLAIN, _OWN, len(columns) - 1]
    (flat, plain, on_demand, on_all), triangle = nested_fits(columns, allowed, points, sizes)
    driven = improvement(on_demand, on_all) > ONE_IN_1000
    fall = np.minimum(on_demand.variance, flat.variance) - on_all.variance
    found = weights(triangle, _OWN)
    found[:, 0] += (orders * kept).sum(axis=1) / np.maximum(points, 1)

    def misses() -> Floats:
        # Lags that fit only by chance would smear a wild order, and soak up a wave.
        lagged = improvement(plain, on_demand) > ONE_IN_100
        chosen = weights(triangle, np.select([driven, lagged], [sizes[-1], _OWN], _PLAIN))
        terms = columns[: chosen.shape[1]].transpose(1, 0, 2)
        left: Floats = columns[-1] - (chosen[:, None] @ terms)[:, 0]
        return left

    best = Fit._make(np.where(driven, *pair) for pair in zip(on_all, on_demand, strict=True))
    return Response(
        flat, on_demand, best, driven * np.maximum(fall, 0) * flat.freedom, found, misses
    )


def _affordable(points: Floats, lengths: Ints, drivers: int) -> Flags:
    """Which columns each series may use. With few points, the far lags and offsets are left out."""
    windows, offsets = _WINDOWS[:, None], np.tile(np.abs(_OFFSETS), drivers)[:, None]
    short = windows <= np.minimum(points // POINTS_FOR_A_TERM, 14)
    long = _LONG[:, None] & (points >= _POINTS_FOR_LONG) & (lengths >= 3 * windows)
    always = np.ones((2, len(points)), dtype=bool)
    return np.vstack([always, short | long, 3 * drivers * (2 * offsets + 1) <= points])
