"""Do orders swing more than demand?"""

from math import sqrt

from bullwhip_polars import plot
from bullwhip_polars.analyses.ratio import ratio
from bullwhip_polars.analyses.rolling import rolling
from bullwhip_polars.reporting import choices
from bullwhip_polars.reporting.blocks import Figure, Finding, Section
from bullwhip_polars.reporting.clocks import CONFIDENCE, Estimate
from bullwhip_polars.reporting.sections import quality
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.words import NO_FIGURE, number, percent
from bullwhip_polars.series.options import FLOWS

_MOST_POINTS = 2000
_FEWEST_FOR_INTERVAL = 15


def section(study: Study) -> Section:
    cautions = [*quality.cautions(study), *_trend(study)]
    label = f"ratio by {study.period.one}"
    if study.estimate.ratio is None:
        finding = Finding("There is no ratio.", [_why_none(study)], NO_FIGURE, label, cautions)
    else:
        sentences = [_swings(study), f"The ratio is {study.estimate}.", *_doubt(study)]
        finding = Finding(_lead(study), sentences, number(study.estimate.ratio), label, cautions)
    return Section("overall", "Demand and orders", finding, _figures(study))


def _why_none(study: Study) -> str:
    if not study.periods:
        return (
            f"No {study.period.one} is left to measure. The rows may be empty, lie outside the "
            "chosen dates, or cover their period only in part."
        )
    if infinite := [flow for flow in FLOWS if study.overall[f"{flow}_variance"] is None]:
        return f"A quantity of {infinite[0]} is infinite or too large, so it has no variance."
    if study.periods == 1:
        return f"The data covers only one {study.period.one}, so nothing can vary."
    return (
        f"Demand is {number(study.overall['demand_mean'])} in every {study.period.one}, so there "
        "is no swing to compare orders with."
        if study.overall["demand_variance"] == 0
        else "Demand varies so little beside orders that the ratio is too large to hold."
    )


def _lead(study: Study) -> str:
    estimate, by = study.estimate, f"By {study.period.one}"
    if estimate.ratio == 0:
        return f"{by}, orders do not vary at all."
    if estimate.side == 0:
        return f"{by}, orders swing about as much as demand."
    more = "more" if estimate.side > 0 else "less"
    if estimate.clear:
        return f"{by}, orders swing {more} than demand."
    return f"{by}, orders swung {more} than demand, but that may be chance."


def _swings(study: Study) -> str:
    demand, orders = (
        f"{number(study.overall[f'{flow}_mean'])}"
        f"{f' a {study.period.one}' if flow == 'demand' and study.period.size == 1 else ''}, "
        f"give or take {number(sqrt(study.overall[f'{flow}_variance']))}"
        for flow in FLOWS
    )
    return f"Demand averages {demand}; orders average {orders}."


def _doubt(study: Study) -> list[str]:
    estimate = study.estimate
    if estimate.low is not None and estimate.high is not None:
        if estimate.clear or not estimate.low < 1 < estimate.high:
            return []
        return ["The interval includes 1, so orders could be amplifying demand or smoothing it."]
    if study.periods < _FEWEST_FOR_INTERVAL:
        return [f"With only {study.period.times(study.periods)}, no interval can be given."]
    if estimate.ratio == 0:
        return []
    return ["No interval can be given, as one flow varies in just one stretch of the history."]


def _trend(study: Study) -> list[str]:
    if study.trend is None:
        return []
    changes = study.source.ask(ratio, transform="diff", confidence=CONFIDENCE)
    estimate, one = Estimate.of(changes.row(0, named=True)), study.period.one
    flow, share = study.trend
    caution = (
        f"A long-run trend makes up {percent(share)} of the variance of {flow}, so the ratios here "
        "mostly reflect growth or decline, not short swings."
    )
    if estimate.ratio is None:
        return [caution]
    return [f"{caution} On changes from one {one} to the next, the ratio is {estimate}."]


def _figures(study: Study) -> list[Figure]:
    if not study.periods:
        return []
    views = [(study.period, study.totals)]
    if clock := study.telling:
        views.append((clock.span, clock.totals))
    figures = [
        Figure(
            f"Totals by {span.one}",
            f"The last {_MOST_POINTS:,} of {span.times(totals.height)}."
            if totals.height > _MOST_POINTS
            else "",
            plot.totals(totals.tail(_MOST_POINTS)).properties(height=200),
        )
        for span, totals in views
    ]
    size = choices.window_size(study.periods, study.season)
    if size and study.estimate.ratio is not None:
        windows = study.source.ask(rolling, size, step=1 + study.periods // _MOST_POINTS)
        caption = (
            f"Each point is the ratio by {study.period.one} over the {study.period.times(size)} "
            "up to it. Some wandering is normal; a lasting step is a change."
        )
        chart = plot.rolling(windows).properties(height=160)
        figures.append(Figure("The ratio over time", caption, chart))
    return figures
