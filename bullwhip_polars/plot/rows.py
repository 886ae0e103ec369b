"""A result table as a chart's rows.

Vega reads dots, brackets and quotes in a field's name as syntax, so no user's name becomes a field:
the keys are joined into one label, `series`.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.running import schema_of
from bullwhip_polars.series.rows import column

Result = pl.DataFrame | pl.LazyFrame

_MOST_ROWS = 100_000
_LONGEST_LABEL = 80
_TEXT = ("bucket", "echelon", "policy")


class ChartData(NamedTuple):
    table: pl.DataFrame
    """`series`, its `place` in the result, and the figures, null where not finite."""
    keys: str | None
    """The keys' names, as a title."""


def read(result: Result, method: str, columns: Sequence[str], *, most: int) -> ChartData:
    """The rows of at most so many series. The first of `columns` is the one after the keys."""
    table, keys = checked(result, method, columns)
    series = table.select("place", *keys).unique("place", maintain_order=True)
    if series.height > most:
        raise BullwhipError(
            f"The result has {series.height:,} series, and this chart draws up to {most}. "
            "Filter it to those that you want to see."
        )
    if table.height > _MOST_ROWS:
        raise BullwhipError(
            f"The result has {table.height:,} rows, and a chart draws up to {_MOST_ROWS:,}. "
            "Filter it, or choose a longer `every`."
        )
    return labelled(table, keys)


def checked(
    result: Result, method: str, columns: Sequence[str]
) -> tuple[pl.DataFrame, dict[str, str]]:
    """The result with its keys under safe names, and the user's name for each."""
    schema, advice = schema_of(result, "result"), f"Give it the result of `{method}`."
    if absent := [name for name in columns if name not in schema]:
        raise BullwhipError(f"The table has no column {absent[0]!r} to draw. {advice}")
    for name in columns:
        dtype = schema[name]
        if not (dtype.is_numeric() or name in _TEXT or (name == "date" and dtype == pl.Date)):
            raise BullwhipError(f"Column {name!r} is {dtype}, which cannot be drawn. {advice}")
    before = schema.names()[: schema.names().index(columns[0])]
    keys = {f"key_{at}": name for at, name in enumerate(n for n in before if n not in columns)}
    table = (
        result.lazy()
        .select(*columns, **{key: column(schema, name) for key, name in keys.items()})
        .collect()
    )
    row = pl.int_range(pl.len())
    table = table.with_columns(place=row).with_columns(
        place=pl.min("place").over(list(keys)) if keys else 0
    )
    identity = ["place", *{columns[0]} & {"date", *_TEXT}, *{*columns} & {"smoothing"}]
    if table.select(identity).is_duplicated().any():
        raise BullwhipError(
            f"The table has rows that the keys before {columns[0]!r} do not tell apart. {advice}"
        )
    return table, keys


def labelled(table: pl.DataFrame, keys: dict[str, str]) -> ChartData:
    series = table.select("place", *keys).unique("place", maintain_order=True)
    names = dict(zip(series["place"], labels(row[1:] for row in series.iter_rows()), strict=True))
    figures = pl.col(pl.Float32, pl.Float64)
    table = table.drop(keys).with_columns(
        pl.when(figures.is_finite()).then(figures),
        series=pl.Series([names[place] for place in table["place"]], dtype=pl.String),
    )
    return ChartData(table, " / ".join(keys.values()) or None)


def labels(keys: Iterable[Sequence[object]]) -> list[str]:
    """A short label for each combination of keys, numbered where two would read the same."""
    found: dict[str, None] = {}
    for values in keys:
        text = " / ".join("(empty)" if value is None else str(value) for value in values)
        label = text = shortened(text, _LONGEST_LABEL)
        copy = 1
        while label in found:
            copy += 1
            label = f"{text} ({copy})"
        found[label] = None
    return list(found)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
