"""The facts that the answers share, settled in the order in which each depends on the last."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import polars as pl

from bullwhip_polars.analyses.check.finding import Finding
from bullwhip_polars.analyses.diagnose import diagnose
from bullwhip_polars.answers.faults import Fault, faults_of
from bullwhip_polars.answers.measure import Measure, SeriesKind, disagree
from bullwhip_polars.answers.period import Periods, choose_period, season_length
from bullwhip_polars.answers.request import Request
from bullwhip_polars.answers.since_when import Change, SinceWhen, since_when_of
from bullwhip_polars.answers.stock import Supply, supply_of_shelves
from bullwhip_polars.answers.verdict import Verdict, verdict_of
from bullwhip_polars.answers.views import View, has_trend, other_view
from bullwhip_polars.answers.what_helps import WhatHelps, what_helps_of
from bullwhip_polars.answers.where import Where, where_of
from bullwhip_polars.answers.why import Why, why_of
from bullwhip_polars.answers.wild_rows import find_wild_rows
from bullwhip_polars.answers.words import Answer
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.series.options import Flow

TITLES = {
    "verdict": "Is there a bullwhip?",
    "why": "Why?",
    "where": "Where?",
    "since_when": "Since when?",
    "what_helps": "What would help?",
}


class Questions(NamedTuple):
    """The other four answers, which exist only if there is a ratio."""

    why: Why
    where: Where
    since_when: SinceWhen
    what_helps: WhatHelps


@dataclass(frozen=True)
class Study:
    request: Request
    periods: Periods
    full_history: Measure
    """The verdict's series over the whole history."""
    now: Measure
    """What the answers are about: the whole history, or the time since a bullwhip began or ended.
    """
    shelves: Measure
    """The series at which stock is kept."""
    wild: pl.DataFrame
    faults: list[Fault]
    gap: Fault | None
    """A stretch of missing rows that the answers leave out, if there is one."""
    view: View | None
    stock: dict[str, Flow]
    """Those of `inventory` and `receipts` that can be trusted."""
    supply: Supply | None
    verdict: Verdict
    questions: Questions | None

    @property
    def change(self) -> Change | None:
        return self.questions.since_when.change if self.questions else None

    @property
    def answers(self) -> dict[str, Answer]:
        """Each answer, under its key in `TITLES`."""
        others = self.questions._asdict() if self.questions else {}
        return {name: each.answer for name, each in {"verdict": self.verdict, **others}.items()}

    def diagnosis(self) -> pl.DataFrame:
        """`diagnose` of each shelf, over the whole history."""
        history, keys = self.shelves.history, self.shelves.keys
        asked: dict[str, Any] = {"group_by": keys, "drivers": self.request.drivers}
        if history.options().zero_fill and self.questions:
            lead_time = self.request.lead_column or self.questions.what_helps.lead_time
            asked |= {"lead_time": lead_time, **self.stock}
        return history.ask(diagnose, **asked)


def study(engine: LocalEngine, request: Request) -> Study:
    periods = choose_period(engine, request)
    kind: SeriesKind = "product" if request.products else "group" if request.groups else "total"
    measure = Measure(kind, request.products or request.groups, periods.ordering)
    measure, wild, faults, gap = _cleaned(measure, periods.findings)
    # With stock or receipts, the shelves are the finest series. Otherwise they are the verdict's,
    # told apart by lead time. They are always judged on levels.
    keys = request.keys if request.supply else [*measure.keys, *filter(None, [request.lead_column])]
    keys = list(dict.fromkeys(keys))
    shelves = measure if keys == measure.keys else Measure("product", keys, measure.history)
    whole = now = measure.on_changes() if has_trend(measure.without_wild_rows) else measure

    is_unsettled = any(each.overturns for each in faults if each is not gap)
    is_unsettled |= bool(wild.height) and disagree(
        measure.ratio or 0, measure.without_wild_rows.ratio or 0
    )
    since_when, since = since_when_of(whole) if whole.ratio is not None else None, None
    change = since_when.change if since_when else None
    if change and change.outdates_the_history and not is_unsettled:
        now, since = change.after, whole.history.when(change.date)
    calendar = whole.history.calendar
    is_own_period = calendar == periods.own.calendar
    season = (is_own_period and request.season) or season_length(calendar)
    view = other_view(now.without_wild_rows, season, by_week=periods.reason == "data")
    is_doubted = view is not None and view.ratio > view.stands
    verdict = verdict_of(
        now, periods.reason, since, is_unsettled=is_unsettled, is_doubted=is_doubted
    )

    stock, supply, questions = dict(request.supply), None, None
    if "stock_units" in periods.findings:
        del stock["inventory"]
    if since_when:
        if stock and shelves.history.options().zero_fill:
            supply = supply_of_shelves(shelves, stock)
        where = where_of(now, verdict)
        what_helps = what_helps_of(shelves, request, supply, stock.get("inventory"))
        questions = Questions(
            why_of(now, verdict, where, supply, request, season), where, since_when, what_helps
        )
    return Study(
        request,
        periods,
        whole,
        now,
        shelves,
        wild,
        faults,
        gap,
        view,
        stock,
        supply,
        verdict,
        questions,
    )


def _cleaned(
    measure: Measure, findings: dict[str, Finding]
) -> tuple[Measure, pl.DataFrame, list[Fault], Fault | None]:
    """Leave out a gap, and find the wild rows.

    Returns the measure that allows for both, the wild rows, all faults, and the gap.
    """
    measure.swings  # noqa: B018  Needed later, and computing it first spares `series` a pass.
    faults = faults_of(measure, findings.values())
    if gap := next((each for each in faults if each.is_gap), None):
        measure = measure.but(**gap.finding.fix)
    measure, wild = find_wild_rows(measure)
    if gap or wild.height:
        # Check again without them: a wild row can look like other units, and a gap like a run of
        # zeros.
        left = measure.without_wild_rows.history.findings(measure.keys)
        left.pop(gap.finding.code if gap else "", None)
        faults = [*filter(None, [gap]), *faults_of(measure.without_wild_rows, left.values())]
    return measure, wild, faults, gap
