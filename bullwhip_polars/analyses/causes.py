"""Why orders swing: the ratio's excess over 1, split among its causes."""

from functools import partial
from typing import Unpack

import polars as pl

from bullwhip_polars.analyses.figures import ratio_of
from bullwhip_polars.analyses.kernels import with_kernel_figures
from bullwhip_polars.arguments import true_or_false
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.numerics import Floats
from bullwhip_polars.numerics.causes import DETAIL, FIGURES, PARTS, split_ratio
from bullwhip_polars.numerics.patterns import PATTERNS
from bullwhip_polars.series.blocks import DAYS, Block
from bullwhip_polars.series.moments import NOISE
from bullwhip_polars.series.options import Flow, Keywords, Names, Options, parse_options
from bullwhip_polars.series.panel import Panel

MOST_DRIVERS = 10


def causes(
    frame: FrameT, *, drivers: Names = (), detail: bool = False, **keywords: Unpack[Keywords]
) -> FrameT:
    """The ratio as 1 plus a part for each cause. The parts describe the data, and prove no cause.

    Parameters
    ----------
    drivers
        Up to 10 numeric or Boolean columns that orders may answer, such as a price or a promotion.
        Each is averaged over a period's rows.
    detail
        Also say what the `unexplained` part looks like.

    Returns
    -------
    For each series: `periods`, `ratio` and `difference`; the parts `batching`, `rounding`,
    `reaction`, `drivers` and `unexplained`; `cause`, the largest of them, or "none" at a ratio of
    1 or less; `order_interval`, the mean periods between orders; and `order_multiple`, the pack
    size that orders show. With `detail`: `pattern`, one of "one_off", "timing", "waves", "surplus"
    and "erratic", or null where nothing is unexplained; and `pattern_date`, that of a one-off.

    Examples
    --------
    >>> weeks = pl.DataFrame({"demand": [4, 6, 4, 6], "orders": [0, 10, 0, 10]})
    >>> causes(weeks, date=None).select("ratio", "batching", "cause").row(0)
    (25.0, 24.0, 'batching')
    """
    options = parse_drivers(schema_of(frame), keywords, drivers)
    analysis = partial(causes_of, detail=true_or_false(detail, "detail"))
    return run(frame, options, lambda table: table.each_panel(analysis))


def parse_drivers(
    schema: pl.Schema,
    keywords: Keywords,
    drivers: Names,
    inventory: Flow | None = None,
    receipts: Flow | None = None,
) -> Options:
    options = parse_options(
        schema, keywords, averaged=("drivers", drivers), inventory=inventory, receipts=receipts
    )
    if len(options.averaged) > MOST_DRIVERS:
        raise BullwhipError.of(
            "`drivers` names {} columns, and the limit is {}. Keep those that orders are "
            "likeliest to answer.",
            len(options.averaged),
            MOST_DRIVERS,
        )
    return options


def causes_of(panel: Panel, *, detail: bool = True) -> pl.LazyFrame:
    def kernel(block: Block) -> Floats:
        demand, orders = block.values["demand"], block.values["orders"]
        drivers = [block.values[name] for name in panel.options.averaged if name != DAYS]
        figures = split_ratio(demand, orders, drivers, block.lengths, detail)
        if detail:
            figures[-1] = block.periods_at(figures[-1])
        return figures

    ratio = ratio_of("variance")
    known = pl.when(ratio.is_not_null())
    difference = pl.col("orders_variance") - pl.col("demand_variance")
    largest = pl.max_horizontal(PARTS)
    named = (pl.when(pl.col(part) == largest).then(pl.lit(part)) for part in PARTS)
    amplified = (ratio > 1 + NOISE) & (largest > 0)
    pattern = pl.col("pattern").replace_strict(range(len(PATTERNS)), PATTERNS, default=None)
    date = panel.options.calendar.date_of(known.then(pl.col("pattern_period").cast(pl.Int64)))
    details = [known.then(pattern).alias("pattern"), date.alias("pattern_date")] if detail else []
    return with_kernel_figures(panel, kernel, FIGURES + DETAIL * detail).select(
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
        *details,
    )
