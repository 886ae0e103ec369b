"""Rows kept by a condition, and quantities computed by a formula. Both stay a lazy plan."""

import re

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.messages import counted, quoted, warn
from bullwhip_polars.files.options import ScanOptions
from bullwhip_polars.files.shaping.expression import Expression
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values import columns
from bullwhip_polars.files.values.readings import TextColumn

_READ = {"date": TextColumn.as_dates, "number": TextColumn.as_numbers, "text": TextColumn.as_text}

_CONSTANT = r"(?:-?\d{1,15}|'[^']*')"
_COMPARISON = (
    rf"""(?:\w+|"[^"]+")\s*(?:(?:[<>]=?|=|<>|!=)\s*{_CONSTANT}"""
    rf"|\sbetween\s+{_CONSTANT}\s+and\s+{_CONSTANT}"
    rf"|\sin\s*\(\s*{_CONSTANT}(?:\s*,\s*{_CONSTANT})*\s*\))"
)
_ONLY_COMPARISONS = re.compile(rf"(?i)\s*{_COMPARISON}(?:\s+(?:and|or)\s+{_COMPARISON})*\s*")


def where(table: FileTable, condition: str, argument: str, options: ScanOptions) -> FileTable:
    """The rows that meet a condition. A cell that is not of its column's type counts as null."""
    expression = Expression.of(condition, table, argument, options, pl.Boolean.is_)
    if expression.dtype != pl.Boolean:
        raise BullwhipError.of(
            "{} is not true or false. Compare a column with a value, as in \"status = 'open'\".",
            expression.subject,
        )
    kept = _at_the_scan(table, expression)
    if kept is None:
        readings = expression.readings.items()
        typed = {own: _READ[kind](expression.texts[own]) for own, kind in readings}
        kept = table.through(lambda rows: rows.filter(expression.value(typed, pl.Boolean)))
    is_empty = kept.frame.head(1).collect(engine="streaming").is_empty()
    if is_empty and (first := table.frame.head(1).collect().to_dicts()):
        cells = (f"{own} {quoted(first[0][own])}" for own in expression.columns.values())
        raise BullwhipError.of(
            "No row of {} meets `{}`, which is {}. Write values as the file does. Its first row "
            "has {}.",
            table.name,
            argument,
            quoted(condition),
            ", ".join(cells) or "nothing",
        )
    return kept


def _at_the_scan(table: FileTable, expression: Expression) -> FileTable | None:
    """Filter with Polars' own SQL, which lets a scan skip files; or None if that could differ.

    It is sure to agree with DuckDB where stored integers, dates and text are only compared with
    constants.
    """
    schema, names = table.frame.collect_schema(), expression.columns
    if not _ONLY_COMPARISONS.fullmatch(expression.text) or not all(
        table.origin(own).typed
        and expression.readings.get(own, "text") == "text"
        and (schema[own].is_integer() or schema[own] in (pl.Date, pl.Datetime, pl.String))
        for own in names.values()
    ):
        return None
    aliases = {name: col(own) for name, own in names.items() if name != own}
    query = f"SELECT * FROM self WHERE {expression.text}"

    def filtered(rows: pl.LazyFrame) -> pl.LazyFrame:
        return rows.with_columns(**aliases).sql(query).drop(pl.selectors.by_name(*aliases))

    try:
        filtered(pl.DataFrame(schema=schema).clear(1).lazy()).collect()
    except pl.exceptions.PolarsError:
        return None  # Such as for an integer and '12', which DuckDB reconciles.
    return table.through(filtered)


def with_formula(table: FileTable, formula: str, argument: str, options: ScanOptions) -> FileTable:
    """The table with a column of numbers that is named by its formula. A bad cell is an error."""
    expression = Expression.of(formula, table, argument, options, lambda dtype: dtype.is_numeric())
    if not expression.dtype.is_numeric():
        raise BullwhipError.of(
            "{} gives {}, not a number. Name a column, or write arithmetic such as "
            "'packs * per_pack'.",
            expression.subject,
            expression.dtype,
        )
    schema, texts, readings = table.frame.collect_schema(), expression.texts, expression.readings
    roles = {own: kind for own, kind in readings.items() if kind != "text"}
    typed = {own: column.as_text() for own, column in texts.items()}
    typed |= columns.parse(table, roles, options)
    amounts = []
    for own in expression.columns.values():
        if readings.get(own) == "number" and texts[own].holds_integers():
            typed[own] = texts[own].as_numbers()
        elif schema[own].is_float() or schema[own].is_decimal():
            typed[own] = col(own).cast(pl.Float64)
        if schema[own].is_numeric() or readings.get(own) == "number":
            amounts.append(typed.get(own, col(own)))
    table = table.with_column(formula, expression.value(typed, pl.Float64))
    if len(amounts) > 1:
        lost = col(formula).is_null() & pl.any_horizontal(each.is_not_null() for each in amounts)
        if count := table.frame.select(lost.sum()).collect(engine="streaming").item():
            warn(
                f"{table.name}: {quoted(formula)} has no value in {counted(count, 'row')} where "
                "only some of its columns have one. To count an empty cell as 0, write "
                "coalesce(column, 0)."
            )
    return table
