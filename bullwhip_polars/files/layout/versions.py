"""Blocks of a page that may count the same thing twice."""

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.messages import listed, sql_text
from bullwhip_polars.files.options import ScanOptions, fold
from bullwhip_polars.files.table import BLOCK, FILE, ROW, FileTable, col
from bullwhip_polars.files.values import kinds


def refuse_versions(table: FileTable, options: ScanOptions) -> None:
    """Refuse blocks that repeat each other's keys: they may be plan and actual, or raw and
    adjusted."""
    # Columnar files have no blocks, and the schema of their `located` rows is slow to find.
    has_blocks = table.bare is None and BLOCK in table.located.collect_schema()
    if not has_blocks or "block" in options.headings:
        return
    sample = table.frame.head(kinds.SAMPLE).collect()
    named = [*options.dates, *options.date_parts, *options.keys, options.split_by, options.wide]
    amounts = [*options.numbers, options.quantity]

    def is_label(name: str) -> bool:
        if fold(name) in map(fold, filter(None, named)) or kinds.of(sample[name]) != "number":
            return True
        # A wide sheet has one quantity, so its other whole numbers are codes.
        return bool(options.wide) and name not in amounts and kinds.are_whole(sample[name])

    labels = [col(name) for name in sample.columns if is_label(name)]
    rows = table.located.filter(pl.col(BLOCK).is_not_null())
    rows = rows.group_by(FILE, BLOCK, *labels).agg(pl.min(ROW))
    blocks = (
        rows.with_columns(_bw_shared=pl.len().over(FILE, *labels) > 1)
        .group_by(FILE, BLOCK)
        .agg(pl.min(ROW), pl.mean("_bw_shared"))
        .filter(pl.col("_bw_shared") > 0)
        .sort(FILE, ROW)
        .collect()
    )
    # A few shared keys are harmless, since a printed page may end in the middle of a day.
    if (blocks["_bw_shared"] > 0.5).any():
        file = blocks[FILE][0]
        names = blocks.filter(pl.col(FILE) == file)[BLOCK]
        choice = f"block = {sql_text(names[0])}"
        raise BullwhipError.of(
            "{} has the blocks {}, with the same keys. They may be versions of one thing, so they "
            "are not added up. Choose with `where={}`, or name the column 'block' as a key[, as in "
            "`group_by=block`].",
            file,
            listed(names, 12),
            choice,
        )
