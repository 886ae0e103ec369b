"""What does seasonality hide?"""

from math import sqrt
from typing import Any

import polars as pl

from bullwhip_polars import plot
from bullwhip_polars.analyses.season import seasonality
from bullwhip_polars.reporting import choices
from bullwhip_polars.reporting.blocks import Figure, Finding, Section
from bullwhip_polars.reporting.clocks import Estimate
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.words import NO_FIGURE, number, percent

_TITLE = "What seasonality hides"
_FEW_CYCLES = 5
_SLIGHT = 0.1


def section(study: Study) -> Section | None:
    if not (season := study.season) or study.estimate.ratio is None:
        return None
    pattern = _pattern(study, season)
    label = f"without the {pattern}"
    if study.periods < 2 * season:
        reason = (
            f"That takes two full cycles, or {study.period.count(2 * season)}, and the data has "
            f"{study.periods:,}."
        )
        finding = Finding(f"A {pattern} cannot be measured.", [reason], NO_FIGURE, label)
        return Section("season", _TITLE, finding)

    views = {f"Totals by {study.period.one}": study.source.ask(seasonality, season)}
    row = next(iter(views.values())).row(0, named=True)
    sentences, changes = _sentences(row, pattern), None
    if study.trend is not None:
        detrended = study.source.ask(seasonality, season, transform="diff")
        if detrended["ratio_adjusted"][0] is not None:
            views["Changes, without the trend"] = detrended
            changes = detrended.row(0, named=True)
            sentences.append(
                f"The trend dominates those figures. On changes from one {study.period.one} to "
                f"the next, the pattern is {percent(changes['demand_seasonal_share'])} of demand's "
                f"variance, and taking it out moves the ratio from {number(changes['ratio'])} to "
                f"{number(changes['ratio_adjusted'])}."
            )
            label += " and the trend"
    shown = changes or row
    finding = Finding(
        _lead(shown, season, pattern),
        sentences,
        number(shown["ratio_adjusted"]),
        label,
        _cautions(study.periods, season),
    )
    table = pl.concat(view.select(pl.lit(name), pl.all()) for name, view in views.items())
    caption = (
        "A pattern that orders merely pass on adds the same swing to both flows, and pulls the "
        "ratio toward 1. The adjusted ratio shows how orders answer the swings that are left."
    )
    figure = Figure(f"With and without the {pattern}", caption, plot.seasonality(table))
    return Section("season", _TITLE, finding, [figure])


def _pattern(study: Study, season: int) -> str:
    if season == choices.season_length(study.calendar):
        return "weekday pattern" if study.calendar.days == 1 else "yearly pattern"
    return f"{season * study.period.size}-{study.period.unit} pattern"


def _sentences(row: dict[str, Any], pattern: str) -> list[str]:
    demand, orders = (percent(row[f"{flow}_seasonal_share"]) for flow in ("demand", "orders"))
    shares = f"The {pattern} makes up {demand} of demand's variance"
    shares += "." if row["orders_seasonal_share"] is None else f" and {orders} of orders'."
    if row["ratio_adjusted"] is None:
        return [shares, "Without it, demand does not vary, so there is no adjusted ratio."]
    return [
        shares,
        f"Without it, the ratio is {number(row['ratio_adjusted'])}, against "
        f"{number(row['ratio'])} with it.",
    ]


def _lead(row: dict[str, Any], season: int, pattern: str) -> str:
    raw, adjusted = Estimate(row["ratio"]), Estimate(row["ratio_adjusted"])
    if adjusted.ratio is None:
        return f"Demand is nothing but its {pattern}."
    shares = (row[f"{flow}_seasonal_share"] or 0 for flow in ("demand", "orders"))
    if max(shares) <= _chance_ceiling(row["periods"], season):
        return f"No {pattern} stands out from chance."
    if adjusted.distance(raw) < _SLIGHT:
        return f"The {pattern} hardly changes the ratio."
    if adjusted.ratio > row["ratio"]:
        if adjusted.side > 0:
            return f"The {pattern} hides {'part of the' if raw.side > 0 else 'a'} bullwhip."
        return f"The {pattern} makes orders look smoother than they otherwise are."
    return f"The {pattern} makes orders look rougher than they otherwise are."


def _chance_ceiling(periods: int, season: int) -> float:
    """Two deviations above the mean of the Beta-distributed share that pure noise would show."""
    mean = (season - 1) / (periods - 1)
    return mean + 2 * sqrt(2 * mean * (1 - mean) / (periods + 1))


def _cautions(periods: int, season: int) -> list[str]:
    if periods >= _FEW_CYCLES * season:
        return []
    return [
        f"The data holds only {periods // season} full cycles. With so few, about "
        f"{percent((season - 1) / (periods - 1))} of pure noise would pass for a pattern, so read "
        "these figures as rough."
    ]
