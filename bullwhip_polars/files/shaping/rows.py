"""Steps that go by the order of a file's rows."""

from collections.abc import Iterable
from dataclasses import replace

import polars as pl

from bullwhip_polars.errors import Message
from bullwhip_polars.files.messages import listed, note, warn
from bullwhip_polars.files.options import DATE, ScanOptions
from bullwhip_polars.files.table import FILE, PLACE, ROW, FileTable, col
from bullwhip_polars.files.values.cells import TOTAL, trimmed
from bullwhip_polars.files.values.keys import as_text


def fill_down(table: FileTable, names: Iterable[str]) -> FileTable:
    """Give each empty cell of these columns the value above it."""
    schema = table.frame.collect_schema()

    def filled(name: str) -> pl.Expr:
        cell = trimmed(col(name)) if schema[name] == pl.String else col(name)
        return cell.forward_fill().alias(name)

    columns = {table.resolve(name, "fill_down") for name in names}
    if not columns:
        return table
    if not table.typed:
        _warn_of_totals(table, columns)
    return table.through(lambda rows: rows.with_columns(map(filled, columns)))


def _warn_of_totals(table: FileTable, columns: set[str]) -> None:
    """A subtotal has no date or key either, and would pass for data once it has one."""
    is_empty = pl.any_horizontal(trimmed(col(name).cast(pl.String)).is_null() for name in columns)
    labels = (pl.selectors.string() - PLACE).str.contains(f"(?i)^(?:{TOTAL.pattern})$")
    totals = table.located.filter(is_empty & pl.any_horizontal(labels, pl.lit(False)))
    for file, row in totals.select(FILE, ROW).head(1).collect(engine="streaming").rows():
        warn(
            Message(
                "{}, row {}: a total is filled in like the other rows, and so counts them twice. "
                "Leave such rows out with `where`.",
                file,
                row,
            )
        )


def numbered(table: FileTable, options: ScanOptions) -> FileTable:
    """Add `date`, which counts the rows of each series from 1."""
    within = [table.resolve(key, "keys") for key in options.keys if key != options.wide]
    within += [table.resolve(options.split_by, "split_by")] if options.split_by else []
    number = pl.int_range(1, pl.len() + 1)
    if options.wide:
        # A sheet's row has become many, and its empty cells none.
        files = table.located.select(pl.col(FILE).unique(maintain_order=True)).collect()[FILE]
        place = pl.col(FILE).cast(pl.Enum(files)).to_physical().cast(pl.Int64) * 2**32 + pl.col(ROW)
        number, table = place.rank("dense").cast(pl.Int64), replace(table, bare=None)
    if within:
        number = number.over([as_text(col(name).cast(pl.String)) for name in within])
    each = f" of each {listed(within)}" if within else ""
    note(f"{table.name}: read the rows{each} as consecutive periods, from 1.")
    return table.with_column(DATE, number)
