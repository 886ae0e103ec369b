"""Rows that may count the same thing twice: blocks with the same keys, and a sheet's own totals."""

from dataclasses import replace

import polars as pl

from bullwhip_polars.errors import BullwhipError, Message
from bullwhip_polars.files.messages import listed, quoted, sql_text, warn
from bullwhip_polars.files.options import ScanOptions, fold
from bullwhip_polars.files.table import BLOCK, FILE, ROW, SUM, FileTable, col
from bullwhip_polars.files.values import keys, kinds
from bullwhip_polars.files.values.cells import TOTAL

_MOST_SUMMED_ROWS = 1000
#: The share by which a published total may miss the sum of its parts.
_ROUNDING = 0.01


def refuse_versions(table: FileTable, options: ScanOptions) -> None:
    """Blocks that repeat each other's keys may be raw and adjusted figures, or plan and actual."""
    if not _has(table, BLOCK) or "block" in options.headings:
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
    # A page may end in the middle of a day.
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


def with_sums_marked(table: FileTable, labels: list[str], spread: list[str]) -> FileTable:
    """A wide sheet, with SUM: the label of each row that is called a total, or is one."""
    sheet = table.located.head(_MOST_SUMMED_ROWS + 1).collect()
    if not labels or len(sheet) > _MOST_SUMMED_ROWS:
        return table
    block = BLOCK if BLOCK in sheet.columns else FILE
    cells = pl.selectors.by_name(spread).cast(pl.Float64, strict=False)
    is_half = ((2 * cells - cells.sum().over(block)).abs() <= _ROUNDING * cells.abs()) & (
        cells != 0
    )
    is_sum = (pl.sum_horizontal(is_half) > max(2, 0.9 * len(spread))) & (
        (pl.sum_horizontal(cells.abs()) > 0).sum().over(block) > 2
    )
    texts = [keys.as_text(col(name).cast(pl.String)) for name in labels]
    rows = sheet.select(
        FILE, ROW, pl.concat_list(texts).list.drop_nulls().alias(SUM), _bw_is=is_sum
    )
    marked = {
        (file, row): " ".join(label) or f"row {row}"
        for file, row, label, is_one in rows.iter_rows()
        if is_one or any(map(TOTAL.fullmatch, label))
    }
    if not marked or sheet[FILE].n_unique() > 1:
        return table
    names = {row: label for (_, row), label in marked.items()}
    label = pl.col(ROW).replace_strict(names, default=None, return_dtype=pl.String)
    return replace(table, located=table.located.with_columns(label.alias(SUM)), bare=None)


def warn_of_sums(table: FileTable) -> None:
    if not _has(table, SUM):
        return
    rows = table.located.select(FILE, ROW, SUM).unique().sort(FILE, ROW).collect()
    sums = rows.drop_nulls(SUM)
    if 0 < len(sums) < len(rows):
        warn(
            Message(
                "{}, row {}: {} seems to add up other rows, so a total over all rows counts them "
                "twice. Leave it out with `where`.",
                sums[FILE][0],
                sums[ROW][0],
                quoted(sums[SUM][0]),
            )
        )


def _has(table: FileTable, mark: str) -> bool:
    """Columnar files have no marks, and the schema of their `located` rows is slow to find."""
    return table.bare is None and mark in table.located.collect_schema()
