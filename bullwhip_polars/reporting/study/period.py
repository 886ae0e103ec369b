"""The one reading of the rows, and the two periods: the data's own, and that of its orders."""

from typing import Literal, NamedTuple

import polars as pl

from bullwhip_polars.analyses.causes import causes
from bullwhip_polars.analyses.check.dates import date_findings, dated_days
from bullwhip_polars.analyses.check.finding import Finding
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.execution.row_dates import days_by_flow
from bullwhip_polars.reporting.request import Request
from bullwhip_polars.reporting.study.choices import FEWEST_BUCKETS
from bullwhip_polars.reporting.study.source import Source
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.infer_every import infer_every

Reason = Literal["given", "numbered", "data", "order_dates", "order_cycle"]

_FEWEST_DATES = 4
_MOST = 0.5


class Periods(NamedTuple):
    own: Source
    """By the shortest period that the data allows, or by `every`."""
    ordering: Source
    """By the period in which the business orders, or by `every`."""
    reason: Reason
    findings: dict[str, Finding]
    """Those of the check, for the finest series by the period of `ordering`."""
    strays: Finding | None
    """The finding about rows dated far from the rest, if they were left out."""


def read(engine: LocalEngine, request: Request) -> Periods:
    """The engine reads by the finest keys and periods first, and so never has to read again."""
    own = ordering = Source(engine, dict(request.keywords))
    reason: Reason = "given"
    if request.guess_every:
        finest = {"group_by": request.keys, "drivers": request.drivers}
        days, (sold, ordered) = days_by_flow(engine, causes, own.keywords | finest)
        every = _longer(infer_every(days), sold)
        own = ordering = own.but(every=every)
        reason = "data"
        if (longer := _longer(every, ordered)) != every:
            ordering, reason = own.but(every=longer), "order_dates"
            own = ordering if request.paired else own
    elif not own.calendar.dated:
        reason = "numbered"
    table = engine.reduce(own.options(request.keys, request.drivers))

    # One placeholder date would bury every figure under centuries of zeros.
    dates = date_findings(dated_days(table.day_counts(), table), table)
    strays = next((each for each in dates if each.code == "placeholder_dates"), None)
    if strays:
        ends = {end: day for end, day in strays.fix.items() if own.keywords.get(end) is None}
        own, ordering = own.but(**ends), ordering.but(**ends)

    findings = ordering.findings(request.keys)
    cycle = findings.get("order_cycle")
    if request.guess_every and cycle and cycle.fix and cycle.size.share >= _MOST:
        cyclic = ordering.but(**cycle.fix)
        if cyclic.totals.height >= FEWEST_BUCKETS:
            ordering, reason, findings = cyclic, "order_cycle", cyclic.findings(request.keys)
    left_out = None if "placeholder_dates" in findings else strays
    return Periods(own, ordering, reason, findings, left_out)


def _longer(every: str, days: pl.Series) -> str:
    """How often a flow has dates, if that is less often than `every`."""
    if len(days) < _FEWEST_DATES:
        return every
    return max(every, infer_every(days), key=lambda text: Calendar.parse(text, "every").longest)
