"""Series that order once in several periods, regularly."""

import numpy as np
import polars as pl

from bullwhip_polars.numerics import Ints
from bullwhip_polars.series.calendar import Calendar

_REGULAR = 0.75
"""The share of intervals that must fit. An order moved by a holiday spoils two."""
_EVIDENCE = 12
"""The least evidence for a cycle: roughly the log of the odds that the fits are no chance."""
_MONTH = (28, 35)
"""Days from one month's order to the next, be it on a given date or on the first Monday."""
_LONGEST = 2**31 - 1


def interval_fits(series: Ints, period: Ints, size: int, calendar: Calendar) -> dict[str, Ints]:
    """How the intervals between each series' orders fit a cycle. The orders must be sorted.

    For each series: how many `intervals` it has, and the `usual` one. Then how many of them are
    `exact` multiples of the usual, since an order may be left out now and then; how many fit orders
    on two fixed days of the week (`weekly`); and how many are `monthly`.
    """
    if calendar.text == "1d" and not calendar.always_open:
        # A weekly order keeps its weekday, however many days of the week are open.
        period = (
            pl.DataFrame({"at": period})
            .select(calendar.start_of(pl.col("at")))
            .to_series()
            .to_numpy()
        )
    inside = np.diff(series) == 0
    interval = np.diff(period)[inside].clip(1, _LONGEST)
    base = int(interval.max(initial=0)) + 1
    pairs, times = np.unique(series[1:][inside] * base + interval, return_counts=True)
    series, interval = np.divmod(pairs, base)

    best = np.zeros(size, np.int64)
    np.maximum.at(best, series, times * base - interval)
    usual = -best % base
    own, days = usual[series], interval * (calendar.days if _has_length(calendar) else 0)
    twice = (calendar.text == "1d") & (own >= 2) & (own <= 5)
    fits = {
        "intervals": True,
        "exact": interval % own == 0,
        "weekly": twice & ((days == own) | (days == 7 - own)),
        "monthly": (days >= _MONTH[0]) & (days <= _MONTH[1]),
    }
    counts = {name: np.bincount(series, times * fit, size) for name, fit in fits.items()}
    return {"usual": usual} | {name: count.astype(np.int64) for name, count in counts.items()}


def order_cycle(calendar: Calendar) -> pl.Expr:
    """From `interval_fits`: the cycle as an `every` or a number of periods, or null."""
    usual, intervals = pl.col("usual"), pl.col("intervals")
    best = pl.max_horizontal("exact", "weekly", "monthly")
    exact, weekly = pl.col("exact") == best, pl.col("weekly") == best
    # A random interval is a multiple of `usual` with a chance of 1 / `usual`. The weekly and
    # monthly fits are taken to have chances of 1/2 and 1/4.
    odds = pl.when(exact).then(usual.clip(1)).when(weekly).then(2).otherwise(4)
    looser = pl.when(weekly).then(pl.lit("1w")).otherwise(pl.lit("1mo"))
    return pl.when(
        # If sales are as seldom as orders, the dates are coarse, and that is no ordering cycle.
        pl.col("demand_active") > 1.2 * pl.col("orders_active"),
        best >= _REGULAR * intervals,
        (2 * best - intervals) * odds.log() >= _EVIDENCE,
    ).then(pl.when(exact).then(_as_every(usual, calendar)).otherwise(looser))


def _has_length(calendar: Calendar) -> bool:
    """Whether a period has a length in calendar time. One of five open days has none."""
    text = calendar.text
    return text is not None and (calendar.always_open or text == "1d" or not text.endswith("d"))


def _as_every(periods: pl.Expr, calendar: Calendar) -> pl.Expr:
    if not _has_length(calendar):
        return periods.cast(pl.String)
    if calendar.months:
        return pl.format("{}mo", periods * calendar.months)
    days = periods * calendar.days
    weeks = pl.format("{}w", days // 7)
    return pl.when(days % 7 == 0).then(weeks).otherwise(pl.format("{}d", days))
