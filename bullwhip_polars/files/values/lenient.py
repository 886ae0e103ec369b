"""Columns as a condition sees them: a cell of the wrong kind is null there, and no error."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from bullwhip_polars.files.messages import counted, listed, note, quoted
from bullwhip_polars.files.options import Options
from bullwhip_polars.files.table import Table, col
from bullwhip_polars.files.values import dates, keys, kinds, numbers, shortcuts, spellings
from bullwhip_polars.files.values.shortcuts import Role
from bullwhip_polars.files.values.survey import Survey


def parse(table: Table, roles: Mapping[str, Role], options: Options) -> dict[str, pl.Expr]:
    texts = [name for name, role in roles.items() if role == "key"]
    parsed = {name: keys.as_text(col(name)) for name in texts if not table.origin(name).typed}
    if rest := {name: role for name, role in roles.items() if role != "key"}:
        sample = table.frame.select(map(col, rest)).head(kinds.SAMPLE).collect()
        parsed |= shortcuts.take(table, rest, sample, options)
    for name, role in rest.items():
        if name not in parsed:
            parsed[name] = (_dates if role == "date" else _numbers)(Survey.of(table, name), options)
    return parsed


def _numbers(survey: Survey, options: Options) -> pl.Expr:
    readings = numbers.Readings.of(survey)
    survey = _only(survey, readings.point.is_not_null() | readings.comma.is_not_null(), "number")
    return survey.mapped(numbers.Readings.of(survey).settle(options.decimal, None), "")


def _dates(survey: Survey, options: Options) -> pl.Expr:
    fits = pl.Series(map(bool, map(spellings.parse_any, survey.texts)), dtype=pl.Boolean)
    if not fits.any():
        fits = survey.texts.str.contains("[0-9]")
    survey = _only(survey, fits, "date")
    return survey.mapped(dates.parse(survey, options.date_format), "")


def _only(survey: Survey, fits: pl.Series, kind: str) -> Survey:
    if not fits.all():
        note(
            f"{survey.table.name}: the condition takes {counted(survey.count(~fits), 'cell')} of "
            f"{quoted(survey.column)} with no {kind} as null: {listed(survey.texts.filter(~fits))}."
        )
    return replace(survey, values=survey.values.filter(fits), markers=survey.markers.clear())
