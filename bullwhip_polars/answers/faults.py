"""Findings of the check that could overturn the verdict, each with the ratio the other way."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import polars as pl

from bullwhip_polars.analyses.check.finding import Finding
from bullwhip_polars.analyses.check.periods import first_day_of
from bullwhip_polars.analyses.check.wording import WORDING
from bullwhip_polars.answers.measure import SLIGHT, Measure, disagree, factor
from bullwhip_polars.answers.words import (
    Answer,
    Duration,
    day,
    does,
    number,
    opening,
    options,
    spoken_name,
)
from bullwhip_polars.errors import BullwhipError

_FAR = 2
_UNIT_FACTOR = 3
_GAPS = ("missing_stretch", "uneven_ranges")


@dataclass(frozen=True)
class Fault:
    finding: Finding
    ratio: float
    """As the data stands."""
    other: float | None
    """With the fault taken out, if that can be done and leaves a ratio."""

    @property
    def overturns(self) -> bool:
        """Whether it moves the ratio across 1 or well across `SLIGHT`, or cannot be measured."""
        if self.other is None or disagree(self.ratio, self.other):
            return True
        low, high = sorted([self.ratio, self.other])
        return low <= SLIGHT < high and factor(low, high) > SLIGHT

    @property
    def matters(self) -> bool:
        """Whether the reader must know of it before the verdict."""
        return self.overturns or factor(self.ratio, self.other) > _FAR

    @property
    def is_gap(self) -> bool:
        """Periods that a flow lacks are plainly no zeros, so the answers can do without them."""
        return self.finding.code in _GAPS and self.other is not None and self.matters


def faults_of(measure: Measure, findings: Iterable[Finding]) -> list[Fault]:
    """The findings that could change the verdict. A dominant period is left to `wild_rows`."""
    if (stands := measure.ratio) is None:
        return []
    faults = []
    for finding in findings:
        is_grave = finding.grave or (finding.code == "no_demand" and not finding.trifle)
        if is_grave and finding.code != "dominant_period":
            try:
                faults.append(Fault(finding, stands, _without(finding, measure)))
            except BullwhipError:  # The fix does not go with the caller's own keywords.
                faults.append(Fault(finding, stands, None))
    return faults


def _without(finding: Finding, measure: Measure) -> float | None:
    """The ratio with one fault taken out, or None if there is no way to do that."""
    demand, orders = pl.col("demand_mean"), pl.col("orders_mean")
    if finding.fix:
        return measure.but(**finding.fix).ratio
    match finding.code:
        case "order_cycle":
            return measure.in_buckets([finding.facts["periods"]])[0]
        case "no_orders":
            return measure.pooled(measure.series.filter(orders != 0))
        case "no_demand":
            return measure.pooled(measure.series.filter(demand != 0))
        case "infinite_quantities":  # Such a series has no ratio, and so is left out already.
            return measure.ratio
        case "unit_mismatch":
            times = orders / demand
            apart = (
                times.is_finite() & (times > 0) & ~times.is_between(1 / _UNIT_FACTOR, _UNIT_FACTOR)
            )
            scaled = pl.col("orders_variance") / pl.when(apart).then(times**2).otherwise(1)
            return measure.pooled(measure.series.with_columns(scaled))
        case "trailing_zeros":
            calendar, dates = measure.history.calendar, measure.history.totals["date"]
            last = dates.filter(dates.cast(pl.String) == finding.example).to_frame()
            for period in last.select(
                calendar.period_of(pl.col("date").cast(pl.Int64))
            ).to_series():
                return measure.but(
                    until=calendar.show(first_day_of(period + 1, calendar) - 1)
                ).ratio
    return None


def fault_in_words(fault: Fault, nouns: Mapping[str, str], is_tamed: bool) -> Answer:
    lead, without = _what_is_wrong(fault.finding, nouns)
    stands = f"The ratio is {number(fault.ratio)} "
    stands += "without the wild rows" if is_tamed else "as the data stands"
    if fault.other is None:
        return Answer(lead, [f"{stands}, and cannot be worked out without this."])
    return Answer(lead, [f"{stands}, and {number(fault.other)} {without}."])


def _what_is_wrong(finding: Finding, nouns: Mapping[str, str]) -> tuple[str, str]:
    """A sentence on the fault, and a phrase on how the other ratio avoids it."""
    facts, fix, demand, orders = finding.facts, finding.fix, nouns["demand"], nouns["orders"]
    others = facts.get("series", 1) - 1
    where = f" in {spoken_name(finding.series[0])}" if finding.series else ""
    where += f" and {others:,} more" if where and others else ""
    match finding.code:
        case "missing_stretch":
            flows = " or ".join(nouns[flow] for flow in facts["flows"])
            dates = f"from {day(facts['first'])} to {day(facts['last'])}"
            side = [f"{end} {day(fix[end])}" for end in ("since", "until") if end in fix]
            return f"There are no rows of {flows} {dates}{where}.", [*side, "without the gap"][0]
        case "uneven_ranges":
            dates = f"from {day(fix['since'])} to {day(fix['until'])}"
            return (
                f"At one end, only {demand} or only {orders} have rows.",
                f"{dates}, where both do",
            )
        case "order_cycle":
            cycle = Duration.parse(fix["every"]) if fix else Duration(facts["periods"], "period")
            lead = f"{opening(does(orders, 'come'))} once every {cycle.each}{where}."
            return lead, f"by {cycle.one}"
        case "no_orders":
            return f"There is demand but no order at all{where}.", "without those"
        case "no_demand":
            return f"There are orders but no demand at all{where}.", "without those"
        case "unit_mismatch":
            times = number(float(facts["value"]))
            size = f"{opening(does(orders, 'add'))} up to {times} times {demand}"
            lead = f"{size}{where}: the units may differ, or orders go unfilled."
            return lead, "with both scaled to the same total"
        case "trailing_zeros":
            return f"There are only zeros after {day(finding.example)}{where}.", "up to then"
    return f"The data has {WORDING[finding.code, ''].name}{where}.", f"with {options(fix)}"
