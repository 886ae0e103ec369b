"""What was ordered against what came, and the stock that was held."""

from typing import Unpack

import numpy as np
import polars as pl

from bullwhip_polars.analyses.figures import quotient, ratio_of
from bullwhip_polars.analyses.kernels import with_kernel_figures
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.numerics import Floats
from bullwhip_polars.numerics.supply import FIGURES, supply_figures
from bullwhip_polars.series.blocks import Block
from bullwhip_polars.series.options import RECEIPTS, STOCK, Flow, Keywords, Options, parse_options
from bullwhip_polars.series.panel import Panel

_CELLS = 2**16


def supply(
    frame: FrameT,
    *,
    inventory: Flow | None = None,
    receipts: Flow | None = None,
    **keywords: Unpack[Keywords],
) -> FrameT:
    """The lead time and the share delivered, and the swing in requests beside that in goods.

    Parameters
    ----------
    inventory
        Stock counts. A period closes at its latest, which carries over the periods without one.
    receipts
        Quantities received. Without them, receipts are demand plus the rise in stock.

    Returns
    -------
    For each series: `periods` and `ratio`; `ratio_receipts`, the variance of receipts over that of
    demand; `lead_time`, the usual periods from order to receipt, or null if the data does not show
    it; `delivered`, receipts over the orders that were due; and with `inventory`, `stock_mean` and
    `empty_share`, the share of periods that close with none.

    Examples
    --------
    >>> asked = [9, 2, 7, 4, 8, 1, 6, 3, 5, 7, 2, 9, 4, 1, 8, 6, 3, 5, 9, 4]
    >>> came = [0, 0, *(each / 2 for each in asked[:-2])]
    >>> weeks = pl.DataFrame({"demand": [2, 3] * 10, "orders": asked, "came": came})
    >>> supply(weeks, receipts="came", date=None).select("lead_time", "delivered").row(0)
    (2, 0.5)
    """
    options = parse_options(schema_of(frame), keywords, inventory=inventory, receipts=receipts)
    if not options.supply:
        raise BullwhipError.of(
            "There is nothing to compare the orders with. Name a column of stock counts in "
            "`inventory`, or one of quantities received in `receipts`."
        )
    require_every_period(options)

    def analysis(panel: Panel) -> pl.LazyFrame:
        return supply_of(panel).drop("received", "due")

    return run(frame, options, lambda table: table.each_panel(analysis))


def require_every_period(options: Options) -> None:
    if options.supply and not options.zero_fill:
        raise BullwhipError.of(
            "`missing` is 'skip', but stock and open orders carry over from each period to the "
            "next, so none can be skipped. Leave `missing` out."
        )


def supply_of(panel: Panel) -> pl.LazyFrame:
    """`supply`'s rows, with what was `received` and `due`, to add up over series."""

    @np.errstate(all="ignore")
    def kernel(block: Block) -> Floats:
        values, days = block.values, block.open_days(panel.options)
        stock, receipts = values.get(STOCK), values.get(RECEIPTS)
        return supply_figures(
            values["demand"], values["orders"], stock, receipts, block.lengths, days
        )

    return with_kernel_figures(panel, kernel, FIGURES, _CELLS).select(
        "series",
        "periods",
        ratio_of("variance").alias("ratio"),
        "ratio_receipts",
        pl.col("lead_time").cast(pl.Int64),
        quotient(pl.col("received"), pl.col("due")).alias("delivered"),
        "stock_mean",
        "empty_share",
        "received",
        "due",
    )
