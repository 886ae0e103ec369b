"""Getting tables into shape: two tables into one, and rows into period totals."""

from collections.abc import Sequence
from typing import Unpack, cast

import polars as pl

from bullwhip_polars.arguments import column_name, column_names
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.query import refuse_clash
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.series.grid import filled
from bullwhip_polars.series.options import (
    FLOWS,
    Keywords,
    Names,
    is_dated,
    parse_options,
    require_numeric,
)
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.series.rows import column

INFINITY = float("inf")


def with_orders(
    frame: FrameT,
    other: pl.DataFrame | pl.LazyFrame,
    quantity: str = "quantity",
    date: str = "date",
    keys: Names = (),
    orders_quantity: str | None = None,
    orders_date: str | None = None,
) -> FrameT:
    """Stack a sales table and an orders table. Nothing is joined, so nothing fans out.

    Parameters
    ----------
    frame, other
        The sales, and the orders.
    quantity, date
        The columns of both tables, unless `orders_quantity` and `orders_date` name the second's.
    keys
        Columns of both tables to keep. Compatible types are reconciled.

    Returns
    -------
    The keys, `date`, `demand` and `orders`, with null for the other table's flow.

    Examples
    --------
    >>> sales = pl.DataFrame({"date": [1, 2], "quantity": [4, 6]})
    >>> orders = pl.DataFrame({"date": [1], "quantity": [10]})
    >>> with_orders(sales, orders).rows()
    [(1, 4.0, None), (2, 6.0, None), (1, None, 10.0)]
    """
    left, right = schema_of(frame), schema_of(other, "other")
    sold, ordered = stacked_columns(
        (left, right), quantity, date, keys, orders_quantity, orders_date
    )
    types = [common_type(key, "keys", left[key], right[key]) for key in sold[:-2]]
    types.append(common_type(date, "date", left[sold[-2]], right[ordered[-2]]))
    halves = (
        _half(frame.lazy(), sold, types, "demand"),
        _half(other.lazy(), ordered, types, "orders"),
    )
    names = {f"_{at}": name for at, name in enumerate([*sold[:-2], "date"])}
    stacked = pl.concat(halves).rename(names)
    return cast(FrameT, stacked.collect() if isinstance(frame, pl.DataFrame) else stacked)


def _half(
    table: pl.LazyFrame, names: list[str], types: list[pl.DataType], flow: str
) -> pl.LazyFrame:
    """One table's rows. Keys and date are named by position until the halves are stacked."""
    schema = table.collect_schema()
    *labels, quantity = names
    columns = {
        f"_{at}": _converted(column(schema, name), schema[name], dtype)
        for at, (name, dtype) in enumerate(zip(labels, types, strict=True))
    }
    columns |= dict.fromkeys(FLOWS, pl.lit(None, pl.Float64))
    columns[flow] = column(schema, quantity).cast(pl.Float64)
    return table.select(**columns)


def stacked_columns(
    schemas: Sequence[pl.Schema],
    quantity: str,
    date: str,
    keys: Names,
    orders_quantity: str | None,
    orders_date: str | None,
) -> list[list[str]]:
    """The keys, the date and the quantity of each of the two tables, checked."""
    first = ("date", date), ("quantity", quantity)
    second = (
        first[0] if orders_date is None else ("orders_date", orders_date),
        first[1] if orders_quantity is None else ("orders_quantity", orders_quantity),
    )
    sources = []
    for table, schema, (day, amount) in zip(
        ("sales", "orders"), schemas, (first, second), strict=True
    ):
        try:
            names = column_names(keys, "keys", schema)
            is_dated(day[1], day[0], schema)
            dtype = schema[column_name(amount[1], amount[0], schema)]
            require_numeric(dtype, f"Column {amount[1]!r}", amount[0])
        except BullwhipError as error:
            raise BullwhipError(f"In the {table} table: {error}") from None
        refuse_clash([*names, "date", *FLOWS])
        sources.append([*names, day[1], amount[1]])
    return sources


def common_type(name: str, argument: str, left: pl.DataType, right: pl.DataType) -> pl.DataType:
    pair = left, right
    if left == right or pl.Null in pair:
        return right if left == pl.Null else left
    if all(dtype in (pl.String, pl.Categorical, pl.Enum) for dtype in pair):
        return pl.String()
    if all(dtype in (pl.Date, pl.Datetime) for dtype in pair):
        return pl.Date()
    if all(dtype.is_numeric() for dtype in pair):
        empty = [pl.DataFrame(schema={"value": dtype}) for dtype in pair]
        return pl.concat(empty, how="vertical_relaxed").dtypes[0]
    raise BullwhipError(
        f"Column {name!r} for `{argument}` is {left} in the sales table and "
        f"{right} in the orders table. Convert one to the other's type."
    )


def _converted(value: pl.Expr, found: pl.DataType, wanted: pl.DataType) -> pl.Expr:
    if found == wanted:
        return value
    return value.dt.date() if found == pl.Datetime else value.cast(wanted)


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
