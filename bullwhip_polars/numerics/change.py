"""When the ratio most likely changed, and whether it did. Arrays are periods by series."""

from typing import NamedTuple

import numpy as np

from bullwhip_polars.numerics import Flags, Floats, Ints
from bullwhip_polars.numerics.sums import dot, running_total

FIGURES = ("place", "demand_before", "demand_after", "orders_before", "orders_after", "p_value")

_SHORTEST_SIDE = 8
# Each side of a split is given this share of the whole variance, so that a flat stretch still has a
# finite logarithm.
_FLOOR = 0.001
_MOST_MEMORY = 0.9
_NEARBY = np.arange(-4, 5)[:, None]
_STEADY = 1e-12
_SEEN = 0.05
_LUMPY = 0.1
"""The share of periods with no order above which the sizes of orders are tested too."""


def likeliest_change(demand: Floats, orders: Floats, lengths: Ints, are_levels: bool) -> Floats:
    """`FIGURES` by series, from arrays that are 0 past each one's length.

    `place` counts the periods before the change. It is NaN where the ratio is the same throughout.
    The figures `before` and `after` it are variances. Only flows that `are_levels`, and not
    differences, have orders whose sizes can be tested.
    """
    step = np.arange(len(demand))[:, None]
    inside = step < lengths
    with np.errstate(all="ignore"):
        sold, ordered = (_standardized(flow, inside, lengths) for flow in (demand, orders))
        memory = np.clip(dot(sold[1:], sold[:-1]) / lengths, 0, _MOST_MEMORY)
        sold, ordered = (
            _standardized(_news(flow, memory), inside, lengths) for flow in (sold, ordered)
        )
        excess = ordered**2 - sold**2
        varies = dot(excess, excess) > _STEADY * lengths
        split, p_value = _place(sold, ordered, lengths), _p_value(excess, lengths, _width(lengths))
        lumpy = np.flatnonzero(((orders == 0) & inside).sum(axis=0) > _LUMPY * lengths)
        if are_levels and lumpy.size and len(orders) > 1:
            place, of_sizes = _change_of_sizes(demand[:, lumpy], orders[:, lumpy], lengths[lumpy])
            # The first test dates a change more finely, so its date stands if it sees one at all.
            is_clearer = (of_sizes < p_value[lumpy]) & (p_value[lumpy] >= _SEEN)
            split[lumpy] = np.where(is_clearer, place, split[lumpy])
            # On lumpy orders each test errs under half as often as it claims, so together they
            # still keep to their level. `benchmarks.trials.change` measures that.
            p_value[lumpy] = np.minimum(p_value[lumpy], of_sizes)
        sides = (step < split, inside & (step >= split))
        variances = (_variance(flow, side) for flow in (demand, orders) for side in sides)
        place = np.where(varies & (lengths >= 2 * _SHORTEST_SIDE), split, np.nan)
        return np.array([place, *variances, p_value])


