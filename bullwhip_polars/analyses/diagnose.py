"""A row for each series: whether it amplifies, why, since when, and what would help."""

from typing import Unpack

import polars as pl

from bullwhip_polars.analyses.causes import causes_of, parse_drivers
from bullwhip_polars.analyses.change_point import change_point_of
from bullwhip_polars.analyses.confidence import interval
from bullwhip_polars.analyses.figures import ratio_of
from bullwhip_polars.analyses.ratio import ratio_columns
from bullwhip_polars.analyses.supply import require_every_period, supply_of
from bullwhip_polars.analyses.tradeoff import Comparison, parse_comparison, tradeoff_of, verdicts
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.series.options import Flow, Keywords, Names, Options
from bullwhip_polars.series.panel import Panel

CONFIDENCE = 0.95
CHANCE = 0.05
LEAST_FACTOR = 1.5
HOLDOUT = 1 / 3
FEWEST_PERIODS_FOR_ADVICE = 24
"""A policy that holds over fewer than 8 held-out periods has shown little."""

_ADVICE = ["smoothing", "safety_stock", "ratio_best", "stock_now", "stock_best", "service_met"]


def diagnose(
    frame: FrameT,
    *,
    drivers: Names = (),
    lead_time: int | str | None = None,
    inventory: Flow | None = None,
    receipts: Flow | None = None,
    **keywords: Unpack[Keywords],
) -> FrameT:
    """The main figures of `ratio`, `causes`, `change_point`, `tradeoff` and `supply` at once.

    Parameters
    ----------
    drivers
        As for `causes`.
    lead_time
        As for `tradeoff`. It adds the policy that held in the last third of the history.
    inventory, receipts
        As for `supply`.

    Returns
    -------
    For each series: `periods`, `difference`, `ratio`, and its 95% interval, `ratio_low` and
    `ratio_high`; by that interval, a `verdict` of "amplifies", "smooths" or "unclear"; `cause`,
    `pattern` and `pattern_date`; and `changed`, `ratio_before` and `ratio_after`, which are null
    unless the ratio changed beyond chance and by a factor of 1.5. With `lead_time`: `smoothing`,
    `safety_stock`, `ratio_best`, `stock_now`, `stock_best` and `service_met`, null under 24
    periods. With `inventory` or `receipts`: `delivered` and `empty_share`.

    Examples
    --------
    >>> weeks = pl.DataFrame({"demand": [4, 6] * 20, "orders": [0, 10] * 20})
    >>> diagnose(weeks, date=None).select("ratio", "verdict", "cause", "changed").row(0)
    (25.0, 'amplifies', 'batching', None)
    """
    options = parse_drivers(schema_of(frame), keywords, drivers, inventory, receipts)
    require_every_period(options)
    comparison = None if lead_time is None else advised_policies(options, lead_time)
    return run(
        frame, options, lambda table: table.each_panel(lambda one: diagnosis_of(one, comparison))
    )


def advised_policies(options: Options, lead_time: int | str) -> Comparison:
    """The policies from which advice is drawn: `tradeoff`'s own, judged on the last third."""
    return parse_comparison(options, lead_time, holdout=HOLDOUT)


def diagnosis_of(panel: Panel, comparison: Comparison | None = None) -> pl.LazyFrame:
    parts = [causes_of(panel).select("series", "cause", "pattern", "pattern_date"), _change(panel)]
    if comparison:
        parts.append(_advice(panel, comparison))
    if panel.options.supply:
        parts.append(supply_of(panel).select("series", "delivered", "empty_share"))
    result = _verdict(panel)
    for part in parts:
        result = result.join(part, on="series", how="left")
    return result


def is_change(p_value: pl.Expr, before: pl.Expr, after: pl.Expr) -> pl.Expr:
    """Over a long history the slightest drift is beyond chance, so a change must be large too."""
    rose, fell = after / before >= LEAST_FACTOR, before / after >= LEAST_FACTOR
    return ((p_value < CHANCE) & (before != after) & (rose | fell)).fill_null(False)


def _verdict(panel: Panel) -> pl.LazyFrame:
    ratio = ratio_of("variance")
    ratios = panel.summary.lazy().select("series", *ratio_columns(ratio))
    verdict = (
        pl.when(pl.col("ratio_low") > 1)
        .then(pl.lit("amplifies"))
        .when(pl.col("ratio_high") < 1)
        .then(pl.lit("smooths"))
        .otherwise(pl.lit("unclear"))
    )
    return interval(ratios, panel, ratio, CONFIDENCE).select(
        "series", "periods", "difference", "ratio", "ratio_low", "ratio_high", verdict=verdict
    )


def _change(panel: Panel) -> pl.LazyFrame:
    return (
        change_point_of(panel)
        .filter(is_change(pl.col("p_value"), pl.col("ratio_before"), pl.col("ratio_after")))
        .select("series", pl.col("date").alias("changed"), "ratio_before", "ratio_after")
    )


def _advice(panel: Panel, comparison: Comparison) -> pl.LazyFrame:
    long_enough = panel.spans.filter(pl.col("periods") >= FEWEST_PERIODS_FOR_ADVICE)
    best = verdicts(tradeoff_of(panel, comparison), ["series"], comparison.service)
    return best.join(long_enough, on="series", how="semi").select("series", *_ADVICE)
