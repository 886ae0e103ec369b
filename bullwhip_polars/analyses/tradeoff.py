"""Smoother orders against more stock: the real orders beside those of replayed policies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
import polars as pl

from bullwhip_polars.analyses.figures import quotient, ratio_of
from bullwhip_polars.analyses.policy import Policy, checked_number, parse_policy, parse_rule
from bullwhip_polars.arguments import LARGEST_COUNT, as_list, true_or_false
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.query import POSITION
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.numerics.policies import Forecast
from bullwhip_polars.numerics.service import compare
from bullwhip_polars.numerics.supply import carried
from bullwhip_polars.series.moments import floored
from bullwhip_polars.series.options import STOCK, Flow, Keywords, Options, parse_options
from bullwhip_polars.series.panel import Panel

SMOOTHING = (1, 2, 4, 8)
SERVICE = 0.95
SERVICE_SLACK = 0.05
"""How far under the service that was asked for a policy may fall in held-out periods."""
MOST_OF_THE_FALL = 0.9
MOST_POLICIES = 100
_TIE = 1e-9
_VARIANCES = ["demand_variance", "orders_variance", "stock_variance"]
_STOCK = ["safety_stock", "stock_mean", "backlog_mean", "fill_rate"]
_FIGURES = pl.Schema(
    {"series": pl.Int64, POSITION: pl.Int64}
    | dict.fromkeys(["smoothing", *_VARIANCES, "order_count", *_STOCK, "service_met"], pl.Float64)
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
    inventory: Flow | None = None,
    holdout: float | None = None,
    **keywords: Unpack[Keywords],
) -> FrameT:
    """The ratio and the stock of the real orders and of replayed policies, at equal service.

    Without `inventory`, the stock of the real orders is inferred: their running sum, delayed by
    `lead_time`, less demand, and less its straight-line trend. It is null where orders and demand
    differ in total by a factor of 1.25 or more.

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
    inventory
        Stock counts, as for `supply`. The "observed" row then has the stock that was really held.
    holdout
        A number of last periods, or a share of them. Safety stock is chosen on the periods before,
        and every other figure is from these. It adds `service_met`, the share of them that close
        with no backlog. `verdict` then also needs that to be at most 5 points under `service`,
        takes the least smoothing that gives nine tenths of the largest fall in the ratio, and adds
        `safety_stock`, `service_met`, `orders_now` and `orders_best`.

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
    options = parse_options(schema_of(frame), keywords, inventory=inventory)
    comparison = parse_comparison(
        options,
        lead_time,
        smoothing,
        service,
        forecast,
        alpha,
        size,
        review,
        pack,
        returns,
        holdout,
    )
    true_or_false(verdict, "verdict")

    def analysis(panel: Panel) -> pl.LazyFrame:
        rows = tradeoff_of(panel, comparison).drop("demand_variance")
        return verdicts(rows, ["series"], comparison.service) if verdict else rows

    order = [] if verdict else [POSITION]
    return run(frame, options, lambda table: table.each_panel(analysis), order)


@dataclass(frozen=True)
class Comparison:
    """A checked call of `tradeoff`."""

    policy: Policy
    service: float


def parse_comparison(
    options: Options,
    lead_time: int | str,
    smoothing: float | Sequence[float] = SMOOTHING,
    service: float = SERVICE,
    forecast: Forecast = "exponential",
    alpha: float = 0.2,
    size: int | None = None,
    review: int | str = 1,
    pack: float | str | None = None,
    returns: bool = False,
    holdout: float | None = None,
) -> Comparison:
    if not 1 <= len(values := as_list(smoothing)) <= MOST_POLICIES:
        raise BullwhipError.of(
            "`smoothing` has {} values. Give 1 to {}.", len(values), MOST_POLICIES
        )
    rule = parse_rule(forecast, alpha, size, values, returns)
    policy = parse_policy(
        rule, options, lead_time=lead_time, review=review, pack=pack, safety_stock=0
    )
    share = "a share above 0 and up to 1, such as 0.95"
    service = checked_number(service, "service", lambda value: 0 < value <= 1, share)
    if holdout is not None:
        wanted = "a whole number of periods, such as 26, or a share below 1, such as 0.25"
        policy = replace(
            policy, holdout=checked_number(holdout, "holdout", _is_count_or_share, wanted)
        )
    return Comparison(policy, service)


def _is_count_or_share(value: float) -> bool:
    return 0 < value < 1 or (1 <= value <= LARGEST_COUNT and value.is_integer())


