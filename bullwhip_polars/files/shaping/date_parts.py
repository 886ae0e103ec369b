"""One date from columns of its parts: a year, then a quarter, month or week, then a day."""

import datetime as dt
import re

import polars as pl

from bullwhip_polars.errors import BullwhipError, Message
from bullwhip_polars.files.messages import listed, note, quoted
from bullwhip_polars.files.options import DATE, ScanOptions
from bullwhip_polars.files.table import FileTable
from bullwhip_polars.files.values import dates, keys, spellings
from bullwhip_polars.files.values.cells import trimmed
from bullwhip_polars.files.values.distinct import DistinctCells

_BETWEEN = " | "
_YEAR = re.compile(r"(\d{4}|\d\d)(?:\.0|年)?")


def joined(table: FileTable, options: ScanOptions) -> FileTable:
    """The table with `date`: the first day of the period that each row's parts name."""
    names = [table.resolve(name, "date_parts") for name in options.date_parts]
    schema = table.frame.collect_schema()
    label = _BETWEEN.join(names)
    cells = (trimmed(keys.spelled(name, schema[name])) for name in names)
    labelled = table.with_column(label, pl.concat_str(cells, separator=_BETWEEN))
    distinct = DistinctCells.of(labelled, label)
    rows = [text.lower().split(_BETWEEN, len(names) - 1) for text in distinct.texts]

    order = "Give the year first, then a quarter, month or week, then a day"
    years = [
        _YEAR.fullmatch(row[0]) is not None and not spellings.unit_named(names[0]) for row in rows
    ]
    distinct.refuse(~pl.Series(years, dtype=pl.Boolean), f"does not start with a year. {order}")
    within = pl.Series([row[1] for row in rows], dtype=pl.String)
    parts = [spellings.part(text) for text in dates.with_english_months(distinct, within)]
    distinct.refuse(
        pl.Series([part is None for part in parts], dtype=pl.Boolean),
        Message(
            "has no quarter, month or week after its year. Correct the cell, or leave such rows "
            "out with `where`"
        ),
    )
    known = [part for part in parts if part]
    unit = _unit(table, names, known, [row[0] for row in rows])
    distinct.refuse(
        pl.Series([part.unit not in (unit, None) for part in known], dtype=pl.Boolean),
        Message("is not a {} like the others. Leave such rows out with `where`", unit),
    )
    starts = pl.Series(
        [_start(row, unit, part.number) for row, part in zip(rows, known, strict=True)],
        dtype=pl.Date,
    )
    kind = "an ISO week" if unit == "week" else f"a {unit}"
    distinct.refuse(
        starts.is_null(),
        Message(
            "is not in the calendar, as a year and {}. Correct the cell, or leave such rows out "
            "with `where`",
            kind,
        ),
    )
    day = ", then a day" if len(names) > 2 else ""
    note(f"{table.name}: read {listed(names)} as a year, then {kind}{day}.")
    dated = labelled.with_column(DATE, distinct.mapped(starts, ""))
    return dated.through(lambda frame: frame.drop(pl.selectors.by_name(label)))


def _unit(table: FileTable, names: list[str], parts: list[spellings.Part], years: list[str]) -> str:
    """Quarter, month or week: by the cells' words, or the heading, or how high the numbers go."""
    if said := [part.unit for part in parts if part.unit]:
        return max(sorted({*said}), key=said.count)
    if named := spellings.unit_named(names[1]):
        return named
    highest = max((part.number for part in parts), default=12)
    if highest > 13:
        return "week"
    if len(names) > 2 or (highest == 12 and len({*years}) > 1):
        return "month"
    if highest == 4 and len({*years}) > 1:
        return "quarter"
    raise BullwhipError.of(
        "{}: {} counts to {}, which does not tell quarters, months and weeks apart. Call the "
        "column 'quarter', 'month' or 'week'[ with `rename`].",
        table.name,
        quoted(names[1]),
        highest,
    )


def _start(row: list[str], unit: str, number: int) -> dt.date | None:
    year, day = row[0].removesuffix(".0").removesuffix("年"), row[2] if len(row) > 2 else "1"
    try:
        if unit == "quarter" and len(row) > 2:
            return None
        return spellings.start(year, day=day, weekday=day, **{unit: str(number)})
    except (ValueError, OverflowError):
        return None
