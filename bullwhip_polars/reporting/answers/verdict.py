"""Is there a bullwhip?"""

import polars as pl

from bullwhip_polars.analyses.confidence import FEWEST_PERIODS
from bullwhip_polars.reporting import figures
from bullwhip_polars.reporting.answers import ranking
from bullwhip_polars.reporting.blocks import Figure, Finding, Section
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.study.measure import VARIANCES, Measure
from bullwhip_polars.reporting.words import NO_FIGURE, counted, listed, name, number, quoted, when
from bullwhip_polars.series.options import FLOWS

_TITLE = "Is there a bullwhip?"
_SHORT_LEAD = 30
_MOMENTS = (pl.col(FLOWS).mean().fill_nan(None), pl.col(FLOWS).std(ddof=0).fill_nan(None))
_LABELS = {"total": "ratio", "product": "weighted ratio", "group": "median ratio"}


def answer(study: Study) -> Section:
    now = study.now
    label = f"{_LABELS[now.kind]} by {now.plain.period.one}"
    if now.estimate.ratio is None:
        finding = Finding("There is no ratio.", [_why_none(now)], NO_FIGURE, label)
    else:
        lead, sentences = _of_groups(study) if _is_tally(now) else _of_one(study)
        if study.unsettled:
            lead = "It cannot be said yet: the warning above could overturn this number."
        finding = Finding(lead, [*sentences, _period(study)], number(now.estimate.ratio), label)
    sheets = {"Totals": study.whole.plain.totals}
    return Section("verdict", _TITLE, finding, _figures(study), sheets=sheets)


def _is_tally(measure: Measure) -> bool:
    return measure.kind == "group" and measure.items.height > 1


def _of_one(study: Study) -> tuple[str, list[str]]:
    now, estimate = study.now, study.now.estimate
    assert estimate.ratio is not None
    since = ""
    if study.change and now is not study.whole:
        since = f", since {when(study.change.date, now.plain.calendar)}"
    variance = (
        f"The variance of {study.orders} is {number(estimate.ratio)} times that of {study.demand}."
    )
    if estimate.ratio == 0:
        return f"No{since}. There are no swings at all in {study.orders}.", []
    if not estimate.amplifies and (found := ranking.clear_leaders(study)):
        names = listed([quoted(name(label)) for label in found])
        lead = f"Not {'clearly ' * (estimate.side > 0)}overall{since}, but there is one in {names}."
    elif estimate.side == 0 or (estimate.side < 0 and not estimate.by_chance):
        lead = f"No{since}."
    elif estimate.by_chance:
        lead = f"{'Not clearly' if estimate.side > 0 else 'None can be seen'}{since}."
    else:
        lead = f"Yes{since}."
    short = len(lead) < _SHORT_LEAD and not study.unsettled
    sentences = [variance] * (not short) + [_certainty(now), *_no_interval(now)]
    return f"{lead} {variance}" if short else lead, sentences


def _certainty(measure: Measure) -> str:
    estimate = measure.estimate
    what = "That is the ratio" + ", product by product" * (measure.kind == "product")
    if estimate.by_chance and estimate.side:
        return f"{what}. It is within chance of 1: the 95% interval is {estimate.interval}."
    interval = f" (95% interval {estimate.interval})" if estimate.interval else ""
    return f"{what}{interval}; above 1, swings grow on their way upstream."


def _no_interval(measure: Measure) -> list[str]:
    if measure.estimate.low is not None or measure.estimate.ratio == 0:
        return []
    if measure.periods < FEWEST_PERIODS:
        return [
            f"With only {measure.plain.period.times(measure.periods)}, no interval can be given."
        ]
    return ["No interval can be given, as one flow varies in just one stretch of the history."]


def _of_groups(study: Study) -> tuple[str, list[str]]:
    known = [each for each in study.now.estimates if each.ratio is not None]
    ratios = sorted(each.ratio or 0 for each in known)
    above, groups = sum(each.amplifies for each in known), counted(len(known), "group")
    wider = f"The variance of {study.orders} is above that of {study.demand}"
    if above == len(known):
        lead = f"Yes, in all {groups}. {wider}."
    elif above:
        lead = f"Yes, in {above:,} of {groups}. {wider} there."
    else:
        lead = f"No. In none of {groups} is the ratio clearly above 1."
    sentences = [f"The lowest ratio is {number(ratios[0])}, and the highest {number(ratios[-1])}."]
    if chance := sum(each.by_chance for each in known):
        sentences.append(f"In {chance:,} it is within chance of 1.")
    if bare := sum(each.low is None for each in known):
        which = "" if bare == len(known) else f" for {bare:,}"
        sentences.append(f"No interval can be given{which}.")
    return lead, sentences


def _period(study: Study) -> str:
    by = f"It is measured by {study.now.plain.period.one}"
    return {
        "given": f"{by}, as you asked.",
        "numbered": f"{by}, as the data numbers them.",
        "data": f"{by}, since the data shows no longer cycle of orders.",
        "order_dates": f"{by}, since that is how often orders are dated.",
        "order_cycle": f"{by}, since that is how often most orders are placed.",
    }[study.reason]


def _why_none(measure: Measure) -> str:
    items, one = measure.items, measure.plain.period.one
    if not measure.periods or items.is_empty():
        return (
            f"No {one} is left to measure. The rows may be empty, lie outside the chosen dates, "
            "or cover their period only in part."
        )
    if infinite := [flow for flow in FLOWS if items[f"{flow}_variance"].has_nulls()]:
        return f"A quantity of {infinite[0]} is infinite or too large, so it has no variance."
    if measure.periods == 1:
        return f"The data covers only one {one}, so nothing can vary."
    if items.select(pl.sum(VARIANCES[0])).item() > 0:
        return "Demand varies so little beside orders that the ratio is too large to hold."
    level = number(items["demand_mean"][0]) if items.height == 1 else "the same"
    return f"Demand is {level} in every {one}, so there is no swing to compare orders with."


def _figures(study: Study) -> list[Figure]:
    source = study.whole.plain
    views = {source.period: source.totals, study.total.period: study.total.source.totals}
    if study.total.periods and (clock := study.total.telling):
        views.setdefault(clock.span, clock.totals)
    words = {"demand": study.demand, "orders": study.orders}
    return [
        Figure(f"Totals by {span.one}", _caption(study, totals), figures.flows(totals, words))
        for span, totals in views.items()
        if totals.height
    ]


def _caption(study: Study, totals: pl.DataFrame) -> str:
    means, swings = (totals.select(each).row(0) for each in _MOMENTS)
    demand, orders = (
        f"{number(mean)}, give or take {number(swing)}"
        for mean, swing in zip(means, swings, strict=True)
    )
    both = f"{demand} for {study.demand}, and {orders} for {study.orders}"
    cut = f" The last {figures.MOST_POINTS:,} are drawn." * (totals.height > figures.MOST_POINTS)
    return f"All rows together average {both}.{cut}"
