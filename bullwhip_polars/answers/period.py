"""The period to measure by. By day, weekly orders look like a bullwhip though they may be none."""

from typing import Literal, NamedTuple

import polars as pl

from bullwhip_polars.analyses.check.dates import date_findings, dated_days
from bullwhip_polars.analyses.check.finding import Finding
from bullwhip_polars.analyses.diagnose import diagnose
from bullwhip_polars.answers.history import History
from bullwhip_polars.answers.request import Request
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.execution.row_dates import days_by_flow
from bullwhip_polars.numerics.evidence import FEWEST_PERIODS
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.infer_every import infer_every

Reason = Literal["given", "numbered", "data", "order_dates", "order_cycle", "changing_dates"]

FEWEST_CYCLES = 5
"""With fewer, much of what passes for a seasonal pattern is noise."""

_FEWEST_DATES = 4
_MOST = 0.5


class Periods(NamedTuple):
    own: History
    """By the shortest period that the data allows, or by `every`."""
    ordering: History
    """By the period in which the business orders, or by `every`."""
    reason: Reason
    findings: dict[str, Finding]
    """The check's findings, for the finest series and by the period of `ordering`."""
    dealt_with: list[Finding]
    """The findings whose fix has been applied to both histories."""


def choose_period(engine: LocalEngine, request: Request) -> Periods:
    """Choose the period, and check the data by it.

    The first query is for the finest keys and periods, so that one pass over the rows serves all
    later ones.
    """
    own = ordering = History(engine, dict(request.keywords), request.nouns)
    reason: Reason = "given" if request.is_dated else "numbered"
    if request.guess_every:
        finest = {"group_by": request.keys, "drivers": request.drivers, **request.supply}
        days, (sold, ordered) = days_by_flow(engine, diagnose, own.keywords | finest)
        every = _longer(infer_every(days), sold)
        own = ordering = own.but(every=every)
        reason = "data"
        if (longer := _longer(every, ordered)) != every:
            ordering, reason = own.but(every=longer), "order_dates"
            own = ordering if request.paired else own
    table = engine.reduce(own.options(request.keys, request.drivers, **request.supply))

    # One placeholder date would bury every figure under centuries of zeros.
    dates = date_findings(dated_days(table.day_counts(), table), table)
    dealt_with = [each for each in dates if each.code == "placeholder_dates"]
    for strays in dealt_with:
        ends = {end: day for end, day in strays.fix.items() if own.keywords.get(end) is None}
        own, ordering = own.but(**ends), ordering.but(**ends)

    findings = ordering.findings(request.keys, **request.supply)
    if request.guess_every and (changing := findings.get("changing_dates")):
        own = ordering = ordering.but(**changing.fix)
        reason, findings = "changing_dates", ordering.findings(request.keys, **request.supply)
        dealt_with.append(changing)
    cycle = findings.get("order_cycle")
    if request.guess_every and cycle and cycle.fix and cycle.size.share >= _MOST:
        cyclic = ordering.but(**cycle.fix)
        if cyclic.totals.height >= FEWEST_PERIODS:
            ordering, reason = cyclic, "order_cycle"
            findings = cyclic.findings(request.keys, **request.supply)
    if request.keys:
        findings |= {code: f for code, f in ordering.findings([]).items() if code not in findings}
    dealt_with = [each for each in dealt_with if each.code not in findings]
    return Periods(own, ordering, reason, findings, dealt_with)


def season_length(calendar: Calendar) -> int | None:
    """Periods in a week for days, and otherwise in a year, if a whole number of them fits."""
    if calendar.text is None:
        return None
    if calendar.text.endswith("d") and not calendar.always_open:
        return calendar.days_a_week if calendar.days == 1 else None
    if calendar.days == 1:
        return 7
    year, size = (12, calendar.months) if calendar.months else (364, calendar.days)
    whole = year % size == 0 and year > size and calendar.days % 7 == 0
    return year // size if whole else None


def _longer(every: str, days: pl.Series) -> str:
    """How often a flow has dates, if that is less often than `every`."""
    if len(days) < _FEWEST_DATES:
        return every
    return max(every, infer_every(days), key=lambda text: Calendar.parse(text, "every").longest)