def _change_of_sizes(demand: Floats, orders: Floats, lengths: Ints) -> tuple[Ints, Floats]:
    """The period at which orders most clearly change size, and the p-value of that change.

    The squares of lumpy orders are ruled by a few large ones, and hide even a tenfold change. Their
    logarithms do not. Both the sizes and the sizes over nearby demand must change: the first alone
    may just follow demand, and the second alone may be a fixed pack under a demand that moves.
    """
    step, reach = np.arange(len(demand))[:, None], _width(lengths)
    running = np.vstack([np.zeros(len(lengths)), running_total(np.abs(demand))])
    ends = np.minimum(step + reach + 1, lengths), np.clip(step - reach, 0, lengths - 1)
    last, first = (np.take_along_axis(running, end, axis=0) for end in ends)
    nearby = (last - first) / (ends[0] - ends[1]) + running[-1] / lengths / 10

    count = (orders > 0).sum(axis=0)
    at = np.argsort(orders <= 0, axis=0, kind="stable")[: max(count.max(), 2)]
    placed, width = step[: len(at)] < count, np.maximum(np.sqrt(count) // 3, 1).astype(np.int64)
    sizes, relative = (
        _deviations(np.where(placed, np.log(np.take_along_axis(each, at, axis=0)), 0), placed)
        for each in (orders, orders / nearby)
    )
    vary = [dot(each, each) > _STEADY * count for each in (sizes, relative)]
    chance = np.maximum(_p_value(sizes, count, width), _p_value(relative, count, width))
    before = step[1 : len(at)]
    score = sizes.cumsum(axis=0)[:-1] ** 2 / (before * (count - before))
    after = np.where(before < count, score.round(9), -1).argmax(axis=0) + 1
    place = np.clip(at[after, np.arange(len(count))], _SHORTEST_SIDE, lengths - _SHORTEST_SIDE)
    return place, np.where(vary[0] & vary[1], chance, 1)


def _width(lengths: Ints) -> Ints:
    """Over how many periods a series' values are allowed to be correlated."""
    return np.floor(np.sqrt(lengths) / 2).astype(np.int64) + 1


def _news(flow: Floats, memory: Floats) -> Floats:
    """Each period less `memory` times the one before. `memory` is demand's autocorrelation.

    This takes out a season or a slow wave. Those make demand's variance differ between any two
    stretches, which would hide a change and pull its date away.
    """
    return np.vstack([flow[:1] * np.sqrt(1 - memory**2), flow[1:] - memory * flow[:-1]])


def _standardized(flow: Floats, inside: Flags, lengths: Ints) -> Floats:
    deviations = _deviations(flow, inside)
    deviations /= np.sqrt(dot(deviations, deviations) / lengths)
    return deviations


def _variance(flow: Floats, kept: Flags) -> Floats:
    deviations = _deviations(flow, kept)
    variance: Floats = dot(deviations, deviations) / kept.sum(axis=0)
    return variance


def _deviations(flow: Floats, kept: Flags) -> Floats:
    weights = kept.astype(np.float64)
    deviations: Floats = flow - dot(flow, weights) / weights.sum(axis=0)
    deviations *= weights
    return deviations


class _Side(NamedTuple):
    """The periods on one side of each split."""

    size: Floats
    demand: Floats
    orders: Floats
    covariance: Floats


def _place(demand: Floats, orders: Floats, lengths: Ints) -> Ints:
    """How many periods come before the likeliest change. It is found in two steps.

    First roughly: where the variance of orders most clearly changes, net of the change in demand's.
    (The peak of a cumulative sum would stray into the side that swings more.) Then exactly: the
    split nearby at which a line from demand to orders on each side fits best.
    """
    terms = (demand, orders, demand**2, orders**2, demand * orders)
    sums = np.ascontiguousarray(np.stack(terms, axis=1))
    running_total(sums.reshape(len(sums), -1))
    sums = sums.swapaxes(0, 1)
    early = np.arange(1, len(demand) + 1)[:, None]
    a, b = _side(early, sums), _side(lengths - early, sums[:, -1:] - sums)
    gain = _evidence(a.size, b.size, a.orders, b.orders)
    gain -= _evidence(a.size, b.size, a.demand, b.demand)

    early = _best(np.abs(gain), early, lengths) + _NEARBY
    near = np.take_along_axis(sums, np.clip(early - 1, 0, len(demand) - 1)[None], axis=1)
    sides = _side(early, near), _side(lengths - early, sums[:, -1:] - near)
    first, second = (s.size * np.log(s.orders - s.covariance**2 / s.demand) for s in sides)
    return _best(-first - second, early, lengths)


def _side(periods: Ints, sums: Floats) -> _Side:
    size = periods.astype(np.float64)
    d, o, dd, oo, od = sums / size
    return _Side(size, dd - d * d + _FLOOR, oo - o * o + _FLOOR, od - o * d)


def _evidence(early: Floats, late: Floats, before: Floats, after: Floats) -> Floats:
    """How clearly two variances differ: the root of a log likelihood ratio, negative for a fall."""
    pooled = (early * before + late * after) / (early + late)
    gain = early * np.log(pooled / before) + late * np.log(pooled / after)
    signed: Floats = np.copysign(np.sqrt(np.abs(gain)), after - before)
    return signed


def _best(score: Floats, early: Ints, lengths: Ints) -> Ints:
    """The split with the best score. Rounding makes the first of equal ones win on every engine."""
    allowed = np.minimum(early, lengths - early) >= _SHORTEST_SIDE
    best: Ints = early[0] + np.where(allowed, score.round(5), -np.inf).argmax(axis=0)
    return best


def _p_value(excess: Floats, lengths: Ints, widths: Ints) -> Floats:
    """The p-value of a shift in the mean of `excess`, by a cumulative sum test.

    The sum's peak is scaled by Bartlett's long-run deviation, which allows for autocorrelation, and
    compared with Kolmogorov's distribution.
    """
    running = running_total(excess.copy())
    squares = np.empty(len(lengths))
    for width in set(widths.tolist()):
        # Bartlett's estimate is the mean square of the moving sums, those cut by an end included.
        padded = np.pad(running[:, widths == width], ((width, width), (0, 0)))
        squares[widths == width] = np.square(padded[width:] - padded[:-width]).sum(axis=0) / width
    # Siegmund's correction: a sum in steps falls short of the peak of a continuous one.
    peak = (np.abs(running).max(axis=0) / np.sqrt(squares) + 0.5826 / np.sqrt(lengths)) ** 2
    term = np.arange(1, 21)[:, None]
    tail = 2 * ((-1.0) ** (term - 1) * np.exp(-2 * term**2 * peak)).sum(axis=0)
    return np.where(peak < 0.04, 1, np.minimum(tail, 1))
