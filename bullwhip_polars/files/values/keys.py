"""Keys: integers where that loses nothing, and otherwise text as written."""

from collections.abc import Iterable

import polars as pl

from bullwhip_polars.errors import Message
from bullwhip_polars.files.messages import counted, quoted, warn
from bullwhip_polars.files.table import col
from bullwhip_polars.files.values.cells import as_meant, trimmed
from bullwhip_polars.files.values.distinct import RAW, DistinctCells


def parse(distinct: DistinctCells) -> pl.Expr:
    """Parse a key column. NA is not read as missing here, since it is also North America."""
    table, column = distinct.table, distinct.column
    cells = pl.concat([distinct.values, distinct.markers]).select(as_text(pl.col(RAW))).to_series()
    distinct.refuse_uncalculated()
    if distinct.empty:
        warn(
            Message(
                "{}: {} is empty in {}, which count under one null key. If these were merged "
                "cells, set `fill_down={}`.",
                table.name,
                quoted(column),
                counted(distinct.empty, "row"),
                column,
            )
        )
    text = as_text(col(column))
    are_integers = len(cells) and pl.select(is_integer(pl.lit(cells)).all()).item()
    return text.cast(pl.Int64) if are_integers else text


def as_text(cell: pl.Expr) -> pl.Expr:
    """Trimmed, with accents composed, and without a spreadsheet's guard: ="..." or '."""
    return as_meant(trimmed(cell).str.replace(r'^="(.*)"$', "$1")).str.normalize("NFC")


def is_integer(text: pl.Expr) -> pl.Expr:
    """Whether an integer would give the same text back, as it would not for 007, +7 or 7.0."""
    return text.cast(pl.Int64, strict=False).cast(pl.String).eq_missing(text)


def spelled(key: str, dtype: pl.DataType) -> pl.Expr:
    """A column of any type as text. Integers with gaps come out of pandas as floats."""
    text = col(key).cast(pl.String)
    return text.str.strip_suffix(".0") if dtype.is_float() else text


def match(
    first: pl.LazyFrame, second: pl.LazyFrame, keys: Iterable[str]
) -> tuple[pl.LazyFrame, pl.LazyFrame]:
    """Give two files' keys one type: 12 must match '12' where the other file also has 'A7'."""
    ours, theirs = first.collect_schema(), second.collect_schema()

    def is_text(dtype: pl.DataType) -> bool:
        return isinstance(dtype, pl.String | pl.Categorical | pl.Enum)

    for key in keys:
        if is_text(ours[key]) != is_text(theirs[key]):
            first = first.with_columns(spelled(key, ours[key]))
            second = second.with_columns(spelled(key, theirs[key]))
    return first, second
