"""The orders and the stock that an ordering policy would have made of the real demand."""

from functools import partial
from typing import Unpack

import numpy as np
import polars as pl

from bullwhip_polars.analyses.policy import Policy, parse_policy, parse_rule
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.numerics.policies import Forecast
from bullwhip_polars.series.options import DemandKeywords, parse_options
from bullwhip_polars.series.panel import Panel

_ROWS = pl.Schema(
    {"series": pl.Int64, "period": pl.Int64}
    | dict.fromkeys(["demand", "orders", "stock"], pl.Float64)
)


def replay(
    frame: FrameT,
    lead_time: int | str,
    *,
    forecast: Forecast = "exponential",
    alpha: float = 0.2,
    size: int | None = None,
    smoothing: float = 1,
    review: int | str = 1,
    pack: float | str | None = None,
    safety_stock: float | str = 0,
    returns: bool = False,
    **keywords: Unpack[DemandKeywords],
) -> FrameT:
    """What an order-up-to policy would have ordered and held, period by period.

    Each period receives the order placed `lead_time` ago, meets demand, updates the forecast f, and
    orders `review * f + ((lead_time - 1) * f + safety_stock - stock - on order) / smoothing`.
    Demand that cannot be met waits, and supply is unlimited and on time. `lead_time`, `review`,
    `pack` and `safety_stock` may each name a `group_by` column, so that every series has its own.

    Parameters
    ----------
    lead_time
        Periods from an order to its receipt, at least 1.
    forecast, alpha, size
        "exponential", which gives the latest demand the weight `alpha`; "moving_average", of `size`
        periods; or "constant", the series' mean.
    smoothing
        Each order makes up 1 / `smoothing` of the shortfall in stock. Above 0.5.
    review
        Periods from one order to the next.
    pack
        Orders are rounded up to a multiple of this.
    safety_stock
        The stock that the policy aims to close with.
    returns
        Whether an order may be negative.

    Returns
    -------
    `date`, `demand`, the policy's `orders`, and closing `stock`, which is negative for a backlog.

    Examples
    --------
    >>> weeks = pl.DataFrame({"demand": [4, 6, 3, 9, 12, 2, 5, 7]})
    >>> replay(weeks, 2, forecast="moving_average", size=2, date=None)["orders"].to_list()
    [2.0, 6.0, 2.0, 12.0, 21.0, 0.0, 0.0, 5.0]
    """
    flows = {"demand": ("demand", keywords.get("demand", "demand"))}
    options = parse_options(schema_of(frame), keywords, flows=flows)
    rule = parse_rule(forecast, alpha, size, [smoothing], returns)
    policy = parse_policy(
        rule, options, lead_time=lead_time, review=review, pack=pack, safety_stock=safety_stock
    )
    return run(frame, options, lambda table: table.each_panel(partial(_rows, policy)), ["date"])


@np.errstate(all="ignore")
def _rows(policy: Policy, panel: Panel) -> pl.LazyFrame:
    parts = [_ROWS.to_frame()]
    for block, replayed, safety_stock in policy.replays(panel):
        (orders,) = replayed.orders()
        stock = replayed.stock(orders) + safety_stock
        stock[abs(stock) <= replayed.noise] = 0
        # An infinite demand spoils the series. Null orders would read as zeros in the next method.
        spoiled = ~np.isfinite(stock + orders + replayed.noise).all(axis=0)
        orders[:, spoiled], stock[:, spoiled] = np.inf, np.nan
        cells = (
            each.T[replayed.inside.T] for each in (block.periods, replayed.demand, orders, stock)
        )
        parts.append(
            pl.DataFrame([block.series.repeat(block.lengths), *cells], _ROWS, orient="col")
        )
    return (
        pl.concat(parts)
        .lazy()
        .select(
            pl.col("series").cast(panel.summary.schema["series"]),
            panel.options.calendar.date_of(pl.col("period")),
            pl.col("demand").fill_nan(np.inf),
            "orders",
            pl.col("stock").fill_nan(None),
        )
    )
