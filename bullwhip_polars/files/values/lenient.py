"""Columns as a condition sees them: a cell of the wrong kind is null there, and no error."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from bullwhip_polars.files.messages import counted, listed, note, quoted
from bullwhip_polars.files.options import ScanOptions
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values import dates, fast_casts, keys, kinds, numbers, spellings
from bullwhip_polars.files.values.distinct import DistinctCells
from bullwhip_polars.files.values.fast_casts import Role


def parse(table: FileTable, roles: Mapping[str, Role], options: ScanOptions) -> dict[str, pl.Expr]:
    texts = [name for name, role in roles.items() if role == "key"]
    parsed = {name: keys.as_text(col(name)) for name in texts if not table.origin(name).typed}
    if rest := {name: role for name, role in roles.items() if role != "key"}:
        sample = table.frame.select(map(col, rest)).head(kinds.SAMPLE).collect()
        parsed |= fast_casts.take(table, rest, sample, options)
    for name, role in rest.items():
        if name not in parsed:
            parsed[name] = (_dates if role == "date" else _numbers)(
                DistinctCells.of(table, name), options
            )
    return parsed


def _numbers(distinct: DistinctCells, options: ScanOptions) -> pl.Expr:
    readings = numbers.NumberReadings.of(distinct)
    distinct = _only(
        distinct, readings.point.is_not_null() | readings.comma.is_not_null(), "number"
    )
    return distinct.mapped(numbers.NumberReadings.of(distinct).settle(options.decimal, None), "")


def _dates(distinct: DistinctCells, options: ScanOptions) -> pl.Expr:
    fits = pl.Series(map(bool, map(spellings.parse_any, distinct.texts)), dtype=pl.Boolean)
    if not fits.any():
        fits = distinct.texts.str.contains("[0-9]")
    distinct = _only(distinct, fits, "date")
    return distinct.mapped(dates.parse(distinct, options.date_format), "")


def _only(distinct: DistinctCells, fits: pl.Series, kind: str) -> DistinctCells:
    if not fits.all():
        count, examples = distinct.count(~fits), listed(distinct.texts.filter(~fits))
        note(
            f"{distinct.table.name}: the condition takes {counted(count, 'cell')} of "
            f"{quoted(distinct.column)} with no {kind} as null: {examples}."
        )
    return replace(distinct, values=distinct.values.filter(fits), markers=distinct.markers.clear())
