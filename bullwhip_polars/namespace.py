"""The `.bullwhip` namespace: each function, with the frame or expression as its first argument."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import polars as pl

from bullwhip_polars import expr
from bullwhip_polars.analyses.catalog import ANALYSES
from bullwhip_polars.analyses.with_orders import with_orders
from bullwhip_polars.answers import answers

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
    """Bullwhip analyses of this DataFrame or LazyFrame. `register` adds those of the catalog."""

    answers = _method(answers)
    with_orders = _method(with_orders)


class ExprNamespace(_Namespace):
    """Bullwhip aggregations of this expression."""

    ratio = _method(expr.ratio)
    within_variance = _method(expr.within_variance)
    between_variance = _method(expr.between_variance)


def register() -> None:
    for analysis in ANALYSES:
        setattr(FrameNamespace, analysis.name, _method(analysis.function))
    # `pl.api.register_*_namespace` caches the namespace on the frame. That cycle would keep a large
    # frame alive until the next garbage collection, so these are plain properties.
    for owner in (pl.DataFrame, pl.LazyFrame):
        owner.bullwhip = property(FrameNamespace)  # type: ignore[union-attr]
    pl.Expr.bullwhip = property(ExprNamespace)  # type: ignore[attr-defined]
