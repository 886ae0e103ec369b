"""The ratio's excess over 1, split among its causes. Inside, arrays are series by periods.

A period without an order can mean two things. Either nobody reviewed the stock, and the next order
makes up for it: that is batching. Or nothing was needed, after an over-reaction, a large pack or a
deal. So orders are fitted twice, period by period and order by order. Batching is named only if the
fit by period fails to explain the quiet periods.

All parts are sums of squares until the end, where they are divided by that of demand.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bullwhip_polars.numerics import Flags, Floats, Ints, responses
from bullwhip_polars.numerics.batches import batches, intervals, rhythm, waiting
from bullwhip_polars.numerics.packs import pack_sizes, rounding_squares
from bullwhip_polars.numerics.patterns import SURPLUS, patterns, steady_scale
from bullwhip_polars.numerics.responses import POINTS_FOR_A_TERM, centred

PARTS = ("batching", "rounding", "reaction", "drivers", "unexplained")
FIGURES = (*PARTS, "order_interval", "order_multiple")
DETAIL = ("pattern", "pattern_period")
"""An index into `PATTERNS`, and the row of a one-off in its series."""

_CELLS = 2**16
# To count as batching, the fit by period must leave this share of what batching would add. Orders
# that are skipped and never made up for leave only half.
_SHARE_LEFT_BY_BATCHING = 2 / 3
_SHARE_WANTED = 1 / 4
_NEGLIGIBLE = 0.05
_NOISE = 1e-10


class _Series(NamedTuple):
    demand: Floats
    orders: Floats
    inside: Flags
    history: Floats
    packs: Floats
    demand_squares: Floats
    orders_squares: Floats

    def only(self, rows: Flags) -> "_Series":
        return self if rows.all() else _Series._make(each[rows] for each in self)


def split_ratio(
    demand: Floats, orders: Floats, drivers: Sequence[Floats], lengths: Ints, detail: bool
) -> Floats:
    """`FIGURES` by series, from arrays of periods by series that are 0 past each one's length.

    With `detail`, `DETAIL` follows. The parts mean nothing where the ratio does not exist.
    """
    step = max(_CELLS // (len(demand) * (1 + len(drivers))), 1)
    figures = np.empty((len(FIGURES) + detail * len(DETAIL), len(lengths)))
    # Series with as many orders go together, so that the fits by order are padded little.
    fewest_first = np.argsort(np.count_nonzero(orders, axis=0), kind="stable")
    for first in range(0, len(lengths), step):
        some = fewest_first[first : first + step]
        sold, ordered, *others = (
            np.ascontiguousarray(each.T[some]) for each in (demand, orders, *drivers)
        )
        with np.errstate(all="ignore"):
            figures[:, some] = _figures(sold, ordered, others, lengths[some], detail)
    return figures


def _figures(
    demand: Floats, orders: Floats, drivers: list[Floats], lengths: Ints, detail: bool
) -> Floats:
    inside = np.arange(demand.shape[1]) < lengths[:, None]
    for flow in (demand, orders):
        flow[~np.isfinite(flow).all(axis=1)] = 0
    count = np.count_nonzero(orders, axis=1)
    interval, regular = intervals(orders != 0)
    packs = _packs(demand, orders, inside, regular)

    # A power of two scales exactly, and keeps sums of squares in range.
    unit = np.ldexp(1.0, np.frexp(np.abs(demand).max(axis=1, keepdims=True))[1])
    demand, orders = demand / unit, orders / unit
    squares = (_squares(flow, inside) for flow in (demand, orders))
    history = responses.history(demand, drivers, inside)
    series = _Series(demand, orders, inside, history, packs / unit[:, 0], *squares)

    fit = responses.by_period(history, orders, inside)
    scale = steady_scale(orders, demand, inside)
    fitted = _parts(series, 0, fit.residual, fit.drivers, demand, lengths)
    reacts = fit.beats(_squares(orders - scale[:, None] * demand, inside))
    parts = _corrected(fitted, reacts, fit.follows, (scale**2 - 1) * series.demand_squares)
    shapes = patterns(fit, scale, parts[1] > parts[-1]) if detail else np.empty((0, len(count)))
    figures = np.vstack([parts, shapes])

    few = count < POINTS_FOR_A_TERM
    if few.any():
        figures[: len(PARTS), few] = _unfitted(series.only(few))
    if (quiet := (count < lengths) & ~few).any():
        some = series.only(quiet)
        batched, by_order = _by_order(some, fitted[:, quiet], fit.follows[quiet], detail)
        figures[:, quiet] = np.where(batched, by_order, figures[:, quiet])

    parts, shapes = np.split(figures, [len(PARTS)])
    parts[np.abs(parts) < _NOISE * series.orders_squares] = 0
    shapes[:, parts[-1] == 0] = np.nan
    return np.vstack([parts / series.demand_squares, interval, packs, shapes])


def _packs(demand: Floats, orders: Floats, inside: Flags, regular: Flags) -> Floats:
    """Each series' pack size, or NaN.

    A fixed order at fixed intervals is no pack. Nor is a unit of 1 or less that adds next to no
    variance, which is only the last digit that is written.
    """
    packs = pack_sizes(orders)
    standing = regular & ((orders == 0) | (orders == packs[:, None])).all(axis=1)
    small = packs <= 1
    added = rounding_squares(demand[small], packs[small])
    small[small] = added <= _NEGLIGIBLE * _squares(demand[small], inside[small])
    return np.where(standing | small, np.nan, packs)


def _unfitted(series: _Series) -> Floats:
    """The parts where orders are too few to fit: batching, and the rest."""
    lumped = batches(series.demand, series.orders).lumped(series.inside.sum(axis=1))
    parts = np.zeros((len(PARTS), len(lumped)))
    parts[0] = np.clip(lumped - series.demand_squares, 0, series.orders_squares)
    parts[-1] = series.orders_squares - series.demand_squares - parts[0]
    return parts


def _by_order(
    series: _Series, by_period: Floats, foretold: Flags, detail: bool
) -> tuple[Flags, Floats]:
    """Fit order by order: whether each series is batched, and its figures if so.

    It is batched if the parts `by_period` fail to explain its quiet periods. `foretold` says where
    the fit by period is beyond chance.
    """
    at, placed, orders, replaced, overdue = found = batches(series.demand, series.orders)
    count, lengths, total = placed.sum(axis=1), series.inside.sum(axis=1), orders.sum(axis=1)
    lumped, supplied = found.lumped(lengths), np.nan_to_num(total / replaced.sum(axis=1), nan=1)
    # What the quiet periods add if all orders are of their mean size m: p(1 - p)m² for each period,
    # where a share p of periods has an order.
    pauses = total**2 * (1 / count - 1 / lengths)
    sizes = np.maximum(series.orders_squares - pauses, 0)

    # The first order is not fitted, since the demand that it replaces is partly unknown.
    fit = responses.by_order(series.history, orders, at, lengths)
    steady = steady_scale(orders[:, 1:], replaced[:, 1:], placed[:, 1:])
    scale = np.where(fit.follows, steady, supplied)
    misses = orders - scale[:, None] * replaced
    reacts = fit.beats(_squares(misses[:, 1:], placed[:, 1:]))
    unfitted = np.fmin(sizes, np.vecdot(misses, misses))
    residual = np.where(fit.follows, fit.residual + misses[:, 0] ** 2, unfitted)
    residual = np.minimum(residual, series.orders_squares)
    batching = np.fmin(scale**2 * lumped - series.demand_squares, series.orders_squares - residual)
    supplied = np.minimum(np.abs(supplied), 1)
    if (doubtful := fit.follows & reacts).any():
        batching[doubtful] *= _wanted(
            series.only(doubtful), fit.weights[doubtful], supplied[doubtful]
        )
    parts = _parts(series, np.maximum(batching, 0), residual, fit.drivers, replaced, count)

    in_runs, cyclic = rhythm(series.orders != 0, series.inside)
    left = _left_over(series, by_period, cyclic)
    replacing = lumped - series.demand_squares
    expected = supplied**2 * (replacing + overdue**2)
    catches_up = (replacing > 0) & (left - parts[-1] > _SHARE_LEFT_BY_BATCHING * expected)
    # Orders are not lumpy if they only pass on their own period's demand, or stop for one long
    # stretch.
    lumpy = (total > SURPLUS * np.vecdot(series.demand, series.orders != 0)) & ~in_runs
    # If the fit by period may be chance, all but the rounding is left to explain.
    lumpy &= (
        np.where(foretold, left, series.orders_squares - by_period[1]) - sizes
        > _SHARE_LEFT_BY_BATCHING * pauses
    )

    parts = _corrected(parts, reacts, fit.follows)
    if detail:
        pattern, point = patterns(fit, steady, parts[1] > parts[-1])
        period = at[np.arange(len(at)), np.nan_to_num(point + 1).astype(np.int64)]
        parts = np.vstack([parts, pattern, np.where(np.isnan(point), np.nan, period)])
    return catches_up | lumpy, parts


def _wanted(series: _Series, weights: Floats, supplied: Floats) -> Flags:
    """Whether the fit by order implies a need in the quiet periods, as batching requires."""
    by_fit = responses.additions(series.history, weights), weights[:, :1]
    wanted, sold = waiting(series.orders != 0, series.inside, by_fit, (series.demand, 0))
    return wanted > _SHARE_WANTED * supplied * sold


def _left_over(series: _Series, by_period: Floats, cyclic: Flags) -> Floats:
    """What the fit by period leaves unexplained, counting parts that may be spurious.

    If orders come on a cycle, such as every Monday, anything with a weekly pattern seems to predict
    them. There the `reaction` is doubted, and so are drivers that explain only a part. Rounding is
    doubted where orders are exactly evenly spaced, which packs would not cause.
    """
    _, rounding, reaction, drivers, unexplained = by_period
    doubted = (np.maximum(reaction, 0) + drivers * (drivers < 2 * unexplained)) * cyclic
    _, even = intervals(series.orders != 0)
    left: Floats = unexplained + doubted + rounding * even
    return left


def _parts(
    series: _Series,
    batching: Floats | float,
    residual: Floats,
    drivers: Floats,
    needs: Floats,
    points: Ints,
) -> Floats:
    """The parts as sums of squares, before any test of chance.

    `needs` is the demand that each order has to meet, which tells how much packs should add.
    """
    reaction = series.orders_squares - residual - series.demand_squares - batching
    least = _NEGLIGIBLE * np.minimum(series.demand_squares, series.orders_squares)
    drivers = np.where(drivers > least, np.minimum(drivers, residual), 0)
    rest, rounding = residual - drivers, rounding_squares(needs, series.packs)
    # Rounding takes all the rest if that is within sampling error of what packs should add.
    rounding = np.where(rest < rounding * (1 + 2 / np.sqrt(points)), rest, rounding)
    return np.array(np.broadcast_arrays(batching, rounding, reaction, drivers, rest - rounding))


def _corrected(parts: Floats, reacts: Flags, follows: Flags, surplus: Floats | float = 0) -> Floats:
    """Move out of `reaction` what a steady `surplus` adds, and all of it if it may be chance.

    A reaction is beyond chance if the fit beats merely passing demand on (`reacts`). One that adds
    to the swing must also beat ignoring demand (`follows`).
    """
    batching, rounding, reaction, drivers, unexplained = parts
    surplus = np.clip(surplus, np.minimum(reaction, 0), np.maximum(reaction, 0))
    reaction, noise = reaction - surplus, rounding + drivers + unexplained
    # A chance reaction is shared among the other parts, by their size. A negative one that is
    # larger than all of them together is real smoothing, and stays.
    chance = ~(reacts & (follows | (reaction < 0))) & (noise > np.maximum(-reaction, 0))
    grown = np.where(chance, 1 + reaction / noise, 1)
    rounding, drivers, unexplained = rounding * grown, drivers * grown, unexplained * grown
    return np.array([batching, rounding, reaction * ~chance, drivers, unexplained + surplus])


def _squares(values: Floats, kept: Flags) -> Floats:
    squares: Floats = np.square(centred(values, kept)).sum(axis=1)
    return squares
