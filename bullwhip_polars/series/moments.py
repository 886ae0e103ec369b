"""Means and variances of series whose zeros have no rows.

Each flow's figures are columns named after it, such as `demand_mean`. A flow's `scale` is the mean
square against which rounding noise is judged. NaN marks a figure that an infinite quantity has
spoiled: unlike a null, it spoils every sum it enters. Results show it as null.
"""

from collections.abc import Iterable, Sequence

import polars as pl

NAN = float("nan")
NOISE = 1e-12
"""A deviation below this share of the root mean square is rounding noise."""


def observed(flows: Iterable[str]) -> list[pl.Expr]:
    """Aggregations for the count, mean and variance of the periods that have a value.

    `with_zeros` then adds the quiet periods.
    """
    return [
        aggregation
        for flow in flows
        for aggregation in (
            pl.col(flow).count().cast(pl.Int64).alias(f"{flow}_count"),
            pl.col(flow).mean().alias(f"{flow}_mean"),
            pl.col(flow).var(ddof=0).alias(f"{flow}_variance"),
        )
    ]


def with_zeros(moments: pl.LazyFrame, flows: Iterable[str], size: str = "periods") -> pl.LazyFrame:
    """Add to `observed` moments the zeros that bring each count up to `size`.

    No sum of squares is taken, so a series at a high level loses nothing to cancellation.
    """
    figures = {}
    for flow in flows:
        count, mean, variance = (
            pl.col(f"{flow}_{figure}").fill_null(0) for figure in ("count", "mean", "variance")
        )
        missing = pl.col(size) - count
        share = count / pl.col(size)
        figures[f"{flow}_missing"] = missing
        figures[f"{flow}_mean"] = share * mean
        figures[f"{flow}_variance"] = share * (variance + mean**2 * (missing / pl.col(size)))
        figures[f"{flow}_scale"] = share * (variance + mean**2)
    return moments.with_columns(**figures)


def floored(variance: pl.Expr, scale: pl.Expr) -> pl.Expr:
    """Exactly 0 for a variance that is rounding noise, and NaN for a spoiled one."""
    return (
        pl.when(~(variance + scale).is_finite())
        .then(NAN)
        .when(variance <= NOISE**2 * scale)
        .then(0.0)
        .otherwise(variance)
    )


def settled(
    moments: pl.LazyFrame, flows: Iterable[str], variances: Sequence[str] = ("variance",)
) -> pl.LazyFrame:
    """Apply `floored` to each flow's variances. An infinite quantity makes its mean NaN too."""
    figures = {}
    for flow in flows:
        scale, mean = pl.col(f"{flow}_scale"), f"{flow}_mean"
        figures[mean] = pl.when(scale.is_finite()).then(mean).otherwise(NAN)
        for name in variances:
            figures[f"{flow}_{name}"] = floored(pl.col(f"{flow}_{name}"), scale)
    return moments.with_columns(**figures)


def pooled(
    subsets: pl.LazyFrame, by: Sequence[str], flows: Sequence[str], *also: pl.Expr
) -> pl.LazyFrame:
    """The law of total variance: each flow's `mean`, `within`, `between` and their sum, `variance`.

    A row of `subsets` has a subset's `size` and moments, and the `periods` of the whole. Subsets
    that hold only zeros need no row.
    """
    size, periods = pl.col("size"), pl.col("periods")
    centred = subsets.with_columns(
        ((size * pl.col(f"{flow}_mean")).sum().over(by) / periods).alias(f"{flow}_centre")
        for flow in flows
    )
    sums, figures = {}, {}
    for flow in flows:
        centre, mean = pl.col(f"{flow}_centre"), pl.col(f"{flow}_mean")
        sums[f"{flow}_mean"] = centre.first()
        sums[f"{flow}_within"] = (size * pl.col(f"{flow}_variance")).sum()
        sums[f"{flow}_between"] = (size * (mean - centre) ** 2).sum()
        within = pl.col(f"{flow}_within") / periods
        between = (pl.col(f"{flow}_between") + (periods - size) * mean**2) / periods
        figures[f"{flow}_within"], figures[f"{flow}_between"] = within, between
        figures[f"{flow}_variance"] = within + between
    return (
        centred.group_by(by, maintain_order=True)
        .agg(periods.first(), size.sum(), *also, **sums)
        .with_columns(**figures)
    )
