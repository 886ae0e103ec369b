"""What would help? Policies are set up on two thirds of the history, and judged on the rest."""

from dataclasses import dataclass
from math import ceil
from typing import Any

import polars as pl

from bullwhip_polars.analyses.diagnose import FEWEST_PERIODS_FOR_ADVICE, HOLDOUT, advised_policies
from bullwhip_polars.analyses.tradeoff import SERVICE, SERVICE_SLACK, tradeoff_of, verdicts
from bullwhip_polars.answers.measure import Measure, matching
from bullwhip_polars.answers.request import Request, is_length
from bullwhip_polars.answers.stock import Supply
from bullwhip_polars.answers.words import (
    KEYS,
    Answer,
    number,
    opening,
    option,
    percent,
    quantity,
    spoken_name,
)
from bullwhip_polars.execution.query import POSITION
from bullwhip_polars.files.messages import counted
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.options import Flow
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.unstable import computed

_MONTH_DAYS = 365.25 / 12
_SLACK = 0.03
"""Slack in rounding a lead time up, so that 31 days count as one month, not two."""
_MOST = 0.5
_PARTS = {1: "all", 2: "half", 4: "a quarter", 8: "an eighth"}


@dataclass(frozen=True)
class Trial:
    """The real orders beside the policies, for the shelves whose stock can be judged."""

    rows: pl.DataFrame
    """`tradeoff`'s rows for each shelf."""
    each: pl.DataFrame
    """Each shelf's own verdict, as in `diagnose`."""
    together: pl.DataFrame
    """For each policy, the shelves' figures as one."""
    best: dict[str, Any]
    """The verdict on `together`."""


@dataclass(frozen=True)
class WhatHelps:
    answer: Answer
    lead_time: int | None = None
    """In periods, unless each series has its own."""
    trial: Trial | None = None

    @property
    def advice(self) -> dict[str, Any]:
        """The verdict on all shelves together, if a policy held."""
        return self.trial.best if self.trial and self.trial.best["improves"] else {}


def what_helps_of(
    shelves: Measure, request: Request, supply: Supply | None, inventory: Flow | None
) -> WhatHelps:
    history = shelves.history
    lead_time, source = _lead_time(shelves, request, supply)
    if lead_time is None:
        example = option("lead_time", "2w" if history.calendar.dated else 2)
        how = (
            f"Give the time from order to receipt, as in {example}, to try other ways of ordering."
        )
        unseen = ["The data does not show it."] * bool(supply)
        return WhatHelps(Answer("That depends on your lead time.", [*unseen, how]))
    periods = lead_time if isinstance(lead_time, int) else None
    if not history.options().zero_fill:
        why = "Stock carries over from one period to the next, so none can be left out."
        return WhatHelps(
            Answer("No other way of ordering can be tried over a gap.", [why]), periods
        )
    if shelves.periods < FEWEST_PERIODS_FOR_ADVICE:
        enough = history.period.times(FEWEST_PERIODS_FOR_ADVICE)
        why = f"Testing a rule takes {enough}, and there are {shelves.periods:,}."
        return WhatHelps(Answer("The history is too short for advice.", [why]), periods)
    trial = _trial(shelves, lead_time, inventory)
    if trial is None or (inventory is None and _share_of_demand(shelves, trial) < _MOST):
        return WhatHelps(_no_stock(inventory), periods)
    held_out = history.period.times(int(shelves.periods * HOLDOUT + 0.5))
    lead, sentences = (_held if trial.best["improves"] else _none_held)(shelves, trial, held_out)
    if (judged := trial.each.height) < shelves.series.height:
        source += f" Only {judged:,} of the {shelves.series.height:,} could be tested."
    if supply and supply.short_deliveries:
        source += " Any rule needs its orders to be delivered."
    if inventory is None:
        source += " Today's stock is worked out from the orders, as if all came."
    return WhatHelps(Answer(lead, [*sentences, source]), periods, trial)


def rule(smoothing: float, period: str) -> str:
    """A policy of `tradeoff`, as something to do."""
    part = _PARTS[int(smoothing)]
    return f"every {period}, order the forecast plus {part} of any shortfall in stock"


def orders_taken(best: dict[str, Any]) -> str:
    """The price of a policy in orders, from a verdict of `tradeoff`."""
    if best["orders_best"] == best["orders_now"]:
        return "as many orders as now"
    return f"{counted(best['orders_best'], 'order')} in place of {best['orders_now']:,}"


def _lead_time(
    shelves: Measure, request: Request, supply: Supply | None
) -> tuple[int | str | None, str]:
    """The lead time, in periods or as a column's name, and a sentence on where it comes from."""
    times, given = shelves.history.period.times, request.lead_time
    if request.lead_column:
        return given, f"Lead times are from {spoken_name(request.lead_column)}."
    if given is not None:
        periods = _in_periods(str(given), shelves) if is_length(given) else int(given)
        return periods, f"The lead time is {times(periods)}."
    if supply is None or supply.lead_time is None:
        return None, ""
    if supply.lead_time == 0:
        return 1, f"The data shows orders arriving within the period, so {times(1)} is assumed."
    return supply.lead_time, f"The lead time is {times(supply.lead_time)}, as the data shows."


def _in_periods(length: str, measure: Measure) -> int:
    """A length of time in periods. It is rounded up, since an order is no use until it arrives."""
    calendar, wanted = measure.history.calendar, Calendar.parse(length, "lead_time")
    days = wanted.days or wanted.months * _MONTH_DAYS
    if not calendar.always_open and measure.periods > 1:
        dates = measure.history.totals["date"]
        period: float = (dates[-1] - dates[0]).days / (measure.periods - 1)
    else:
        period = calendar.days or calendar.months * _MONTH_DAYS
    return max(ceil(days / period - _SLACK), 1)


