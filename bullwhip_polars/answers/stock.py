"""What stock counts and receipts add: the lead time, short deliveries and empty shelves."""

from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np
import polars as pl

from bullwhip_polars.analyses.kernels import with_kernel_figures
from bullwhip_polars.analyses.supply import supply_of
from bullwhip_polars.answers.measure import VARIANCES, Measure
from bullwhip_polars.answers.words import (
    Answer,
    columns,
    does,
    number,
    percent,
)
from bullwhip_polars.files.messages import counted
from bullwhip_polars.numerics import Floats
from bullwhip_polars.numerics.supply import carried, variance_where
from bullwhip_polars.series.blocks import Block
from bullwhip_polars.series.options import FLOWS, STOCK, Flow
from bullwhip_polars.series.panel import Panel

OFTEN_EMPTY = 0.05

_SHORT = 0.8
_WORTH_NAMING, _MOST = 0.1, 0.5
_BEYOND_CHANCE = 0.05
"""By chance, about one series in a hundred shows any one lead time."""


@dataclass(frozen=True)
class Supply:
    series: pl.DataFrame
    """Each shelf's row of `supply`, with what was `received` and `due`."""
    lead_time: int | None
    """The commonest lead time, if more shelves show it than chance would."""
    delivered: float | None
    short_deliveries: Answer | None
    is_widespread: bool
    """Whether the shelves that are delivered short make most of the extra swing."""


def supply_of_shelves(shelves: Measure, given: dict[str, Any]) -> Supply:
    """`supply` for each shelf over its own span, since one that is not yet listed is not empty."""

    def figures(panel: Panel) -> pl.LazyFrame:
        variances = panel.summary.lazy().select("series", *VARIANCES)
        return supply_of(panel).join(variances, on="series", maintain_order="left")

    history = shelves.history
    series = history.each(history.options(shelves.keys, **given), figures)
    added = (pl.col("orders_variance") - pl.col("demand_variance")).clip(0)
    short = series.filter(pl.col("delivered") < _SHORT)
    share = short.select(added.sum()).item() / (series.select(added.sum()).item() or np.inf)
    delivered = _delivered(series)
    is_widespread = (delivered or 1) < _SHORT or share > _MOST
    answer = None
    if is_widespread or share >= _WORTH_NAMING:
        is_general = (delivered or 1) < _SHORT or short.height == series.height
        answer = _of_short_deliveries(shelves, series if is_general else short, is_general)
    return Supply(series, _usual_lead_time(series), delivered, answer, is_widespread)


def _delivered(series: pl.DataFrame) -> float | None:
    received, due = series.drop_nulls(["received", "due"]).select(pl.sum("received", "due")).row(0)
    return received / due if due > 0 else None


def _usual_lead_time(series: pl.DataFrame) -> int | None:
    shown = series["lead_time"].drop_nulls()
    if shown.is_empty():
        return None
    usual: int = shown.mode().sort()[0]
    count = (shown == usual).sum()
    is_common = count >= max(_BEYOND_CHANCE * series.height, 3)
    return usual if is_common or 2 * len(shown) >= series.height else None


def _of_short_deliveries(shelves: Measure, series: pl.DataFrame, is_general: bool) -> Answer:
    whose = "" if is_general else f"for {counted(series.height, 'shelf', 'shelves')}, "
    came = f"{whose}only {percent(_delivered(series))} of what was ordered came"
    sentences = ["What does not come is ordered again."]
    weight = pl.col("demand_variance")
    known = series.drop_nulls(["ratio", "ratio_receipts"]).filter(weight > 0)
    if known.height:
        asked, moved = known.select(
            (pl.col("ratio", "ratio_receipts") * weight).sum() / weight.sum()
        ).row(0)
        if moved < asked / 1.25:
            less = percent(1 - sqrt(moved / asked))
            sentences.append(f"What arrives swings {less} less than what is asked for.")
    return Answer(f"The supplier delivers short: {came}.", sentences)


def empty_shelves(
    shelves: Measure, supply: Supply, inventory: Flow, is_finer: bool
) -> Answer | None:
    """A caveat if shelves are often empty. `is_finer` if they have more keys than the verdict."""
    share, periods = pl.col("empty_share"), pl.col("periods")
    empty = (
        supply.series.drop_nulls("empty_share").select(share.dot(periods) / periods.sum()).item()
    )
    if not empty >= OFTEN_EMPTY:
        return None
    stocked = shelves.pooled(shelves.of_some(None, _without_empty_periods, inventory=inventory))
    period, demand = shelves.history.period.one, shelves.history.nouns["demand"]
    sales = "sales" if demand == "demand" else demand
    lead = f"Shelves closed empty in {percent(empty)} of {period}s"
    lead += f", so {does(sales, 'understate')} demand."
    both = f"The ratio{f' by {columns(shelves.keys)}' * is_finer} is {number(shelves.ratio)} "
    both += f"with those {period}s, and {number(stocked)} without."
    return Answer(lead, [both] * (stocked is not None))


def _without_empty_periods(panel: Panel) -> pl.LazyFrame:
    @np.errstate(all="ignore")
    def kernel(block: Block) -> Floats:
        inside = block.inside
        # A count is not carried past the shelf's last row.
        counts = block.values[STOCK]
        active = (block.values["demand"] != 0) | (block.values["orders"] != 0) | ~np.isnan(counts)
        listed = np.maximum.accumulate((active & inside)[::-1], axis=0)[::-1]
        kept = inside & ~((carried(counts) <= 0) & listed)
        return np.array([variance_where(block.values[flow], kept) for flow in FLOWS])

    found = with_kernel_figures(panel, kernel, FLOWS)
    return found.select("series", **dict(zip(VARIANCES, FLOWS, strict=True)))
