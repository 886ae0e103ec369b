"""Since when: the likeliest change in the ratio, and whether it is more than chance."""

from typing import Unpack

import polars as pl

from bullwhip_polars.analyses.figures import quotient, ratio_of
from bullwhip_polars.analyses.kernels import with_kernel_figures
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.numerics import Floats
from bullwhip_polars.numerics.change import FIGURES, likeliest_change
from bullwhip_polars.series.blocks import Block
from bullwhip_polars.series.moments import settled
from bullwhip_polars.series.options import FLOWS, Keywords, parse_options
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.series.transform import Transform, check_transform, transformed

FEWEST_PERIODS = 24
_CELLS = 2**17


def change_point(
    frame: FrameT, *, transform: Transform = None, **keywords: Unpack[Keywords]
) -> FrameT:
    """The likeliest date of a change in the ratio. Read `p_value` first: noise has one too.

    Parameters
    ----------
    transform
        "diff" or "log_diff" takes a trend out first.

    Returns
    -------
    For each series: `periods`; `date`, the first period after the change; `ratio_before` and
    `ratio_after`; and `p_value`, that of no change. They are null under 24 periods. Where orders
    follow demand exactly, or never vary, there is no `date` and `p_value` is 1.

    Examples
    --------
    >>> weeks = pl.DataFrame({"demand": [4, 6] * 20, "orders": [4, 6] * 12 + [2, 8] * 8})
    >>> change_point(weeks, date=None).select("date", "ratio_before", "ratio_after").row(0)
    (24, 1.0, 9.0)
    """
    options = parse_options(schema_of(frame), keywords)
    check_transform(transform)

    def analysis(panel: Panel) -> pl.LazyFrame:
        return change_point_of(panel, transform)

    return run(frame, options, lambda table: table.each_panel(analysis))


def change_point_of(panel: Panel, transform: Transform = None) -> pl.LazyFrame:
    def kernel(block: Block) -> Floats:
        demand, orders = block.values["demand"], block.values["orders"]
        figures = likeliest_change(demand, orders, block.lengths, transform is None)
        figures[0] = block.periods_at(figures[0])
        return figures

    panel = transformed(panel, transform)
    figures = with_kernel_figures(panel, kernel, ["period", *FIGURES[1:]], _CELLS)
    ratio = ratio_of("variance")
    known = ratio.is_not_null() & (pl.col("periods") >= FEWEST_PERIODS)
    moved = (ratio > 0) & pl.col("period").is_not_null()

    def side(name: str) -> pl.Expr:
        own = quotient(pl.col(f"orders_{name}"), pl.col(f"demand_{name}"))
        return pl.when(known).then(pl.when(moved).then(own).otherwise(ratio))

    return settled(figures, FLOWS, ["before", "after"]).select(
        "series",
        "periods",
        panel.options.calendar.date_of(pl.when(known, moved).then(pl.col("period").cast(pl.Int64))),
        ratio_before=side("before"),
        ratio_after=side("after"),
        p_value=pl.when(known).then(pl.when(moved).then("p_value").otherwise(1.0)),
    )
