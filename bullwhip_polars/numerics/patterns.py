"""What the swings that no cause explains look like. Arrays are series by points."""

import numpy as np

from bullwhip_polars.numerics import Flags, Floats
from bullwhip_polars.numerics.least_squares import ONE_IN_100, deviate
from bullwhip_polars.numerics.responses import Response

PATTERNS = ("one_off", "surplus", "timing", "waves", "erratic")

SURPLUS = 1.25
_NOISE = 1e-9
_SOON = 4
_LAGS = np.arange(1, 17)
_WAVE_LENGTHS = np.array([8, 11, 16, 32, np.inf])
# Noise passes each of these about one time in 25.
_TIMING_ERRORS, _WAVE_ERRORS = 1.75, 2.0


def steady_scale(orders: Floats, needs: Floats, kept: Flags) -> Floats:
    """Total orders over total needs, where they differ beyond chance; else 1."""
    points, ordered, needed = kept.sum(axis=1), orders.sum(axis=1), needs.sum(axis=1)
    scale = ordered / needed
    misses = orders - scale[:, None] * needs
    squares = np.vecdot(misses, misses)
    # Misses that persist, as in one long wave, are worth fewer independent points.
    carried = np.maximum(np.vecdot(misses[:, 1:], misses[:, :-1]), 0)
    worth = (points - 1) * np.where(squares > 0, (squares - carried) / (squares + carried), 1)
    errors = deviate((ordered - needed) ** 2 / squares * worth / points, 1, worth)
    # Even so, orders that are twice or half the need in nearly every period are no chance.
    same_side = (((orders - needs) * (scale - 1)[:, None] > 0) & kept).sum(axis=1)
    is_plain = (np.maximum(scale, 1 / scale) >= 2) & (same_side >= np.maximum(0.8 * points, 12))
    steady = ((errors > ONE_IN_100) | is_plain) & (scale >= 0) & (np.abs(scale - 1) > _NOISE)
    return np.where(steady, scale, 1)


def patterns(fit: Response, scale: Floats, in_packs: Flags) -> Floats:
    """Each series' index in `PATTERNS`, and the point at which a one-off lies, or NaN.

    The pattern is that of the fit's residuals. An order that is rounded up to a pack is always
    undone by a smaller one later, so series that are mostly `in_packs` are never called "timing".
    """
    misses, points = fit.misses(), fit.flat.freedom + 1
    squares = np.vecdot(misses, misses)
    one_off, largest = _one_off(misses, squares, points)
    products = [np.vecdot(misses[:, lag:], misses[:, :-lag]) for lag in _LAGS]
    correlations = (
        np.transpose(products / squares) + (1 - _LAGS / points[:, None]) / points[:, None]
    )
    timing = -_strength(correlations, points, _SOON, np.array([np.inf]))[:, 0] - _TIMING_ERRORS
    waves = _strength(correlations, points, len(_LAGS), _WAVE_LENGTHS).max(axis=1) - _WAVE_ERRORS
    shown = [
        one_off,
        (scale >= SURPLUS) | (scale <= 1 / SURPLUS),
        (timing > np.maximum(waves, 0)) & ~in_packs,
        waves > 0,
    ]
    place = np.select(shown, range(len(shown)), len(shown))
    return np.array([place, np.where(one_off, largest, np.nan)])


def _one_off(misses: Floats, squares: Floats, points: Floats) -> tuple[Flags, Floats]:
    """Whether two points hold most of the squared misses, beyond chance; and the largest."""
    sizes, rows = misses**2, np.arange(len(misses))
    largest = sizes.argmax(axis=1)
    first = sizes[rows, largest]
    sizes[rows, largest] = 0
    rest = np.maximum(squares - first - sizes.max(axis=1), 0)
    freedom = points - 4
    beyond = deviate(first / rest * freedom, 1, freedom) > np.sqrt(2 * np.log(points)) + 0.5
    return (rest < squares / 2) & beyond & (freedom > 0), largest


def _strength(correlations: Floats, points: Floats, view: int, lengths: Floats) -> Floats:
    """The residuals' power at each of the wave `lengths`, in standard errors above that of noise.

    It is estimated from their autocorrelations up to the lag `view`. An infinite length stands for
    slow drift, of which orders that are soon undone have less than noise does.
    """
    taper = np.maximum(1 - _LAGS / view, 0)
    weights = taper[:, None] * np.cos(2 * np.pi * _LAGS[:, None] / lengths)
    pairs = np.maximum(points[:, None] - _LAGS, 0) / (points * (points + 2))[:, None]
    return deviate(1 + 2 * correlations @ weights, 1 / (2 * pairs @ weights**2))
