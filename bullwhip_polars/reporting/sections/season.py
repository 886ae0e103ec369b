"""What does seasonality hide?"""

from math import sqrt
from typing import NamedTuple, Self

import polars as pl

from bullwhip_polars.analyses.ratio import ratio
from bullwhip_polars.analyses.season import deseasonalize, seasonality
from bullwhip_polars.reporting import figures
from bullwhip_polars.reporting.blocks import Figure, Finding, Section
from bullwhip_polars.reporting.study import choices
from bullwhip_polars.reporting.study.estimate import CONFIDENCE, SLIGHT, Estimate
from bullwhip_polars.reporting.study.total import Total
from bullwhip_polars.reporting.words import NO_FIGURE, number, percent
from bullwhip_polars.series.options import FLOWS

_TITLE = "What seasonality hides"


class _View(NamedTuple):
    """A series with and without its pattern."""

    result: pl.DataFrame
    periods: int
    shares: list[float | None]
    raw: Estimate
    adjusted: Estimate

    @classmethod
    def of(cls, series: pl.DataFrame, season: int) -> Self:
        result = seasonality(series, season, missing="skip")
        row = next(result.iter_rows(named=True), {})
        adjusted = Estimate(row.get("ratio_adjusted"))
        # Over few cycles, what the pattern leaves is too alike from cycle to cycle for an interval.
        if adjusted.ratio and series.height >= choices.FEWEST_CYCLES * season:
            rest = deseasonalize(series, season, missing="skip")
            found = ratio(rest, confidence=CONFIDENCE, missing="skip")
            adjusted = Estimate.of(found.row(0, named=True))
        shares = [row.get(f"{flow}_seasonal_share") for flow in FLOWS]
        return cls(result, series.height, shares, Estimate(row.get("ratio")), adjusted)


def section(total: Total) -> Section | None:
    if not (season := total.season) or total.estimate.ratio is None:
        return None
    pattern = _pattern(total, season)
    label = f"without the {pattern}"
    if total.periods < 2 * season:
        reason = (
            f"That takes two full cycles, or {total.period.times(2 * season)}, and the data has "
            f"{total.periods:,}."
        )
        finding = Finding(f"The {pattern} cannot be measured.", [reason], NO_FIGURE, label)
        return Section("season", _TITLE, finding)

    levels = _View.of(_numbered(total), season)
    views, sentences = {"Totals": levels}, _sentences(levels, pattern)
    shown = levels
    changes = _View.of(_changes(total), season) if total.trend else None
    if changes and changes.adjusted.ratio is not None:
        views["Changes"] = shown = changes
        label += " and the trend"
        sentences = [
            f"The trend is taken out first, by comparing changes from one {total.period.one} to "
            "the next.",
            *_sentences(changes, pattern),
        ]
    if (
        total.source.calendar.dated
        and total.source.calendar.days == 1
        and season == 7
        and total.periods > 364
    ):
        sentences.append("Any yearly pattern is still in these figures.")
    finding = Finding(
        _lead(shown, season, pattern),
        sentences,
        number(shown.adjusted.ratio),
        label,
        _cautions(total.periods, season),
    )
    table = pl.concat(
        view.result.select(pl.lit(name).alias("of"), pl.all()) for name, view in views.items()
    )
    estimates = {
        f"{name}, {kind}": estimate
        for name, view in views.items()
        for kind, estimate in (("raw", view.raw), ("adjusted", view.adjusted))
    }
    caption = (
        "A regular pattern can be planned for, yet it counts in the raw ratio like any other "
        "swing. The adjusted ratio takes each flow's own pattern out, and compares what is left."
    )
    figure = Figure(f"With and without the {pattern}", caption, figures.estimates(estimates))
    return Section("season", _TITLE, finding, [figure], sheets={"Season": table})


def _pattern(total: Total, season: int) -> str:
    if season == choices.season_length(total.source.calendar):
        return "weekday pattern" if total.source.calendar.days == 1 else "yearly pattern"
    return f"{season * total.period.size}-{total.period.unit} pattern"


def _numbered(total: Total) -> pl.DataFrame:
    return total.source.totals.with_columns(
        date=total.source.calendar.period_of(pl.col("date").cast(pl.Int64))
    )


def _changes(total: Total) -> pl.DataFrame:
    """As `transform="diff"` gives them, which `deseasonalize` does not take."""
    return _numbered(total).with_columns(pl.col(FLOWS).diff()).filter(pl.col("date").diff() == 1)


def _sentences(view: _View, pattern: str) -> list[str]:
    demand, orders = view.shares
    shares = f"The {pattern} makes up {percent(demand)} of the variance of demand"
    shares += "." if orders is None else f" and {percent(orders)} of that of orders."
    if view.adjusted.ratio is None:
        return [shares, "Without it, demand does not vary, so there is no adjusted ratio."]
    return [shares, f"The total's ratio is {view.raw} with it and {view.adjusted} without."]


def _lead(view: _View, season: int, pattern: str) -> str:
    raw, adjusted = view.raw, view.adjusted
    if adjusted.ratio is None:
        return f"Demand is nothing but its {pattern}."
    if max(share or 0 for share in view.shares) <= _chance_ceiling(view.periods, season):
        return f"No {pattern} stands out from chance."
    if adjusted.distance(raw) < SLIGHT:
        return f"The {pattern} hardly changes the ratio."
    if adjusted.ratio < (raw.ratio or 0):
        return f"The {pattern} pushes the ratio up."
    if adjusted.side <= 0:
        return f"The {pattern} pulls the ratio down."
    hides = "hides" if adjusted.clear else "may hide"
    return f"The {pattern} {hides} {'part of the' if raw.side > 0 else 'a'} bullwhip."


def _chance_ceiling(periods: int, season: int) -> float:
    """Two deviations above the mean of the Beta-distributed share that pure noise would show."""
    mean = (season - 1) / (periods - 1)
    return mean + 2 * sqrt(2 * mean * (1 - mean) / (periods + 1))


def _cautions(periods: int, season: int) -> list[str]:
    if periods >= choices.FEWEST_CYCLES * season:
        return []
    return [
        f"The data holds only {periods // season} full cycles. With so few, about "
        f"{percent((season - 1) / (periods - 1))} of pure noise would pass for a pattern, so read "
        "these figures as rough."
    ]
