"""An interval for the ratio, by a delete-one-block jackknife of its logarithm.

Whole blocks of time are left out from both flows at once, which allows for autocorrelation and for
the correlation of orders with demand. Few blocks keep each one long, and make the t quantile a
closed form that SQL can compute too.
"""

import math
from numbers import Real

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.series.moments import pooled, settled
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.series.storage import Cut

BLOCKS = 5
FEWEST_PERIODS = 3 * BLOCKS


def check_confidence(confidence: object) -> float:
    if isinstance(confidence, Real) and 0 < float(confidence) < 1:
        return float(confidence)
    raise BullwhipError.of(
        "`confidence` is {!r}. Use a level between 0 and 1, such as 0.95.", confidence
    )


def interval(result: pl.LazyFrame, panel: Panel, ratio: pl.Expr, level: float) -> pl.LazyFrame:
    """Add `ratio_low` and `ratio_high` to a result with `series`, `periods` and `ratio`."""
    return jackknife(result, without_each_block(panel), ratio, level)


def jackknife(
    result: pl.LazyFrame, rests: pl.LazyFrame, ratio: pl.Expr, level: float
) -> pl.LazyFrame:
    """As `interval`, given the moments of each series `without_each_block`."""
    log = pl.col("log")
    replicates = (
        rests.select("series", log=ratio.log())
        .filter(log.is_finite())
        .group_by("series")
        .agg(blocks=pl.len(), centre=log.mean(), spread=log.var(ddof=0))
    )
    estimate = pl.col("ratio").log()
    # Autocorrelation biases the estimate, so the interval also reaches to the corrected one.
    corrected = BLOCKS * estimate - (BLOCKS - 1) * pl.col("centre")
    margin = _t_quantile(level) * ((BLOCKS - 1) * pl.col("spread")).sqrt()
    known = pl.when(
        pl.col("blocks") == BLOCKS, pl.col("periods") >= FEWEST_PERIODS, estimate.is_finite()
    )
    return (
        result.join(replicates, on="series", how="left")
        .with_columns(
            ratio_low=known.then((pl.min_horizontal(estimate, corrected) - margin).exp()),
            ratio_high=known.then((pl.max_horizontal(estimate, corrected) + margin).exp()),
        )
        .drop("blocks", "centre", "spread")
    )


def without_each_block(panel: Panel) -> pl.LazyFrame:
    """The moments of each series, once for each block that is `left_out`."""
    periods = pl.col("periods")
    index = pl.col("period") - pl.col("first") if panel.options.zero_fill else pl.col("index")

    def size(block: pl.Expr) -> pl.Expr:
        return (-block * periods) // BLOCKS - (-(block + 1) * periods) // BLOCKS

    rest = (
        panel.kept.subset_moments(Cut(index * BLOCKS // periods, size(pl.col("subset"))))
        .join(pl.LazyFrame({"left_out": range(BLOCKS)}), how="cross", maintain_order="left_right")
        .filter(pl.col("subset") != pl.col("left_out"))
        .with_columns(periods - size(pl.col("left_out")))
    )
    moments = pooled(rest, ["series", "left_out"], FLOWS)
    return settled(moments.join(panel.scales, on="series", maintain_order="left"), FLOWS)


def _t_quantile(level: float) -> float:
    """The two-sided quantile of Student's t with four degrees of freedom."""
    root = math.sqrt(1 - level**2)
    return 2 * math.sqrt(max(math.cos(math.acos(root) / 3) / root - 1, 0))