def tradeoff_of(panel: Panel, comparison: Comparison) -> pl.LazyFrame:
    """`tradeoff`'s rows, plus the judged periods' `demand_variance` as a weight."""
    held_out = comparison.policy.holdout > 0
    observed, scale = pl.col(POSITION) == 0, pl.col("demand_scale")
    whole = panel.summary.lazy().select("series", scale, whole_ratio=ratio_of("variance"))
    ratio = ratio_of("variance")
    if not held_out:  # The same as `ratio` gives, to the last digit.
        ratio = pl.when(observed).then("whole_ratio").otherwise(ratio)
    return (
        _figures(panel, comparison)
        .join(whole, on="series")
        .with_columns(floored(pl.col(name), scale).alias(name) for name in _VARIANCES)
        .select(
            "series",
            POSITION,
            pl.when(observed).then(pl.lit("observed")).otherwise(pl.lit("replay")).alias("policy"),
            pl.col("smoothing").fill_nan(None),
            ratio.alias("ratio"),
            quotient(pl.col("stock_variance"), pl.col("demand_variance")).alias("stock_ratio"),
            pl.col(_STOCK).fill_nan(None),
            pl.col("order_count").fill_nan(None).cast(pl.Int64),
            *([pl.col("service_met").fill_nan(None)] if held_out else []),
            pl.col("demand_variance").fill_nan(None),
        )
    )


@np.errstate(all="ignore")
def _figures(panel: Panel, comparison: Comparison) -> pl.LazyFrame:
    policy = comparison.policy
    smoothing = [np.nan, *policy.rule.smoothing]
    parts = [_FIGURES.to_frame()]
    for block, replayed, _ in policy.replays(panel):
        held = block.values.get(STOCK)
        if held is not None:
            held = carried(held) / block.open_days(panel.options)
        orders, held_out = block.values["orders"], policy.holdout > 0
        rows = compare(replayed, orders, held, comparison.service, held_out)
        for at, figures in enumerate(rows):
            labels = {POSITION: at, "smoothing": smoothing[at]}
            columns = {name: np.full(len(block.series), label) for name, label in labels.items()}
            parts.append(pl.DataFrame({"series": block.series, **columns, **figures}, _FIGURES))
    return pl.concat(parts).lazy().cast({"series": panel.summary.schema["series"]})


def verdicts(rows: pl.LazyFrame, keys: Sequence[str], service: float = SERVICE) -> pl.LazyFrame:
    """From `tradeoff`'s rows, or their sums over series: the policy to choose, if any.

    Rows that have `service_met` are from held-out periods, and get the stricter rule.
    """
    held_out = "service_met" in rows.collect_schema()
    ratio, stock = pl.col("ratio"), pl.col("stock_mean")
    real_ratio, real_stock = pl.col("ratio_now"), pl.col("stock_now")

    def observed(column: str) -> pl.Expr:
        return pl.when(pl.col("policy") == "observed").then(column).max().over(keys)

    def best(column: str) -> pl.Expr:
        return pl.when("improves").then(column)

    better = (ratio < real_ratio * (1 - _TIE)) & (stock <= real_stock * (1 + _TIE))
    now = {"ratio_now": observed("ratio"), "stock_now": observed("stock_mean")}
    preference, added = [ratio, pl.col("smoothing")], {}
    if held_out:
        better &= pl.col("service_met") >= service - SERVICE_SLACK - _TIE
        now["orders_now"] = observed("order_count")
        # More smoothing is slower to follow a real change in demand, so it must earn its place.
        fall = pl.when("improves").then(real_ratio - ratio)
        preference = [fall < MOST_OF_THE_FALL * fall.max().over(keys), pl.col("smoothing")]
        added = {
            "safety_stock": best("safety_stock"),
            "service_met": best("service_met"),
            "orders_now": pl.col("orders_now"),
            "orders_best": best("order_count"),
        }
    tried = ((pl.col("policy") == "replay") & stock.is_not_null()).any().over(keys)
    judged = tried & (real_ratio + real_stock).is_not_null()
    return (
        rows.with_columns(**now)
        .with_columns(improves=pl.when(judged).then(better.fill_null(False)))
        .sort(~pl.col("improves"), *preference)
        .unique(keys, keep="first")
        .select(
            *keys,
            "improves",
            smoothing=best("smoothing"),
            ratio_now=real_ratio,
            ratio_best=best("ratio"),
            stock_now=real_stock,
            stock_best=best("stock_mean"),
            **added,
        )
    )
