"""Orders implied by sales and stock: what came in is what went out, plus the rise in stock."""

from typing import Unpack

import polars as pl

from bullwhip_polars.analyses.totals import per_period
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.series.grid import grid
from bullwhip_polars.series.options import STOCK, DemandKeywords, Flow, parse_options
from bullwhip_polars.series.panel import Panel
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
    return run(frame, options, lambda table: table.each_panel(_orders), ["date"])


def _orders(panel: Panel) -> pl.LazyFrame:
    stock, demand = pl.col(STOCK), pl.col("demand").fill_null(0)
    rows = (
        grid(panel)
        .with_columns(stock.forward_fill().over("series"))
        .with_columns(demand, orders=demand + panel.options.rate(stock.diff()))
        .filter(adjacent(1), pl.col("orders").is_not_null())
    )
    return per_period(panel, rows.lazy())
