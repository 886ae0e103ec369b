"""Filling empty cells from above, and what to say when that seems needed, or seems wrong."""

from collections.abc import Iterable

import polars as pl

from bullwhip_polars.errors import Message
from bullwhip_polars.files.messages import counted, note, quoted, warn
from bullwhip_polars.files.options import ScanOptions, find
from bullwhip_polars.files.table import FILE, PLACE, ROW, FileTable, col
from bullwhip_polars.files.values import kinds
from bullwhip_polars.files.values.cells import trimmed

_JUDGED_ROWS = 20_000
#: A column whose values last more rows than this, on average, is a store or a year, and not the
#: number of a document such as an order.
_LINES_PER_DOCUMENT = 20


def fill_down(table: FileTable, names: Iterable[str], options: ScanOptions) -> FileTable:
    """Give each empty cell of these columns the value above it, but not across `fill_within`."""
    schema = table.frame.collect_schema()

    def cell(name: str) -> pl.Expr:
        return trimmed(col(name)) if schema[name] == pl.String else col(name)

    columns = [*dict.fromkeys(table.resolve(name, "fill_down") for name in names)]
    if not columns:
        return table
    documents = [table.resolve(name, "fill_within") for name in options.fill_within]
    if not documents:
        for name in columns:
            _warn_of_crossing(table, name, [*columns, *options.numbers, options.quantity])
    # A document's number may itself be written only on its first line.
    groups = [cell(name).forward_fill() for name in documents]
    filled = [
        (value.over(groups) if groups and name not in documents else value).alias(name)
        for name in columns
        for value in [cell(name).forward_fill()]
    ]
    return table.through(lambda rows: rows.with_columns(filled))


def _warn_of_crossing(table: FileTable, name: str, others: list[str]) -> None:
    """Warn if a fill crosses from one order to the next: one that has not shipped has no date."""
    rows = table.located.head(_JUDGED_ROWS).collect()
    cells = {
        column.name: pl.select(trimmed(pl.lit(column.alias("")).cast(pl.String))).to_series()
        for column in rows.drop(PLACE)
        if kinds.cells(column.head(kinds.SAMPLE))
    }
    taken = {find(other, cells) for other in others}
    key = _document({other: cells[other] for other in cells if other not in taken})
    if key is None or name not in cells:
        return
    document, filled, written = cells[key].forward_fill(), cells[name], cells[name].drop_nulls()
    starts = (document != document.shift()).fill_null(False)
    crosses = starts & filled.is_null() & filled.forward_fill().is_not_null()
    # Merged cells are no cause for a warning. They usually span several documents, and never repeat
    # the value above.
    is_merged = not (written == written.shift()).any() and 2 * crosses.sum() >= starts.sum()
    if crosses.any() and not is_merged:
        first = rows.filter(crosses).row(0, named=True)
        warn(
            Message(
                "{}, row {}: {} is filled in from another {}, in {}. If empty means none there, as "
                "for an order that has not shipped, set `fill_within={}`.",
                first[FILE],
                first[ROW],
                quoted(name),
                quoted(key),
                counted(int(crosses.sum()), "place"),
                key,
            )
        )


def _document(columns: dict[str, pl.Series]) -> str | None:
    """The column that is most like an order's number: each value has one short run of rows."""
    runs = []
    for name, column in columns.items():
        values = column.forward_fill()
        count = values.rle_id().n_unique()
        is_short = 2 < count >= len(values) / _LINES_PER_DOCUMENT
        if is_short and count == values.n_unique() and kinds.of(column.head(100)) != "date":
            runs.append((count < len(values), count, name))
    return max(runs, key=lambda run: run[:2])[2] if runs else None


def suggest_fill_down(table: FileTable, options: ScanOptions) -> None:
    """Where undated rows stand under a dated one, the date may be written once for them all."""
    for asked in [] if table.typed else options.date_parts or options.dates:
        name = find(asked, table.columns)
        if name is None or find(name, options.fill_down):
            continue
        date = trimmed(col(name).cast(pl.String))
        rows = table.located.head(kinds.SAMPLE).filter(
            date.is_null() & date.forward_fill().is_not_null()
        )
        for file, row in rows.select(FILE, ROW).head(1).collect().rows():
            note(
                Message(
                    "{}, row {}: {} is empty under a row that has it. If it is written once for "
                    "several rows, as in merged cells, set `fill_down={}`.",
                    file,
                    row,
                    quoted(name),
                    name,
                )
            )
