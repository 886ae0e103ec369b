"""Why orders swing: the ratio's excess over 1, split among its causes."""

from typing import Unpack

import polars as pl

from bullwhip_polars.analyses.figures import ratio_of
from bullwhip_polars.analyses.kernels import with_kernel_figures
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.numerics import Floats
from bullwhip_polars.numerics.causes import FIGURES, PARTS, split_ratio
from bullwhip_polars.series.blocks import Block
from bullwhip_polars.series.moments import NOISE
from bullwhip_polars.series.options import Keywords, Names, Options, parse_options
from bullwhip_polars.series.panel import Panel

MOST_DRIVERS = 10


def causes(frame: FrameT, *, drivers: Names = (), **keywords: Unpack[Keywords]) -> FrameT:
    """The ratio as 1 plus a part for each cause. The parts describe the data, and prove no cause.

    Parameters
    ----------
    drivers
        Up to 10 numeric or Boolean columns that orders may answer, such as a price or a promotion.
        Each is averaged over a period's rows.

    Returns
    -------
    For each series: `periods`, `ratio` and `difference`; the parts `batching`, `rounding`,
    `reaction`, `drivers` and `unexplained`; `cause`, the largest of them, or "none" at a ratio of
    1 or less; `order_interval`, the mean periods between orders; and `order_multiple`, the pack
    size that orders show.

    Examples
    --------
    >>> weeks = pl.DataFrame({"demand": [4, 6, 4, 6], "orders": [0, 10, 0, 10]})
    >>> causes(weeks, date=None).select("ratio", "batching", "cause").row(0)
    (25.0, 24.0, 'batching')
    """
    options = parse_drivers(schema_of(frame), keywords, drivers)
    return run(frame, options, lambda table: table.each_panel(causes_of))


def parse_drivers(schema: pl.Schema, keywords: Keywords, drivers: Names) -> Options:
    options = parse_options(schema, keywords, averaged=("drivers", drivers))
    if len(options.averaged) > MOST_DRIVERS:
        raise BullwhipError.of(
            "`drivers` names {} columns, and the limit is {}. Keep those that orders are "
            "likeliest to answer.",
            len(options.averaged),
            MOST_DRIVERS,
        )
    return options


def causes_of(panel: Panel) -> pl.LazyFrame:
    def kernel(block: Block) -> Floats:
        demand, orders = block.values["demand"], block.values["orders"]
        drivers = [block.values[name] for name in panel.options.averaged]
        return split_ratio(demand, orders, drivers, block.lengths)

    ratio = ratio_of("variance")
    known = pl.when(ratio.is_not_null())
    difference = pl.col("orders_variance") - pl.col("demand_variance")
    largest = pl.max_horizontal(PARTS)
    named = (pl.when(pl.col(part) == largest).then(pl.lit(part)) for part in PARTS)
    amplified = (ratio > 1 + NOISE) & (largest > 0)
    return with_kernel_figures(panel, kernel, FIGURES).select(
        "series",
        "periods",
        ratio.alias("ratio"),
        difference.fill_nan(None).alias("difference"),
        *(known.then(part) for part in PARTS),
        known.then(pl.when(amplified).then(pl.coalesce(named)).otherwise(pl.lit("none"))).alias(
            "cause"
        ),
        "order_interval",
        "order_multiple",
    )
