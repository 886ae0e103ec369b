"""Which columns `with_orders` gives, where each comes from, and in what type."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import polars as pl

from bullwhip_polars.arguments import as_list, column_name, column_names
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.query import refuse_clash
from bullwhip_polars.series.options import FLOWS, Names, is_dated, require_numeric

TABLES = ("sales", "orders")

_FITS_A_FLOAT = (pl.Int8, pl.Int16, pl.Int32, pl.UInt8, pl.UInt16, pl.UInt32)


@dataclass(frozen=True)
class Stacked:
    """A column of the result."""

    name: str
    sources: tuple[str | None, str | None]
    """Its name in the sales and in the orders, or None where it is null."""
    dtype: pl.DataType
    is_key: bool = False

    def may_merge(self, found: pl.DataType) -> bool:
        """Whether converting from the type `found` could turn two keys into one."""
        if not self.is_key or found in (self.dtype, pl.Null) or self.dtype == pl.String:
            return False
        return not (
            self.dtype.is_integer()
            or (self.dtype.is_float() and (found.is_float() or found in _FITS_A_FLOAT))
        )

    def refusal(self, side: int) -> str:
        """The message for a key that converting would change. The caller appends the key."""
        return (
            f"Column {self.sources[side]!r} of the {TABLES[side]} table has a key that changes as "
            f"{self.dtype}, the type that it would share with the {TABLES[1 - side]} table, so "
            "distinct keys could merge. Give both columns one type that holds every key: "
        )


def stacked_columns(
    schemas: tuple[pl.Schema, pl.Schema],
    quantity: str,
    date: str,
    keys: Names,
    orders_quantity: str | None,
    orders_date: str | None,
    orders_keys: Names | None,
    keep: Names,
) -> list[Stacked]:
    """Check a call against the two tables' schemas, and give the result's columns in order."""
    left, right = schemas
    first = {"keys": as_list(keys), "date": date, "quantity": quantity}
    overrides = as_list(orders_keys) or None, orders_date, orders_quantity
    second = dict(
        (argument, given) if override is None else (f"orders_{argument}", override)
        for (argument, given), override in zip(first.items(), overrides, strict=True)
    )
    with _naming_the_table("sales"):
        *names, day, sold = used = _named(left, first)
    with _naming_the_table("orders"):
        *others, other_day, ordered = used_too = _named(right, second)
    if len(others) != len(names):
        raise BullwhipError.of(
            "`keys` names {} and `orders_keys` {} of the columns. Give the orders table's name "
            "for each key, in the same order.",
            len(names),
            len(others),
        )
    refuse_clash([*names, "date", *FLOWS])

    def shared(name: str, other: str, argument: str) -> pl.DataType:
        return _common_type(name, argument, left[name], right[other])

    columns = [
        Stacked(name, (name, other), shared(name, other, "keys"), is_key=True)
        for name, other in zip(names, others, strict=True)
    ]
    by_day = left[day] != right[other_day] and left[day].is_temporal()
    dates = shared(day, other_day, "date")
    columns += [
        Stacked("date", (day, other_day), pl.Date() if by_day else dates),
        Stacked("demand", (sold, None), pl.Float64()),
        Stacked("orders", (None, ordered), pl.Float64()),
    ]
    for name in column_names(keep, "keep", {**left, **right}):
        if name in (*used, *used_too, "date", *FLOWS):
            raise BullwhipError.of(
                "`keep` names {!r}, which is a key, a date, a quantity or the name of an output "
                "column. Take it out, or copy it to a column of another name first.",
                name,
            )
        sources = name if name in left else None, name if name in right else None
        types = left.get(name, pl.Null()), right.get(name, pl.Null())
        columns.append(Stacked(name, sources, _common_type(name, "keep", *types)))
    return columns


@contextmanager
def _naming_the_table(table: str) -> Iterator[None]:
    try:
        yield
    except BullwhipError as error:
        raise BullwhipError(f"In the {table} table: {error}") from None


def _named(schema: pl.Schema, arguments: Mapping[str, object]) -> list[str]:
    """One table's keys, date and quantity, from the three arguments that name them."""
    keys, date, quantity = arguments
    names = column_names(arguments[keys], keys, schema)
    day, amount = (column_name(arguments[each], each, schema) for each in (date, quantity))
    is_dated(day, date, schema)
    require_numeric(schema[amount], f"Column {amount!r}", quantity)
    return [*names, day, amount]


def _common_type(name: str, argument: str, left: pl.DataType, right: pl.DataType) -> pl.DataType:
    pair = left, right
    if left == right or pl.Null in pair:
        return right if left == pl.Null else left
    if all(dtype in (pl.String, pl.Categorical, pl.Enum) for dtype in pair):
        return pl.String()
    if all(dtype in (pl.Date, pl.Datetime) for dtype in pair):
        times = [dtype for dtype in pair if isinstance(dtype, pl.Datetime)]
        finest = min((dtype.time_unit for dtype in times), key=("ns", "us", "ms").index)
        return pl.Datetime(finest, times[0].time_zone or times[-1].time_zone)
    if all(dtype.is_numeric() for dtype in pair):
        empty = [pl.DataFrame(schema={"value": dtype}) for dtype in pair]
        common = pl.concat(empty, how="vertical_relaxed").dtypes[0]
        # Polars 1 makes floats of UInt64 beside a signed integer.
        return (
            pl.Int128()
            if common.is_float() and left.is_integer() and right.is_integer()
            else common
        )
    raise BullwhipError.of(
        "Column {!r} for `{}` is {} in the sales table and {} in the orders table. Convert one to "
        "the other's type.",
        name,
        argument,
        left,
        right,
    )
