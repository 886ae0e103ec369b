"""Orders implied by sales and stock: what came in is what went out, plus the rise in stock."""

from functools import partial
from typing import Unpack

import polars as pl

from bullwhip_polars.analyses.totals import per_period
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.series.extent import Extent
from bullwhip_polars.series.grid import grid
from bullwhip_polars.series.grouping import total_by
from bullwhip_polars.series.options import DemandKeywords, Flow, Options, parse_options
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.series.rows import STOCK
from bullwhip_polars.series.table import Parts, PeriodTable
from bullwhip_polars.series.transform import adjacent


def orders_from_inventory(
    frame: FrameT, inventory: Flow, **keywords: Unpack[DemandKeywords]
) -> FrameT:
    """Orders as demand plus the change in closing stock, for tables that record no orders.

    Parameters
    ----------
    inventory
        The stock level. A period closes at its latest value, which carries over quiet periods.

    Returns
    -------
    `date`, `demand` and `orders`, from the period after each series' first stock value.

    Examples
    --------
    >>> rows = pl.DataFrame({"date": [1, 2, 3], "demand": [5, 6, 4], "stock": [20, 14, 22]})
    >>> orders_from_inventory(rows, "stock").rows()
    [(2, 6.0, 0.0), (3, 4.0, 12.0)]
    """
    flows = {
        "demand": ("demand", keywords.get("demand", "demand")),
        STOCK: ("inventory", inventory),
    }
    options = parse_options(schema_of(frame), keywords, flows=flows)

    def analysis(table: PeriodTable) -> Parts:
        closing = table.cells.map(partial(_closing_stock, options, table.extent))
        return PeriodTable(options, table.extent, closing, table.day_counts).each_panel(_orders)

    return run(frame, options, analysis, ["date"])


def _closing_stock(options: Options, extent: Extent, cells: pl.DataFrame) -> pl.DataFrame:
    """Cells in which only the latest stock row of each period keeps its value."""
    cell, stamp = [*options.keys, "period"], pl.col("stamp")
    inside = cells.filter(pl.col("period").is_between(extent.first, extent.last))
    snapshots = total_by(inside, [*cell, "stamp"])
    if not (twice := snapshots.filter(pl.col("stock_rows") > 1)).is_empty():
        start = options.calendar.start_of(pl.col("period"))
        rows, day = twice.sort("period", "stock_rows").select("stock_rows", start).row(0)
        raise BullwhipError.of(
            "One series has {:.0f} rows of `inventory` for one date, in the period of {}. Stock "
            "levels cannot be told apart: add the missing key, such as the store or the SKU, to "
            "`group_by`.",
            rows,
            options.calendar.show(day),
        )
    latest = pl.when(stamp == stamp.max().over(cell)).then(STOCK)
    return snapshots.select(*cell, "demand", latest)


def _orders(panel: Panel) -> pl.LazyFrame:
    stock, demand = pl.col(STOCK), pl.col("demand").fill_null(0)
    rows = (
        grid(panel)
        .with_columns(stock.forward_fill().over("series"))
        .with_columns(demand, orders=demand + panel.options.rate(stock.diff()))
        .filter(adjacent(1), pl.col("orders").is_not_null())
    )
    return per_period(panel, rows.lazy())
