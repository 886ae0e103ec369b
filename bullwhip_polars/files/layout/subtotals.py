"""Subtotal rows, told by their arithmetic: each has no date, and adds up the rows above it."""

from collections import Counter
from dataclasses import replace
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np
import polars as pl

from bullwhip_polars.files.messages import counted, note, quoted
from bullwhip_polars.files.options import ScanOptions, find, fold
from bullwhip_polars.files.table import BLOCK, PLACE, ROW, FileTable, col
from bullwhip_polars.files.values import kinds, numbers
from bullwhip_polars.files.values.cells import UNCALCULATED, trimmed
from bullwhip_polars.numerics import Flags, Floats, Ints

#: A longer page is searched to its end only if this many first rows hold subtotals.
FIRST_ROWS = 100_000
#: One sum may be chance unless it is over so many rows.
_CONVINCING_ROWS = 5
_MOST_LEVELS = 3


class _Sum(NamedTuple):
    """The row at `at` adds up those from `start`."""

    start: int
    at: int


def without_subtotals(page: FileTable, options: ScanOptions) -> FileTable:
    if page.typed or not (dates := _date_columns(page, options)):
        return page
    # A label such as "Total" may stand where the date would.
    is_undated = pl.all_horizontal(
        ~col(name).cast(pl.String).str.contains(r"\d").fill_null(False) for name in dates
    )
    if not page.frame.head(FIRST_ROWS).select(is_undated.any()).collect().item():
        return page
    rows = page.located.head(FIRST_ROWS).collect()
    found = _subtotals(rows, is_undated, dates)
    if len(found) and len(rows) == FIRST_ROWS:
        found = _subtotals(page.located.collect(), is_undated, dates)
    if found.is_empty():
        return page

    labels = found.select(pl.concat_str(~PLACE, separator=" ", ignore_nulls=True)).to_series()
    note(
        f"{page.name}: left out {counted(len(found), 'row')} with no date and the sum of the rows "
        f"above, from row {found[ROW][0]}: {quoted(labels[0])}."
    )
    located = page.located.filter(~pl.col(ROW).is_in(found[ROW].implode()))
    # Blocks that run from "Bolt" to "Total Bolt" are groups of one table. They must not be refused
    # as versions of each other.
    blocks = found[BLOCK].to_list() if BLOCK in found.columns else []
    if (
        sum(fold(block or "") in fold(label) for block, label in zip(blocks, labels, strict=False))
        > 1
    ):
        located = located.drop(BLOCK)
        note(f"{page.name}: read its groups, such as {quoted(blocks[0])}, as one table.")
    return replace(page, located=located, bare=None)


def _date_columns(page: FileTable, options: ScanOptions) -> list[str]:
    columns = page.columns
    named = [own for name in options.date_parts or options.dates if (own := find(name, columns))]
    if named or options.row_order:
        return named
    sample = page.frame.head(kinds.SAMPLE // 10).collect()
    return [column.name for column in sample if kinds.of(column) == "date"]


def _subtotals(rows: pl.DataFrame, is_undated: pl.Expr, dates: list[str]) -> pl.DataFrame:
    """The subtotal rows.

    Each round removes one level of them, found in whichever column of numbers shows the most.
    """
    cells = rows.drop(PLACE).select(trimmed(pl.all().cast(pl.String)).name.keep())
    amounts = [
        reading.fill_null(0).to_numpy()
        for column in cells
        if column.name not in dates and kinds.of(column.head(kinds.SAMPLE)) == "number"
        for reading in numbers.either_way(column)
    ]
    undated = rows.select(is_undated).to_series().to_numpy()
    shapes = cells.select(pl.struct(pl.all().is_null()).rank("dense")).to_series().to_numpy()
    blocks = rows[BLOCK].rle_id().to_numpy() if BLOCK in rows.columns else np.zeros_like(shapes)
    kept = np.arange(len(rows))
    while amounts:
        levels = (_level(one[kept], undated[kept], shapes[kept], blocks[kept]) for one in amounts)
        if not (level := max(levels, key=len)):
            break
        kept = np.delete(kept, level)
    # A subtotal that was never calculated has no value to tell it by.
    has_formula = cells.select(pl.any_horizontal(pl.all() == UNCALCULATED).fill_null(False))
    is_formula = undated & has_formula.to_series().to_numpy() & (undated.mean() < 0.5)
    return rows.filter(~np.isin(np.arange(len(rows)), kept) | is_formula)


def _level(values: Floats, undated: Flags, shapes: Ints, blocks: Ints) -> list[int]:
    """The places of one level's subtotals, if they are too many for chance."""
    candidates = undated & (values != 0)
    titles = np.flatnonzero((undated & (values == 0))[:-1] | (np.diff(blocks) != 0)) + 1
    if not (sums := _sums(values, candidates, [0, *titles.tolist()])):
        return []
    # Subtotals of one level have the same cells empty.
    usual = Counter(shapes[one.at] for one in sums).most_common(1)[0][0]
    sums = [one for one in sums if shapes[one.at] == usual]
    sizes = [np.count_nonzero(values[one.start : one.at]) for one in sums]
    telling = [size for size in sizes if size > 1]
    covered = (sum(sizes) + len(sums)) / np.count_nonzero(values)
    # Under merged dates most rows have no date, and a small number may equal a sum by chance. So
    # more evidence is needed there.
    if 2 * len(sums) < np.count_nonzero(candidates & (shapes == usual)):
        is_convincing = sum(telling) >= 2 * _CONVINCING_ROWS and covered >= 2 / 3
    else:
        is_convincing = (len(telling) > 1 or sum(telling) >= _CONVINCING_ROWS) and covered >= 1 / 3
    return [one.at for one in sums] if is_convincing else []


@np.errstate(all="ignore")
def _sums(values: Floats, candidates: Flags, starts: list[int]) -> list[_Sum]:
    """The candidates that equal the sum of the rows above them.

    From each of `starts`, take the farthest such candidate, then start again below it.
    """
    before = np.append(0, np.cumsum(values))
    # With running totals, row i adds up the rows from `start` if before[i] - values[i] ==
    # before[start]. So candidates are indexed by the left side.
    origins = np.round(before[:-1] - values, 3)[candidates]
    farthest = dict(zip(origins, np.flatnonzero(candidates).tolist(), strict=True))
    sums: list[_Sum] = []
    for start in starts:
        while start > (sums[-1].at if sums else -1):
            # A subtotal of a higher level may stand between two groups.
            skipped = takewhile(lambda at: candidates[at - 1], range(start + 1, len(values)))
            firsts = [start, *islice(skipped, _MOST_LEVELS)] if sums else [start]
            found = (_Sum(one, farthest.get(np.round(before[one], 3), -1)) for one in firsts)
            if (next_sum := next((one for one in found if one.at > one.start), None)) is None:
                break
            sums.append(next_sum)
            start = next_sum.at + 1
    return sums
