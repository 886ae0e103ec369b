"""Rows kept by a condition, and quantities computed by a formula. Both stay a lazy plan."""

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.messages import counted, quoted, warn
from bullwhip_polars.files.options import ScanOptions
from bullwhip_polars.files.shaping.sql import Expression
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values import columns, lenient


def where(table: FileTable, condition: str, argument: str, options: ScanOptions) -> FileTable:
    """The rows that meet a condition. A cell that is not of its column's type counts as null."""
    expression = Expression.of(condition, table, argument)
    if expression.dtype != pl.Boolean:
        raise BullwhipError(
            f"`{argument}` is {quoted(condition)}, which is not true or false. Compare a column "
            "with a value, as in \"status = 'open'\"."
        )
    typed = lenient.parse(table, expression.roles, options)
    if "/" in condition:
        typed |= _as_floats(table, expression)
    kept = table.through(lambda rows: expression.run("SELECT * FROM self WHERE {}", rows, typed))
    is_empty = kept.frame.head(1).collect(engine="streaming").is_empty()
    if is_empty and (first := table.frame.head(1).collect().to_dicts()):
        cells = (
            f"{own} {quoted(row[own])}" for row in first for own in expression.columns.values()
        )
        raise BullwhipError(
            f"No row of {table.name} meets `{argument}`, which is {quoted(condition)}. Write "
            f"values as the file does. Its first row has {', '.join(cells) or 'nothing'}."
        )
    return kept


def with_formula(table: FileTable, formula: str, argument: str, options: ScanOptions) -> FileTable:
    """The table with a column of numbers that is named by its formula."""
    expression = Expression.of(formula, table, argument)
    if not expression.dtype.is_numeric():
        raise BullwhipError(
            f"`{argument}` is {quoted(formula)}, which gives {expression.dtype}, not a number. "
            "Name a column, or write arithmetic such as 'packs * per_pack'."
        )
    amounts = _as_floats(table, expression)
    typed = columns.parse(table, expression.roles, options) | amounts
    amounts |= {own: typed[own] for own, role in expression.roles.items() if role == "number"}
    query = "SELECT *, CAST({} AS DOUBLE) AS _bw_result FROM self"
    table = table.through(
        lambda rows: expression.run(query, rows, typed).rename({"_bw_result": formula})
    )
    if len(amounts) > 1:
        lost = col(formula).is_null() & pl.any_horizontal(a.is_not_null() for a in amounts.values())
        if count := table.frame.select(lost.sum()).collect(engine="streaming").item():
            warn(
                f"{table.name}: {quoted(formula)} has no value in {counted(count, 'row')} where "
                "only some of its columns have one. To count an empty cell as 0, write "
                "coalesce(column, 0)."
            )
    return table


def _as_floats(table: FileTable, expression: Expression) -> dict[str, pl.Expr]:
    """Integers would overflow in a product, and Polars 1 rounds their quotient down."""
    schema = table.frame.collect_schema()
    used = expression.columns.values()
    return {own: col(own).cast(pl.Float64) for own in used if schema[own].is_numeric()}
