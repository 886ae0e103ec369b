"""Smoother orders against more stock: the real orders beside those of replayed policies."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import polars as pl

from bullwhip_polars.analyses.figures import quotient, ratio_of
from bullwhip_polars.analyses.policy import Policy, number, parse_policy, parse_rule
from bullwhip_polars.arguments import as_list
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.query import POSITION
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.numerics.policies import Forecast
from bullwhip_polars.numerics.service import compare
from bullwhip_polars.series.moments import floored
from bullwhip_polars.series.options import Keywords, parse_options
from bullwhip_polars.series.panel import Panel

MOST_POLICIES = 100
_TIE = 1e-9
_STOCK = ["safety_stock", "stock_mean", "backlog_mean", "fill_rate"]
_FIGURES = pl.Schema(
    {"series": pl.Int64, POSITION: pl.Int64}
    | dict.fromkeys(
        ["smoothing", "orders_variance", "order_count", "stock_variance", *_STOCK], pl.Float64
    )
)


def tradeoff(
    frame: FrameT,
    lead_time: int | str,
    *,
    smoothing: float | Sequence[float] = (1, 2, 4, 8),
    service: float = 0.95,
    forecast: Forecast = "exponential",
    alpha: float = 0.2,
    size: int | None = None,
    review: int | str = 1,
    pack: float | str | None = None,
    returns: bool = False,
    verdict: bool = False,
    **keywords: Unpack[Keywords],
) -> FrameT:
    """The ratio and the stock of the real orders and of replayed policies, at equal service.

    The stock of the real orders is inferred: their running sum, delayed by `lead_time`, less
    demand, and less its straight-line trend.

    Parameters
    ----------
    lead_time, forecast, alpha, size, review, pack, returns
        As for `replay`.
    smoothing
        One policy for each value.
    service
        The share of periods that must close without a backlog. Each row gets the least safety
        stock that does so.
    verdict
        Give one row for each series instead: whether a policy `improves` on the real orders, with a
        lower ratio and no more stock; the `smoothing` of the smoothest that does; and the ratio and
        mean stock of both: `ratio_now`, `ratio_best`, `stock_now` and `stock_best`.

    Returns
    -------
    For each series an "observed" row, then a "replay" row for each policy: `policy`, `smoothing`,
    `ratio`, `stock_ratio`, `safety_stock`, `stock_mean`, `backlog_mean`, `fill_rate` and
    `order_count`. Stock figures leave out the first `lead_time` periods, and need 3 more.

    Examples
    --------
    >>> weeks = pl.DataFrame({"demand": [4, 6] * 4, "orders": [20, 0, 0, 0] * 2})
    >>> rows = tradeoff(weeks, 1, smoothing=[1], forecast="constant", date=None)
    >>> rows.select("policy", "ratio", "order_count").rows()
    [('observed', 75.0, 2), ('replay', 1.0, 8)]
    """
    options = parse_options(schema_of(frame), keywords)
    if not 1 <= len(values := as_list(smoothing)) <= MOST_POLICIES:
        raise BullwhipError(f"`smoothing` has {len(values)} values. Give 1 to {MOST_POLICIES}.")
    rule = parse_rule(forecast, alpha, size, values, returns)
    policy = parse_policy(
        rule, options, lead_time=lead_time, review=review, pack=pack, safety_stock=0
    )
    share = "a share above 0 and up to 1, such as 0.95"
    service = number(service, "service", lambda value: 0 < value <= 1, share)
    if not isinstance(verdict, bool | np.bool_):
        raise BullwhipError(f"`verdict` is {verdict!r}. Use true or false.")

    def analysis(panel: Panel) -> pl.LazyFrame:
        rows = _rows(panel, _figures(panel, policy, service))
        return verdicts(rows, ["series"]) if verdict else rows

    order = [] if verdict else [POSITION]
    return run(frame, options, lambda table: table.each_panel(analysis), order)


@np.errstate(all="ignore")
def _figures(panel: Panel, policy: Policy, service: float) -> pl.LazyFrame:
    smoothing = [np.nan, *policy.rule.smoothing]
    parts = [_FIGURES.to_frame()]
    for block, replayed, _ in policy.replays(panel):
        for at, figures in enumerate(compare(replayed, block.values["orders"], service)):
            labels = {POSITION: at, "smoothing": smoothing[at]}
            columns = {name: np.full(len(block.series), label) for name, label in labels.items()}
            parts.append(pl.DataFrame({"series": block.series, **columns, **figures}, _FIGURES))
    return pl.concat(parts).lazy().cast({"series": panel.summary.schema["series"]})


def _rows(panel: Panel, figures: pl.LazyFrame) -> pl.LazyFrame:
    observed, scale = pl.col(POSITION) == 0, pl.col("demand_scale")
    moments = panel.summary.lazy().select(
        "series", "demand_variance", scale, observed_ratio=ratio_of("variance")
    )
    return (
        figures.join(moments, on="series")
        .with_columns(
            orders_variance=floored(pl.col("orders_variance"), scale),
            stock_variance=floored(pl.col("stock_variance"), scale),
        )
        .select(
            "series",
            POSITION,
            pl.when(observed).then(pl.lit("observed")).otherwise(pl.lit("replay")).alias("policy"),
            pl.col("smoothing").fill_nan(None),
            pl.when(observed).then("observed_ratio").otherwise(ratio_of("variance")).alias("ratio"),
            quotient(pl.col("stock_variance"), pl.col("demand_variance")).alias("stock_ratio"),
            pl.col(_STOCK).fill_nan(None),
            pl.col("order_count").fill_nan(None).cast(pl.Int64),
        )
    )


def verdicts(rows: pl.LazyFrame, keys: Sequence[str]) -> pl.LazyFrame:
    """From `tradeoff`'s rows: each series' smoothest policy that needs no more stock, if any."""
    ratio, stock, observed = pl.col("ratio"), pl.col("stock_mean"), pl.col("policy") == "observed"
    real_ratio, real_stock = pl.col("ratio_now"), pl.col("stock_now")
    better = (ratio < real_ratio * (1 - _TIE)) & (stock <= real_stock * (1 + _TIE))
    improves = pl.when((real_ratio + real_stock).is_not_null()).then(better.fill_null(False))
    return (
        rows.with_columns(
            ratio_now=pl.when(observed).then(ratio).max().over(keys),
            stock_now=pl.when(observed).then(stock).max().over(keys),
        )
        .with_columns(improves=improves)
        .sort(~pl.col("improves"), ratio, "smoothing")
        .unique(keys, keep="first")
        .select(
            *keys,
            "improves",
            smoothing=pl.when("improves").then("smoothing"),
            ratio_now=real_ratio,
            ratio_best=pl.when("improves").then(ratio),
            stock_now=real_stock,
            stock_best=pl.when("improves").then(stock),
        )
    )