def _trial(shelves: Measure, lead_time: int | str, inventory: Flow | None) -> Trial | None:
    """Try the policies on each shelf over its own span, as `diagnose` does. None if none can be."""
    options = shelves.history.options(shelves.keys, inventory=inventory)
    comparison = advised_policies(options, lead_time)

    def judged(panel: Panel) -> pl.LazyFrame:
        periods = panel.spans.select("series", "periods")
        rows = tradeoff_of(panel, comparison).join(periods, on="series")
        is_known = (pl.col("ratio") + pl.col("stock_mean")).is_not_null().all().over("series")
        return rows.filter(is_known, pl.col("periods") >= FEWEST_PERIODS_FOR_ADVICE)

    rows = shelves.history.each(options, judged, POSITION)
    if rows.is_empty():
        return None
    shelf = (pl.col("policy") == "observed").cum_sum().alias("shelf")
    keys = ["shelf", *rows.select(KEYS).columns]
    each = computed(verdicts(rows.lazy().with_columns(shelf), keys)).sort("shelf").drop("shelf")
    weight, held_out = pl.col("demand_variance"), (pl.col("periods") * HOLDOUT + 0.5).floor()
    together = pl.concat(
        policy.select(
            pl.first("policy", "smoothing"),
            pl.sum("safety_stock", "stock_mean", "order_count"),
            ratio=(pl.col("ratio") * weight).sum() / weight.sum(),
            service_met=(pl.col("service_met") * held_out).sum() / held_out.sum(),
        )
        for policy in rows.partition_by("smoothing")
    )
    best = computed(verdicts(together.lazy().with_columns(all=0), ["all"])).row(0, named=True)
    return Trial(rows.drop("demand_variance", "periods"), each, together, best)


def _share_of_demand(shelves: Measure, trial: Trial) -> float:
    """The share of demand that the judged shelves have. Groups each count the same."""
    size = pl.len() if shelves.counts_groups else pl.col("demand_mean").abs().sum()
    judged = matching(shelves.series, trial.each).select(size).item()
    return float(judged / (shelves.series.select(size).item() or 1))


def _no_stock(inventory: Flow | None) -> Answer:
    if inventory is not None:
        why = (
            "That takes counts of stock, and demand that varies, in the last third of the history."
        )
        return Answer("No other way of ordering can be judged.", [why])
    why = "It cannot be worked out where orders and demand differ in total by a quarter or more."
    how = f"Name a column of stock counts with {option('inventory')}."
    return Answer("That depends on the stock that you hold today.", [why, how])


def _held(shelves: Measure, trial: Trial, held_out: str) -> tuple[str, list[str]]:
    best, period = trial.best, shelves.history.period
    smoothing, now = best["smoothing"], best["ratio_now"]
    sentences = [
        f"Tried on the last {held_out}, which it had not seen, that cut the ratio from "
        f"{number(now)} to {number(best['ratio_best'])}, with {_stock(best['stock_best'], best)}, "
        f"and met all demand in {percent(best['service_met'])} of {period.one}s."
    ]
    sentences.append(f"It took {orders_taken(best)}.")
    if smoothing > 1:
        at_once = number(trial.together.filter(smoothing=1)["ratio"].item())
        sentences.append(
            f"Ordering every {period.each} and making up the whole shortfall gives {at_once}; "
            "the rest comes from spreading it out."
        )
    else:
        sentences.append(
            f"The gain comes from ordering every {period.each} by rule, not from smoothing."
        )
    if shelves.series.height == 1:
        sentences.append(f"Keep a safety stock of {quantity(best['safety_stock'])}.")
    return f"{opening(rule(smoothing, period.each))}.", sentences


def _none_held(shelves: Measure, trial: Trial, held_out: str) -> tuple[str, list[str]]:
    best, period = trial.best, shelves.history.period
    smoother = trial.together.filter(
        pl.col("policy") == "replay", pl.col("ratio") < best["ratio_now"]
    )
    if smoother.is_empty():
        return f"No rule that was tried gives smoother orders in the last {held_out}.", []
    affordable = smoother.filter(pl.col("stock_mean") <= best["stock_now"])
    if affordable.height:
        nearest = affordable.sort("service_met", descending=True, maintain_order=True)
        aim = f", where {percent(SERVICE - SERVICE_SLACK)} is the least that counts as holding"
    else:
        nearest = smoother.sort("stock_mean", maintain_order=True)
        aim = ", but a rule counts only if it needs no more stock"
    row = nearest.row(0, named=True)
    sentences = [
        f"The nearest cut the ratio from {number(best['ratio_now'])} to {number(row['ratio'])}, "
        f"with {_stock(row['stock_mean'], best)}, and met all demand in "
        f"{percent(row['service_met'])} of {period.one}s{aim}."
    ]
    if trial.each.height > 1 and (own := int(trial.each["improves"].sum())):
        sentences.append(f"A rule of its own did hold for {own:,} of {trial.each.height:,}.")
    return f"No rule held up in the last {held_out}, which it had not seen.", sentences


def _stock(stock: float, best: dict[str, Any]) -> str:
    today = best["stock_now"]
    units = f"{quantity(stock)} units against {quantity(today)}"
    if not today or abs(stock / today - 1) < 0.005:
        return f"a mean stock of {units}"
    return (
        f"{percent(abs(stock / today - 1))} {'more' if stock > today else 'less'} stock ({units})"
    )
