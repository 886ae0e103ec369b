"""Expressions for rows that already are periods, for `select`, `group_by().agg()` and `over`.

A row with a null or NaN in either input is left out.
"""

import polars as pl

from bullwhip_polars.analyses.figures import quotient
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.series.moments import floored

__all__ = ["between_variance", "ratio", "within_variance"]


def ratio(orders: str | pl.Expr, demand: str | pl.Expr) -> pl.Expr:
    """The variance of orders over that of demand; null where demand does not vary.

    Examples
    --------
    >>> weeks = pl.DataFrame({"demand": [4, 6, 4, 6], "orders": [10, 0, 10, 0]})
    >>> weeks.select(ratio("orders", "demand")).item()
    25.0
    """
    top, bottom = _quantity(orders), _quantity(demand)
    top, bottom = _where(top, bottom.is_not_null()), _where(bottom, top.is_not_null())
    return quotient(_settle(top.var(ddof=0), top), _settle(bottom.var(ddof=0), bottom))


def within_variance(values: str | pl.Expr, bucket: str | pl.Expr) -> pl.Expr:
    """The mean variance inside the buckets that `bucket` labels, weighted by their sizes.

    Examples
    --------
    >>> days = pl.DataFrame({"week": [1, 1, 2, 2], "demand": [9, 5, 8, 6]})
    >>> days.select(within_variance("demand", "week")).item()
    2.5
    """
    kept, means = _with_bucket_means(values, bucket)
    return _settle(((kept - means) ** 2).mean(), kept)


def between_variance(values: str | pl.Expr, bucket: str | pl.Expr) -> pl.Expr:
    """The variance of the means of the buckets that `bucket` labels, weighted by their sizes.

    Examples
    --------
    >>> days = pl.DataFrame({"week": [1, 1, 2, 2], "demand": [9, 5, 8, 10]})
    >>> days.select(between_variance("demand", "week")).item()
    1.0
    """
    kept, means = _with_bucket_means(values, bucket)
    return _settle(_where(means, kept.is_not_null()).var(ddof=0), kept)


def _with_bucket_means(values: str | pl.Expr, bucket: str | pl.Expr) -> tuple[pl.Expr, pl.Expr]:
    label = _expression(bucket)
    kept = _where(_quantity(values), label.is_not_null())
    return kept, kept.mean().over(label)


def _settle(variance: pl.Expr, values: pl.Expr) -> pl.Expr:
    """The variance, but 0 if it is only rounding noise, and null if a value is infinite."""
    # The branch that gives the variance comes first, so that the result keeps its input's name.
    settled = floored(variance, (values**2).mean())
    return (
        pl.when(settled > 0, settled.is_not_nan()).then(variance).otherwise(settled.fill_nan(None))
    )


def _where(values: pl.Expr, condition: pl.Expr) -> pl.Expr:
    return pl.when(condition).then(values)


def _quantity(values: str | pl.Expr) -> pl.Expr:
    return _expression(values).cast(pl.Float64).fill_nan(None)


def _expression(value: str | pl.Expr) -> pl.Expr:
    if not isinstance(value, str | pl.Expr):
        raise BullwhipError.of(
            "{!r} is neither a column's name nor an expression. To label buckets of 7 rows, use "
            "`pl.int_range(pl.len()) // 7`.",
            value,
        )
    return pl.col(value) if isinstance(value, str) else value
