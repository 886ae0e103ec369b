"""What was ordered against what came. Arrays are periods by series, and NaN is unknown."""

from typing import NamedTuple

import numpy as np

from bullwhip_polars.numerics import Flags, Floats, Ints
from bullwhip_polars.numerics.sums import dot, running_total

FIGURES = ("ratio_receipts", "lead_time", "received", "due", "stock_mean", "empty_share")
LONGEST_LEAD_TIME = 30

_FEWEST_LAGS = 4
_FEWEST_INTERVALS = 8
_MOST_STALE = 0.1
"""Past this share of selling periods with no count, the swing in receipts is unknown."""
_CLEARLY_LEAST = 1 / 3
_CLEAR_ERRORS = 3.3
_NOISE = 1e-9


def carried(counts: Floats) -> Floats:
    """Each period's count, or else the latest before it."""
    if not np.isnan(counts).any():
        return counts
    return np.take_along_axis(counts, np.maximum(_latest(~np.isnan(counts)), 0), axis=0)


class Intervals(NamedTuple):
    """Stretches of periods over which receipts are known, such as from one stock count to the next.

    A stretch's figures stand in the row of its last period, which `ends` marks.
    """

    ends: Flags
    after: Ints
    """In the row of a stretch's last period: the period before its first."""
    are_periods: bool
    """Whether each is one period long, which spares much work."""

    @classmethod
    def between(cls, counted: Flags) -> "Intervals":
        after = np.vstack([np.full((1, counted.shape[1]), -1), _latest(counted)[:-1]])
        ends = counted & (after >= 0)
        return cls(ends, after, not (ends[1:] & ~counted[:-1]).any())

    @classmethod
    def each_of(cls, inside: Flags) -> "Intervals":
        return cls(inside, np.broadcast_to(np.arange(len(inside))[:, None] - 1, inside.shape), True)

    def rises(self, levels: Floats) -> Floats:
        before = np.take_along_axis(levels, np.maximum(self.after, 0), axis=0)
        return np.where(self.ends, levels - before * (self.after >= 0), 0)

    def sums(self, flow: Floats) -> Floats:
        return flow * self.ends if self.are_periods else self.rises(running_total(flow.copy()))


def _latest(flags: Flags) -> Ints:
    """The latest period so far that has the flag, or -1."""
    places = np.where(flags, np.arange(len(flags))[:, None], -1)
    latest: Ints = np.maximum.accumulate(places, axis=0)
    return latest


def supply_figures(
    demand: Floats,
    orders: Floats,
    stock: Floats | None,
    receipts: Floats | None,
    lengths: Ints,
    days: Floats | float,
) -> Floats:
    """`FIGURES` by series. The flows have been divided by `days`, and stock has not."""
    inside = np.arange(len(demand))[:, None] < lengths
    unknown = np.full(len(lengths), np.nan)
    held = [unknown, unknown]
    if stock is not None:
        closing = np.where(inside, carried(stock), np.nan)
        known = ~np.isnan(closing)
        held = [_mean(closing, known), _mean((closing <= 0).astype(float), known)]
    if receipts is not None:
        receipts = np.where(np.isnan(receipts), 0, receipts)
        intervals, came = Intervals.each_of(inside), receipts * days
        ratio = variance_where(receipts, inside) / variance_where(demand, inside, floored=True)
    else:
        assert stock is not None
        counted = inside & ~np.isnan(stock)
        intervals = Intervals.between(counted)
        came = intervals.sums(demand * days) + intervals.rises(closing)
        # If stock is seldom counted, what came between two counts seems to come at the second.
        later = known[1:] & known[:-1]
        stale = _mean((~counted & (demand != 0))[1:].astype(float), later)
        implied = (demand + np.diff(closing, axis=0, prepend=0) / days)[1:]
        ratio = variance_where(implied, later) / variance_where(demand[1:], later, floored=True)
        ratio[stale > _MOST_STALE] = np.nan
    figures = np.array([ratio, *_deliveries(orders * days, came, intervals, lengths), *held])
    return np.where(np.isfinite(figures), figures, np.nan)


