"""Periods for a file without dates, from the order of its rows."""

from dataclasses import replace

import polars as pl

from bullwhip_polars.files.messages import listed, note
from bullwhip_polars.files.options import DATE, ScanOptions
from bullwhip_polars.files.table import FILE, ROW, FileTable, col
from bullwhip_polars.files.values.keys import as_text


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
