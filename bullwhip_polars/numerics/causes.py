"""The ratio's excess over 1, split among its causes. Inside, arrays are series by periods.

A period without an order has two readings. Nobody looked, and the next order makes up for it: that
is batching. Or nothing was wanted, after an over-reaction, a large pack or a deal. So orders are
accounted for twice, by period and by order, and batching is named only if the first falls short.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bullwhip_polars.numerics import Floats, responses
from bullwhip_polars.numerics.batches import batches, intervals, is_cyclic, waiting
from bullwhip_polars.numerics.packs import pack_sizes, rounding_squares
from bullwhip_polars.numerics.responses import POINTS_FOR_A_TERM, Flags, Response, centred

PARTS = ("batching", "rounding", "reaction", "drivers", "unexplained")
FIGURES = (*PARTS, "order_interval", "order_multiple")

_CELLS = 2**16
# Orders that are skipped and never made up for leave half of what batching would have added.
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


def split_ratio(
    demand: Floats, orders: Floats, drivers: Sequence[Floats], lengths: NDArray[np.int64]
) -> Floats:
    """`FIGURES` by series, from arrays of periods by series that are 0 past each one's length.

    The parts mean nothing where the ratio does not exist.
    """
    step = max(_CELLS // (len(demand) * (1 + len(drivers))), 1)
    figures = np.empty((len(FIGURES), len(lengths)))
    # Series with as many orders go together, so that the fits by order are padded little.
    fewest_first = np.argsort(np.count_nonzero(orders, axis=0), kind="stable")
    for first in range(0, len(lengths), step):
        some = fewest_first[first : first + step]
        sold, ordered, *others = (
            np.ascontiguousarray(each.T[some]) for each in (demand, orders, *drivers)
        )
        with np.errstate(all="ignore"):
            figures[:, some] = _figures(sold, ordered, others, lengths[some])
    return figures


def _figures(
    demand: Floats, orders: Floats, drivers: list[Floats], lengths: NDArray[np.int64]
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
    parts = _by_period(series)
    if (rows := np.flatnonzero((count < lengths) | (count < POINTS_FOR_A_TERM))).size:
        parts[:, rows] = _with_batching(
            _Series._make(each[rows] for each in series), parts[:, rows]
        )
    parts[np.abs(parts) < _NOISE * series.orders_squares] = 0
    return np.vstack([parts / series.demand_squares, interval, packs])


def _packs(demand: Floats, orders: Floats, inside: Flags, regular: Flags) -> Floats:
    """Neither a standing order nor the last digit to which quantities are written is a pack."""
    packs = pack_sizes(orders)
    standing = regular & ((orders == 0) | (orders == packs[:, None])).all(axis=1)
    small = packs <= 1
    added = rounding_squares(demand[small], packs[small])
    small[small] = added <= _NEGLIGIBLE * _squares(demand[small], inside[small])
    return np.where(standing | small, np.nan, packs)


def _by_period(series: _Series) -> Floats:
    """The parts, as sums of squares, if an order could have been placed in every period."""
    fit = responses.by_period(series.history, series.orders, series.inside)
    return _parts(series, 0, fit.residual, fit.drivers, series.demand, series.inside)


def _with_batching(series: _Series, by_period: Floats) -> Floats:
    """The parts order by order, for the series whose quiet periods `by_period` fails to explain."""
    at, placed, orders, replaced, overdue = batches(series.demand, series.orders)
    count, lengths = placed.sum(axis=1), series.inside.sum(axis=1)
    mean = replaced.sum(axis=1) / lengths
    lumped = ((replaced - mean[:, None]) ** 2 * placed).sum(axis=1) + (lengths - count) * mean**2
    batching = np.maximum(lumped - series.demand_squares, 0)

    fit = responses.by_order(series.history, orders, at, lengths)
    first_miss = (orders[:, 0] - replaced[:, 0]) ** 2
    residual = np.minimum(fit.residual + first_miss, series.orders_squares)
    supplied = np.minimum(np.abs(orders.sum(axis=1) / replaced.sum(axis=1)), 1)
    waits = np.minimum(batching, series.orders_squares - residual) * _wanted(series, fit, supplied)
    by_order = _parts(series, waits, residual, fit.drivers, replaced, placed)

    left = _left_over(series, by_period) - by_order[-1]
    expected = supplied**2 * (batching + overdue**2)
    batched = (batching > 0) & (left > _SHARE_LEFT_BY_BATCHING * expected)

    unfitted = np.zeros_like(by_order)
    unfitted[0] = np.minimum(batching, series.orders_squares)
    unfitted[-1] = series.orders_squares - series.demand_squares - unfitted[0]
    return np.where(count < POINTS_FOR_A_TERM, unfitted, np.where(batched, by_order, by_period))


def _wanted(series: _Series, fit: Response, supplied: Floats) -> Flags:
    """Whether the fit by order would have ordered in the quiet periods, had it been asked."""
    by_fit = responses.additions(series.history, fit.weights), fit.weights[:, :1]
    wanted, sold = waiting(series.orders != 0, series.inside, by_fit, (series.demand, 0))
    return wanted > _SHARE_WANTED * supplied * sold


def _left_over(series: _Series, by_period: Floats) -> Floats:
    """What the fit by period leaves. Anything with a weekly pattern foretells a weekly order day.

    So where orders keep a cycle its reaction is not believed, nor drivers that explain only some.
    Nor are packs believed to space orders quite evenly.
    """
    _, rounding, reaction, drivers, unexplained = by_period
    foretold = np.maximum(reaction, 0) + drivers * (drivers < 2 * unexplained)
    placed = series.orders != 0
    _, even = intervals(placed)
    left: Floats = unexplained + foretold * is_cyclic(placed, series.inside) + rounding * even
    return left


def _parts(
    series: _Series,
    batching: Floats | float,
    residual: Floats,
    drivers: Floats,
    needs: Floats,
    kept: Flags,
) -> Floats:
    reaction = series.orders_squares - residual - series.demand_squares - batching
    least = _NEGLIGIBLE * np.minimum(series.demand_squares, series.orders_squares)
    drivers = np.where(drivers > least, np.minimum(drivers, residual), 0)
    rest, rounding = residual - drivers, rounding_squares(needs, series.packs)
    # Rounding takes all the rest if that is within sampling error of what packs should add.
    rounding = np.where(rest < rounding * (1 + 2 / np.sqrt(kept.sum(axis=1))), rest, rounding)
    return np.array(np.broadcast_arrays(batching, rounding, reaction, drivers, rest - rounding))


def _squares(values: Floats, kept: Flags) -> Floats:
    squares: Floats = np.square(centred(values, kept)).sum(axis=1)
    return squares
