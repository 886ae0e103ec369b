"""The real orders beside replayed policies, for all the verdict's series together."""

from dataclasses import dataclass
from math import ceil
from typing import Any

import polars as pl

from bullwhip_polars.analyses.ratio import ratio
from bullwhip_polars.analyses.tradeoff import tradeoff, verdicts
from bullwhip_polars.reporting.request import Request, is_length
from bullwhip_polars.reporting.study.measure import Measure
from bullwhip_polars.reporting.study.source import KEYS
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.unstable import computed

_MONTH_DAYS = 365.25 / 12
# So that 31 days are a month, and 13 weeks a quarter.
_SLACK = 0.03


@dataclass(frozen=True)
class Policies:
    lead_time: int | str
    """In periods, or a column's name."""
    keys: list[str]
    rows: pl.DataFrame
    """Those of `tradeoff`."""
    each: pl.DataFrame
    """The verdict of each series whose stock can be judged."""
    together: pl.DataFrame
    """For each policy, the weighted `ratio` and the summed `stock_mean`."""
    best: dict[str, Any]
    """The verdict on `together`, or nothing if no series can be judged."""


def policies_of(measure: Measure, request: Request) -> Policies | None:
    source, lead_time = measure.source, request.lead_time
    if lead_time is None or not source.options().zero_fill or measure.estimate.ratio is None:
        return None
    keys = measure.keys
    if request.lead_column is None and is_length(lead_time):
        lead_time = _in_periods(str(lead_time), measure)
    elif request.lead_column and request.lead_column not in keys:
        keys = [*keys, request.lead_column]
    items = measure.items if keys == measure.keys else source.ask(ratio, group_by=keys)
    rows = source.ask(tradeoff, lead_time, group_by=keys)

    series = (pl.col("policy") == "observed").cum_sum() - 1
    weighed = rows.with_columns(series=series).with_columns(
        weight=pl.lit(items["demand_variance"]).gather("series")
    )
    judged = weighed.filter(
        pl.col("ratio", "stock_mean").is_not_null().all().over("series").pipe(pl.all_horizontal)
    )
    names = ["series", *rows.select(KEYS).columns]
    each = computed(verdicts(judged.lazy(), names)).sort("series").drop("series")
    if measure.kind == "group":
        core = measure.items.filter(measure.core).select(KEYS)
        judged = judged.join(core, on=core.columns, nulls_equal=True, maintain_order="left")
    weight = pl.col("weight")
    sums = (
        policy.select(
            pl.first("policy", "smoothing"),
            ratio=(pl.col("ratio") * weight).sum() / weight.sum(),
            stock_mean=pl.sum("stock_mean"),
        )
        for policy in judged.partition_by("smoothing") or [judged]
    )
    together = pl.concat(sums).drop_nulls("policy")
    best = computed(verdicts(together.lazy().with_columns(all=0), ["all"]))
    return Policies(lead_time, keys, rows, each, together, next(best.iter_rows(named=True), {}))


def _in_periods(length: str, measure: Measure) -> int:
    """Rounded up, since an order is no use before it has arrived."""
    calendar, wanted = measure.plain.calendar, Calendar.parse(length, "lead_time")
    days = wanted.days or wanted.months * _MONTH_DAYS
    if not calendar.always_open and measure.periods > 1:
        dates = measure.plain.totals["date"]
        period: float = (dates[-1] - dates[0]).days / (measure.periods - 1)
    else:
        period = calendar.days or calendar.months * _MONTH_DAYS
    return max(ceil(days / period - _SLACK), 1)
