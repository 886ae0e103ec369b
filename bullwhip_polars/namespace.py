"""The `.bullwhip` namespace: each function, with the frame or expression as its first argument."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import polars as pl

from bullwhip_polars import expr
from bullwhip_polars.analyses import (
    causes,
    change_point,
    check,
    echelons,
    inventory,
    matrix,
    product,
    product_contributions,
    ratio,
    replay,
    rolling,
    season,
    time,
    totals,
    tradeoff,
    with_orders,
)

P = ParamSpec("P")
R = TypeVar("R")


class _Namespace:
    def __init__(self, subject: pl.DataFrame | pl.LazyFrame | pl.Expr) -> None:
        self._subject = subject


def _method(function: Callable[Concatenate[Any, P], R]) -> Callable[Concatenate[_Namespace, P], R]:
    @wraps(function)
    def method(self: _Namespace, /, *args: P.args, **keywords: P.kwargs) -> R:
        return function(self._subject, *args, **keywords)

    return method


class FrameNamespace(_Namespace):
    """Bullwhip analyses of this DataFrame or LazyFrame."""

    with_orders = _method(with_orders.with_orders)
    totals = _method(totals.totals)
    ratio = _method(ratio.ratio)
    time_aggregation = _method(time.time_aggregation)
    time_contributions = _method(time.time_contributions)
    product_aggregation = _method(product.product_aggregation)
    product_contributions = _method(product_contributions.product_contributions)
    product_covariance = _method(matrix.product_covariance)
    product_bounds = _method(matrix.product_bounds)
    rollup = _method(product.rollup)
    seasonality = _method(season.seasonality)
    deseasonalize = _method(season.deseasonalize)
    rolling = _method(rolling.rolling)
    causes = _method(causes.causes)
    change_point = _method(change_point.change_point)
    echelons = _method(echelons.echelons)
    orders_from_inventory = _method(inventory.orders_from_inventory)
    replay = _method(replay.replay)
    tradeoff = _method(tradeoff.tradeoff)
    check = _method(check.check)


class ExprNamespace(_Namespace):
    """Bullwhip aggregations of this expression."""

    ratio = _method(expr.ratio)
    within_variance = _method(expr.within_variance)
    between_variance = _method(expr.between_variance)


def register() -> None:
    # `pl.api.register_*_namespace` caches the namespace on the frame. That cycle would keep a large
    # frame alive until the next garbage collection, so these are plain properties.
    for owner in (pl.DataFrame, pl.LazyFrame):
        owner.bullwhip = property(FrameNamespace)  # type: ignore[union-attr]
    pl.Expr.bullwhip = property(ExprNamespace)  # type: ignore[attr-defined]
