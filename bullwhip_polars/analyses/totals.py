"""Rows into period totals."""

from typing import Unpack

import polars as pl

from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.series.grid import filled
from bullwhip_polars.series.options import FLOWS, Keywords, parse_options
from bullwhip_polars.series.panel import Panel

INFINITY = float("inf")


def totals(frame: FrameT, **keywords: Unpack[Keywords]) -> FrameT:
    """Demand and orders for every kept period, with the zeros filled in.

    Returns
    -------
    The keys, `date`, `demand` and `orders`, which any other analysis can read.

    Examples
    --------
    >>> rows = pl.DataFrame({"date": [1, 1, 3], "demand": [2, 3, 4], "orders": [9, None, None]})
    >>> totals(rows).rows()
    [(1, 5.0, 9.0), (2, 0.0, 0.0), (3, 4.0, 0.0)]
    """
    options = parse_options(schema_of(frame), keywords)
    return run(frame, options, lambda table: table.each_panel(_totals), ["date"])


def _totals(panel: Panel) -> pl.LazyFrame:
    return per_period(panel, filled(panel).lazy())


def per_period(panel: Panel, rows: pl.LazyFrame) -> pl.LazyFrame:
    """Periods as a result. Infinities that cancel stay infinite, as NaN would read as zero."""
    date = panel.options.calendar.date_of(pl.col("period"))
    return rows.select("series", date, pl.col(FLOWS).fill_nan(INFINITY))
