"""The facts that a report's questions share, from one reading of the rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from bullwhip_polars.analyses.check.finding import Finding
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.reporting.request import Origin, Request
from bullwhip_polars.reporting.study import choices, period
from bullwhip_polars.reporting.study.change import Change, change_of
from bullwhip_polars.reporting.study.doubts import Doubt, doubts_of
from bullwhip_polars.reporting.study.measure import Measure
from bullwhip_polars.reporting.study.policies import Policies, policies_of
from bullwhip_polars.reporting.study.ranking import parts_of, ranked
from bullwhip_polars.reporting.study.total import Total
from bullwhip_polars.reporting.study.views import View, other_views
from bullwhip_polars.reporting.words import name


@dataclass(frozen=True)
class Study:
    request: Request
    origin: Origin
    total: Total
    """All series added together, by the data's own period."""
    whole: Measure
    """The verdict's series over the whole history, by the period in which they order."""
    reason: period.Reason
    """Why that period."""
    findings: dict[str, Finding]
    """Those of the check, for the finest series or else for their total."""
    strays: Finding | None
    doubts: list[Doubt]
    mended: Doubt | None
    """The doubt whose fix `whole` has been given."""

    @property
    def demand(self) -> str:
        return name(self.origin.words["demand"])

    @property
    def orders(self) -> str:
        return name(self.origin.words["orders"])

    @property
    def unsettled(self) -> Doubt | None:
        """A fault in the data that leaves the verdict open."""
        open_ = (each for each in self.doubts if each is not self.mended)
        return next((each for each in open_ if each.overturns or each.other is None), None)

    @cached_property
    def change(self) -> Change | None:
        return change_of(self.whole)

    @cached_property
    def now(self) -> Measure:
        """What the answers are about: the whole history, unless a change has outdated it."""
        change = self.change
        if change is None or self.unsettled or change.after.periods < choices.FEWEST_BUCKETS:
            return self.whole
        outdated = change.after.estimate.amplifies != change.before.estimate.amplifies
        return change.after if outdated else self.whole

    @cached_property
    def views(self) -> list[View]:
        calendar = self.now.plain.calendar
        same = calendar == self.total.source.calendar
        season = self.total.season if same else choices.season_length(calendar)
        return list(other_views(self.now, season, by_week=self.reason == "data"))

    @cached_property
    def ranking(self) -> pl.DataFrame:
        return ranked(self.now, self.request.drivers, fit_all=self.request.whole_lists)

    @property
    def fitted(self) -> int:
        """How many of the ranked series have their causes worked out."""
        return self.ranking["stands_for"].count()

    @cached_property
    def parts(self) -> dict[str, float]:
        return parts_of(self.ranking)

    @cached_property
    def policies(self) -> Policies | None:
        return policies_of(self.now, self.request)


def prepare(engine: LocalEngine, request: Request, origin: Origin) -> Study:
    own, ordering, reason, findings, strays = period.read(engine, request)
    if request.keys:
        findings |= {code: f for code, f in ordering.findings([]).items() if code not in findings}
    whole = Measure.of(ordering, request)
    doubts = list(doubts_of(whole, findings.values()))
    if mended := next((each for each in doubts if each.mendable), None):
        fix: dict[str, Any] = dict(mended.finding.fix)
        whole = whole.but(**fix)
        # By a shorter period than that of orders, most periods rightly have none.
        if own.calendar == ordering.calendar or "missing" not in fix:
            own = own.but(**fix)
        left = whole.plain.findings(request.keys)
        left.pop(mended.finding.code, None)
        doubts = [mended, *doubts_of(whole, left.values())]
    return Study(
        request, origin, Total(own, request), whole, reason, findings, strays, doubts, mended
    )
