"""Getting tables into shape: two tables into one, and rows into period totals."""

from collections.abc import Sequence
from typing import Unpack

import polars as pl

from bullwhip_polars.arguments import column_name, column_names
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.local import FrameT, run, schema_of
from bullwhip_polars.execution.query import refuse_clash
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
    schemas = schema_of(frame), schema_of(other, "other")
    sources = stacked_columns(schemas, quantity, date, keys, orders_quantity, orders_date)
    names = [*sources[0][:-2], "date"]
    types = [
        _common_type(
            name,
            *(schema[source[at]] for schema, source in zip(schemas, sources, strict=True)),
            at == len(names) - 1,
        )
        for at, name in enumerate(names)
    ]
    tables = []
    for table, schema, source, flow in zip((frame, other), schemas, sources, FLOWS, strict=True):
        columns = [
            _converted(column(schema, name), schema[name], dtype).alias(f"_{at}")
            for at, (name, dtype) in enumerate(zip(source, types, strict=False))
        ]
        flows = dict.fromkeys(FLOWS, pl.lit(None)) | {flow: column(schema, source[-1])}
        flows = {name: value.cast(pl.Float64) for name, value in flows.items()}
        tables.append(
            table.lazy().select(columns + [value.alias(name) for name, value in flows.items()])
        )
    stacked = pl.concat(tables).rename({f"_{at}": name for at, name in enumerate(names)})
    return stacked.collect() if isinstance(frame, pl.DataFrame) else stacked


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


def _common_type(name: str, left: pl.DataType, right: pl.DataType, is_date: bool) -> pl.DataType:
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
        f"Column {name!r} for `{'date' if is_date else 'keys'}` is {left} in the sales table and "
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
    """Rows of flows as a result. Infinities that cancel stay infinite, as NaN would read as zero."""
    date = panel.options.calendar.date_of(pl.col("period"))
    return rows.select("series", date, pl.col(FLOWS).fill_nan(INFINITY))
