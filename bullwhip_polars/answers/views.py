"""Other sound ways to measure the same series, where they would give another verdict."""

from typing import Literal, NamedTuple

import polars as pl

from bullwhip_polars.analyses.season import seasonality
from bullwhip_polars.answers.measure import Measure, beside, disagree
from bullwhip_polars.answers.period import FEWEST_CYCLES
from bullwhip_polars.answers.words import KEYS, Answer, names_of, number
from bullwhip_polars.numerics.evidence import FEWEST_PERIODS
from bullwhip_polars.series.options import FLOWS

_TREND_SHARE = 0.5


class View(NamedTuple):
    code: Literal["period_matters", "season_matters"]
    stands: float
    ratio: float
    leader: str | None
    """The series that adds most variance in this view."""

    @property
    def answer(self) -> Answer:
        stands, other = number(self.stands), number(self.ratio)
        if self.code == "season_matters":
            both = f"The ratio is {stands} with it, and {other} without it."
            return Answer("The seasonal pattern may hide a bullwhip.", [both])
        both = f"The ratio is {stands} by day, and {other} by week."
        return Answer("The period decides the verdict.", [both, "Go by the one that you plan in."])


def has_trend(measure: Measure) -> bool:
    """Whether straight lines make most of demand's variance, which pulls any ratio toward 1."""
    if measure.periods < FEWEST_PERIODS or measure.ratio is None:
        return False
    series = measure.swings.series.filter(pl.col("demand_variance") > 0)
    trend, variance = pl.col("trend"), pl.col("demand_variance")
    share = (trend / variance).median() if measure.counts_groups else trend.sum() / variance.sum()
    return bool((series.select(share).item() or 0) > _TREND_SHARE)


def other_view(measure: Measure, season: int | None, *, by_week: bool) -> View | None:
    if (stands := measure.ratio) is None:
        return None
    if by_week and measure.history.calendar.text == "1d" and measure.periods >= 7 * FEWEST_PERIODS:
        rows = measure.but(every="1w").series
        if (ratio := measure.pooled(rows)) is not None and disagree(stands, ratio):
            return View("period_matters", stands, ratio, _leader(rows))
    # A season that both flows share can hide a bullwhip, so that is looked for. A season in orders
    # alone is a real bullwhip, so a lower ratio without it is no reason for doubt.
    if stands <= 1.01 and (adjusted := without_season(measure, season)) is not None:
        ratio = measure.pooled(adjusted)
        if ratio is not None and ratio > stands and disagree(stands, ratio):
            return View("season_matters", stands, ratio, _leader(adjusted))
    return None


def without_season(measure: Measure, season: int | None) -> pl.DataFrame | None:
    """The series' variances less their seasonal shares, if there are enough cycles to tell."""
    if not season or measure.periods < FEWEST_CYCLES * season:
        return None
    shares = measure.aligned.ask(
        seasonality, season, transform=measure.transform, group_by=measure.keys
    )
    return beside(measure.series, shares.select(KEYS, "^.*_share$")).with_columns(
        pl.col(f"{flow}_variance") * (1 - pl.col(f"{flow}_seasonal_share").fill_null(0))
        for flow in FLOWS
    )


def _leader(rows: pl.DataFrame) -> str | None:
    added = pl.col("orders_variance") - pl.col("demand_variance")
    top = rows.filter(added > 0, added == added.max()).head(int(rows.height > 1))
    return names_of(top)[0] if top.height else None
