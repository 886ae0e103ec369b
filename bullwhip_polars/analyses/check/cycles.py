"""Series that order once in several periods, regularly."""

import polars as pl

from bullwhip_polars.series.calendar import Calendar

_REGULAR = 0.75
"""The share of intervals that must fit. An order moved by a holiday spoils two."""
_EVIDENCE = 12
"""The logarithm of the odds against so many intervals fitting by chance, roughly."""
_MONTH = (28, 35)
"""Days from one month's order to the next, be it on a given date or on the first Monday."""


def order_cycles(shapes: pl.LazyFrame, calendar: Calendar) -> pl.LazyFrame:
    """`series` and its `cycle`: an `every`, or a number of periods if they have no dates."""
    interval, times, usual = pl.col("interval"), pl.col("times"), pl.col("usual")
    # Where sales come as seldom as orders, it is the dates that are coarse.
    intervals = (
        shapes.filter(pl.col("demand_active") > 1.2 * pl.col("orders_active"))
        .select("series", "intervals")
        .explode("intervals", empty_as_null=False, keep_nulls=False)
        .unnest("intervals")
        .with_columns(usual=pl.when(times == times.max().over("series")).then(interval))
        .with_columns(usual.min().over("series"))
    )
    days = interval * (calendar.days if calendar.dated else 0)
    twice_weekly = (usual * calendar.days).is_between(2, 5) & (calendar.text == "1d")
    fits = intervals.group_by("series").agg(
        usual.first(),
        times.sum(),
        # An order may be left out now and then.
        exact=(times * (interval % usual == 0)).sum(),
        weekly=(times * (twice_weekly & ((days == usual) | (days == 7 - usual)))).sum(),
        monthly=(times * days.is_between(*_MONTH)).sum(),
    )

    best = pl.max_horizontal("exact", "weekly", "monthly")
    is_exact = pl.col("exact") == best
    # One interval in `usual` is a multiple by chance. The looser fits are easier to meet.
    odds = pl.when(is_exact).then(usual).when(pl.col("weekly") == best).then(2).otherwise(4)
    cycle = (
        pl.when(is_exact)
        .then(_as_every(usual, calendar))
        .when(pl.col("weekly") == best)
        .then(pl.lit("1w"))
        .otherwise(pl.lit("1mo"))
    )
    return fits.filter(
        best >= _REGULAR * times, (2 * best - times) * odds.log() >= _EVIDENCE
    ).select("series", cycle=cycle)


def _as_every(periods: pl.Expr, calendar: Calendar) -> pl.Expr:
    if not calendar.dated:
        return periods.cast(pl.String)
    if calendar.months:
        return pl.format("{}mo", periods * calendar.months)
    days = periods * calendar.days
    return (
        pl.when(days % 7 == 0).then(pl.format("{}w", days // 7)).otherwise(pl.format("{}d", days))
    )