def _deliveries(orders: Floats, came: Floats, intervals: Intervals, lengths: Ints) -> list[Floats]:
    """The lead time; and what came and what was due, from when the first order could arrive."""
    longest = np.minimum(lengths // 4, LONGEST_LEAD_TIME)
    lags = np.arange(longest.max() + 1)
    # Square roots keep one large order and one large receipt from lining up by chance.
    root_came, root_orders = np.sqrt(np.abs(came)), np.sqrt(np.abs(orders))
    sums = np.zeros((9, len(lags), len(lengths)))
    for lag in lags:
        judged = (intervals.ends & (intervals.after >= lag - 1))[lag:].astype(float)
        due, root_due = orders[: len(judged)], root_orders[: len(judged)]
        if not intervals.are_periods:
            due = intervals.sums(np.roll(orders, lag, axis=0))[lag:]
            root_due = np.sqrt(np.abs(due))
        got, x, y = came[lag:], root_came[lag:] * judged, root_due * judged
        pairs = [(judged, judged), (got, judged), (due, judged), (np.maximum(got - due, 0), judged)]
        pairs += [(x, judged), (y, judged), (x, x), (y, y), (x, y)]
        sums[:, lag] = [dot(*pair) for pair in pairs]
    count, got, due, excess, x, y, xx, yy, xy = sums
    correlation = (xy - x * y / count) / np.sqrt(_squares(xx, x, count) * _squares(yy, y, count))
    tried = (lags[:, None] <= longest) & (count >= _FEWEST_INTERVALS) & (xx > 0)
    lead_time = _lead_time(excess / xx, correlation, count, tried)
    at = np.nan_to_num(lead_time).astype(np.int64), np.arange(len(lengths))
    return [lead_time, *(np.where(count[at] > 0, each[at], np.nan) for each in (got, due))]


def _lead_time(excess: Floats, correlation: Floats, count: Floats, tried: Flags) -> Floats:
    """The lag that stands out from the others, if any. Arrays are lags by series.

    Where some orders are dropped, receipts hardly ever exceed the orders of the right lag. Where
    each order is filled in part, receipts rise and fall with those orders.
    """
    if len(tried) <= _FEWEST_LAGS:
        return np.full(tried.shape[1], np.nan)
    excess = np.where(tried, excess, np.inf)
    least, second = np.sort(excess, axis=0)[:2]
    fisher = np.arctanh(np.clip(np.nan_to_num(correlation), -0.999, 0.999))
    ranked, middle = np.sort(np.where(tried, fisher, np.inf), axis=0), tried.sum(axis=0) // 2
    usual = ranked[middle, np.arange(len(middle))]
    errors = np.where(tried, (fisher - usual) * np.sqrt(count - 3), 0)
    return np.select(
        [
            tried.sum(axis=0) <= _FEWEST_LAGS,
            (least < _CLEARLY_LEAST * second) & (second > _NOISE),
            errors.max(axis=0) > _CLEAR_ERRORS,
        ],
        [np.nan, excess.argmin(axis=0), errors.argmax(axis=0)],
        np.nan,
    )


def _squares(squares: Floats, sums: Floats, count: Floats) -> Floats:
    """About the mean; NaN if the values are all the same."""
    spread = squares - sums**2 / count
    return np.where(spread > _NOISE * squares, spread, np.nan)


def _mean(values: Floats, kept: Flags) -> Floats:
    mean: Floats = np.where(kept, values, 0).sum(axis=0) / kept.sum(axis=0)
    return mean


def variance_where(values: Floats, kept: Flags, *, floored: bool = False) -> Floats:
    """The variance of the kept values. Rounding noise gives 0 or, if `floored`, NaN."""
    mean = _mean(values, kept)
    variance = _mean((values - mean) ** 2, kept)
    return np.where(variance > 1e-24 * mean**2, variance, np.nan if floored else 0)
