"""Two tables into one."""

from collections.abc import Sequence
from functools import partial
from typing import cast

import polars as pl

from bullwhip_polars.analyses.stacking import Stacked, stacked_columns
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.frames import as_polars
from bullwhip_polars.execution.running import FrameT
from bullwhip_polars.series.options import Names
from bullwhip_polars.series.rows import column


def with_orders(
    frame: FrameT,
    other: pl.DataFrame | pl.LazyFrame,
    quantity: str = "quantity",
    date: str = "date",
    keys: Names = (),
    orders_quantity: str | None = None,
    orders_date: str | None = None,
    orders_keys: Names | None = None,
    keep: Names = (),
) -> FrameT:
    """Stack a sales table and an orders table. Nothing is joined, so nothing fans out.

    Parameters
    ----------
    frame, other
        The sales, and the orders.
    quantity, date
        The columns of both tables, unless `orders_quantity` and `orders_date` name the second's.
    keys
        Columns of both tables, unless `orders_keys` names the second's, in the same order.
        Compatible types are reconciled; a key that this would change is an error.
    keep
        Columns to carry along from whichever table has them, such as a price.

    Returns
    -------
    The keys, `date`, `demand`, `orders` and the kept columns, null where a table has none.

    Examples
    --------
    >>> sales = pl.DataFrame({"date": [1, 2], "quantity": [4, 6]})
    >>> orders = pl.DataFrame({"date": [1], "quantity": [10]})
    >>> with_orders(sales, orders).rows()
    [(1, 4.0, None), (2, 6.0, None), (1, None, 10.0)]
    """
    tables = as_polars(frame), as_polars(other, "other")
    schemas = tables[0].collect_schema(), tables[1].collect_schema()
    columns = stacked_columns(
        schemas, quantity, date, keys, orders_quantity, orders_date, orders_keys, keep
    )
    halves = [_half(table.lazy(), side, columns) for side, table in enumerate(tables)]
    if tables[1] is not other:
        # A DuckDB connection streams one result at a time, and both tables may come from one.
        halves[1] = halves[1].collect().lazy()
    stacked = pl.concat(halves).rename({f"_{at}": each.name for at, each in enumerate(columns)})
    return cast(FrameT, stacked if isinstance(frame, pl.LazyFrame) else stacked.collect())


def _half(table: pl.LazyFrame, side: int, columns: Sequence[Stacked]) -> pl.LazyFrame:
    """One table's rows. Columns are named by position until the halves are stacked."""
    schema = table.collect_schema()

    def values(wanted: Stacked) -> pl.Expr:
        if (name := wanted.sources[side]) is None:
            return pl.lit(None, wanted.dtype)
        if not wanted.may_merge(schema[name]):
            return _converted(column(schema, name), schema[name], wanted.dtype)
        convert = partial(_unchanged_keys, wanted=wanted, side=side)
        return column(schema, name).map_batches(convert, wanted.dtype, is_elementwise=True)

    return table.select(**{f"_{at}": values(each) for at, each in enumerate(columns)})


def _unchanged_keys(keys: pl.Series, wanted: Stacked, side: int) -> pl.Series:
    """The keys in the common type. If each converts back to itself, no two have become one."""
    there = _converted(pl.first(), keys.dtype, wanted.dtype, strict=False)
    back = _converted(there, wanted.dtype, keys.dtype, strict=False)
    result = keys.to_frame().select(key=there, changed=back.ne_missing(pl.first()))
    if result["changed"].any():
        raise BullwhipError(wanted.refusal(side) + str(keys.filter(result["changed"])[0]))
    return result["key"]


def _converted(
    value: pl.Expr, found: pl.DataType, wanted: pl.DataType, *, strict: bool = True
) -> pl.Expr:
    """A time without a zone is a local one. Unless `strict`, what cannot be converted is null."""
    if found == wanted:
        return value
    if found == pl.Datetime and wanted == pl.Date:
        return value.dt.date()
    if not isinstance(wanted, pl.Datetime) or found == pl.Null:
        return value.cast(wanted, strict=strict)
    zone = found.time_zone if isinstance(found, pl.Datetime) else None
    value = value.cast(pl.Datetime(wanted.time_unit, zone), strict=strict)
    if zone and wanted.time_zone:
        return value.dt.convert_time_zone(wanted.time_zone)
    return value.dt.replace_time_zone(
        wanted.time_zone, ambiguous="earliest", non_existent="raise" if strict else "null"
    )
