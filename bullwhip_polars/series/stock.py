"""Stock is counted, not added up: a period closes at its latest count."""

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.numerics import Ints
from bullwhip_polars.series.extent import Extent
from bullwhip_polars.series.keys import numbered
from bullwhip_polars.series.options import STOCK, Options
from bullwhip_polars.series.storage import Totals, from_cells, from_numbered


def closed(by_stamp: Totals, periods: Ints, options: Options) -> Totals:
    """Totals by period, from totals by timestamp.

    In `by_stamp`, `period` counts the timestamps in order, and timestamp n lies in `periods[n]`.
    """
    if repeated := by_stamp.first_above("stock_rows", 1):
        stamp, rows = repeated
        day = pl.select(options.calendar.start_of(pl.lit(periods[stamp], pl.Int64))).item()
        raise BullwhipError.of(
            "One series has {:.0f} rows of `inventory` for one date, in the period of {}. Stock "
            "levels cannot be told apart: add the missing key, such as the store or the SKU, to "
            "`group_by`.",
            rows,
            options.calendar.show(day),
        )
    if periods.size and int(periods[-1]) - int(periods[0]) > 2 * periods.size:
        # As with a stray date, most periods have no row. Arrays for them all would be wasted.
        by_stamp = from_cells(by_stamp.keys, by_stamp.cells)
    return by_stamp.coarser(periods, latest=STOCK, without="stock_rows")


def closed_rows(rows: pl.DataFrame, options: Options, extent: Extent) -> Totals:
    """As `closed`, from rows of the keys, `period`, `stamp` and the amounts."""
    rows = rows.filter(pl.col("period").is_between(extent.first, extent.last))
    stamps = rows.select("period", "stamp").unique().sort("period", "stamp").with_row_index("place")
    placed = rows.join(stamps, on=["period", "stamp"], nulls_equal=True, maintain_order="left")
    amounts = placed.with_columns(period="place").drop(*options.keys, "stamp", "place")
    by_stamp = from_numbered(*numbered(placed, options.keys), amounts)
    return closed(by_stamp, stamps["period"].to_numpy(), options)
