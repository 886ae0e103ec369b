"""What could overturn the verdict, each with the ratio the other way."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import log

import polars as pl

from bullwhip_polars.analyses.check.finding import Finding
from bullwhip_polars.analyses.check.periods import first_day_of
from bullwhip_polars.analyses.ratio import ratio
from bullwhip_polars.analyses.time import time_aggregation
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.reporting.study.estimate import SLIGHT, Estimate, side_of
from bullwhip_polars.reporting.study.measure import Measure

_FAR = log(2)
_UNIT_FACTOR = 3
_GAPS = ("missing_stretch", "uneven_ranges")


@dataclass(frozen=True)
class Doubt:
    finding: Finding
    ratio: float
    """As the data stands."""
    other: float | None
    """With the fault taken out, if that can be done and leaves a ratio."""

    @property
    def overturns(self) -> bool:
        return self.other is not None and disagree(self.ratio, self.other)

    @property
    def matters(self) -> bool:
        """Whether the reader must know of it before the verdict."""
        far = Estimate(self.ratio).distance(Estimate(self.other)) > _FAR
        return self.other is None or self.overturns or far

    @property
    def mendable(self) -> bool:
        """Periods that a flow lacks are plainly no zeros, so a report can do without them."""
        return self.finding.code in _GAPS and self.other is not None and self.matters


def disagree(one: float, other: float) -> bool:
    """Whether one of two ratios is well above 1, and the other is not above it at all."""
    return side_of(min(one, other)) <= 0 and max(one, other) > 1 + SLIGHT


def doubts_of(measure: Measure, findings: Iterable[Finding]) -> Iterator[Doubt]:
    if (stands := measure.estimate.ratio) is not None:
        for finding in findings:
            if finding.grave or (finding.code == "no_demand" and not finding.trifle):
                try:
                    other = _without(finding, measure)
                except BullwhipError:  # The fix does not go with the caller's own keywords.
                    other = None
                yield Doubt(finding, stands, other)


def _ratio_with(measure: Measure, **changes: object) -> float | None:
    """The verdict's number under other keywords, without the cost of its interval."""
    return measure.pooled(measure.but(**changes).source.ask(ratio, group_by=measure.keys))


def _ratio_in_buckets(measure: Measure, bucket: int | str) -> float | None:
    rows = measure.source.ask(time_aggregation, bucket, group_by=measure.keys)
    between = rows.select(demand_variance="demand_between", orders_variance="orders_between")
    return measure.pooled(between)


def _without(finding: Finding, measure: Measure) -> float | None:
    demand, orders = pl.col("demand_mean"), pl.col("orders_mean")
    if finding.fix:
        return _ratio_with(measure, **finding.fix)
    match finding.code:
        case "order_cycle":
            return _ratio_in_buckets(measure, finding.facts["periods"])
        case "no_orders":
            return measure.pooled(measure.items.filter(orders != 0))
        case "no_demand":
            return measure.pooled(measure.items.filter(demand != 0))
        case "infinite_quantities":  # Where there is a ratio at all, such a group has no say in it.
            return measure.pooled(measure.items)
        case "unit_mismatch":
            times = orders / demand
            apart = (times > 0) & ~times.is_between(1 / _UNIT_FACTOR, _UNIT_FACTOR)
            scaled = pl.col("orders_variance") / pl.when(apart).then(times**2).otherwise(1)
            return measure.pooled(measure.items.with_columns(scaled))
        case "trailing_zeros" | "dominant_period":
            return _on_one_side(finding, measure)
    return None


def _on_one_side(finding: Finding, measure: Measure) -> float | None:
    """The ratio before the zeros start, or on the longer side of a dominant period."""
    calendar, dates = measure.plain.calendar, measure.plain.totals["date"]
    at = dates.cast(pl.String).index_of(finding.example)
    if at is None:
        return None
    period = dates.to_frame().select(calendar.period_of(pl.col("date").cast(pl.Int64)))[at, 0]
    start, after = (first_day_of(each, calendar) for each in (period, period + 1))
    if finding.code == "trailing_zeros":
        return _ratio_with(measure, until=calendar.show(after - 1))
    if 2 * at >= len(dates):
        return _ratio_with(measure, until=calendar.show(start - 1))
    return _ratio_with(measure, since=calendar.show(after))
