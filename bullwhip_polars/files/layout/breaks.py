"""Rows between the header and the footer that are no data.

A printed list has rules, and its title and header on every page. A sheet may hold several blocks,
each under a title or under the header once more.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.layout.header import Header
from bullwhip_polars.files.layout.row import PageRow
from bullwhip_polars.files.messages import counted, listed, note, quoted
from bullwhip_polars.files.options import fold
from bullwhip_polars.files.values.cells import is_marker, is_value
from bullwhip_polars.files.values.spellings import is_date

_PAGE = re.compile(r"\b(page|seite|p[aá]gina|blatt) ?:? ?\d", re.IGNORECASE)


class Break(Enum):
    #: A drawn line, a page's title, or a printed subtotal.
    PRINT = auto()
    HEADER = auto()
    TITLE = auto()
    #: A header with other periods, which starts another table.
    TABLE = auto()


def kind_of(row: PageRow, header: Header) -> Break | None:
    filled, own = row.filled, header.row
    if not filled:
        return None
    if len(filled) == 1 or filled[0] in _starts(header) or not filled[0].strip("-=_+:*"):
        if row.is_rule:
            return Break.PRINT
        if any(filled == other.filled for other in (own, header.upper) if other):
            # If the headings are all numbers, a row of data may equal them by chance.
            return None if all(map(str.isdecimal, filled)) else Break.HEADER
        if _is_printed(header):
            return _in_printed_list(row, header)
        if len(filled) == 1:
            return _alone(row, header)
        is_period = row.periods(header.options) or row.counts_up
        return Break.TABLE if header.is_wide and is_period and filled[0] == own.filled[0] else None
    return _in_printed_list(row, header) if row.cells[0] and _is_printed(header) else None


def _starts(header: Header) -> list[str]:
    return [row.filled[0] for row in (header.row, header.upper) if row]


def pattern(header: Header, mark: str) -> str:
    """A regular expression for the lines that may be breaks. `mark` separates their cells."""
    starts = "|".join(map(pl.escape_regex, _starts(header)))
    alone = rf'[^{mark}\s"][^{mark}]*[{mark}"\s]*$'
    return rf'^[{mark}"\s]*(?:(?:{starts})["\s]*{mark}|[-=_+:*]+["\s]*{mark}|{alone})'


def _is_printed(header: Header) -> bool:
    """Whether bars frame the rows, so that the first and last cells are empty."""
    cells = header.row.cells
    return header.is_ruled and not cells[0] and not cells[-1]


def _in_printed_list(row: PageRow, header: Header) -> Break | None:
    if not row.cells[0]:
        return None if row.filled[0].strip("*") else Break.PRINT
    is_page = _shape(row) in map(_shape, header.above[:1]) or _PAGE.search(row.text)
    return Break.PRINT if is_page else Break.TITLE if len(row.filled) == 1 else None


def _shape(row: PageRow) -> str:
    """A row's text without its numbers, so that the titles of pages 1 and 2 are alike."""
    return re.sub(r"\s*\d+", "0", row.text)


def _alone(row: PageRow, header: Header) -> Break | None:
    """What a row with a single cell is: a title, unless the cell could be a date or a quantity."""
    at = row.cells.index(cell := row.filled[0])
    if header.is_wide:
        is_title = at < header.width and not (is_value(header.headings[at]) or is_date(cell))
    else:
        is_title = header.date_column is not None and not is_value(cell) and not is_marker(cell)
        is_title &= header.is_titled or bool(_PAGE.search(cell))
        is_title &= at not in header.value_columns or at in (0, header.date_column)
    if not is_title or (len(row.cells) >= header.width > at and _is_filled_down(at, header)):
        return None
    return Break.PRINT if _PAGE.search(cell) else Break.TITLE


def _is_filled_down(at: int, header: Header) -> bool:
    return fold(header.headings[at]) in map(fold, header.options.fill_down)


@dataclass
class Breaks:
    #: The rows to leave out.
    rows: list[int] = field(default_factory=list)
    #: The name of each block, by the row after which it starts.
    blocks: dict[int, str] = field(default_factory=dict)
    #: The row at which another table starts.
    end: int | None = None


def find_breaks(rows: Iterable[PageRow], header: Header) -> Breaks:
    """Find the breaks. `rows` must include all of them, and may include rows of data."""
    titles = [row for row in header.above if len(row.filled) == 1]
    found = Breaks(blocks={header.row.number: titles[-1].text if titles else "1"})
    named: list[str] = []
    told: list[int] = []
    title_row = None
    for row in rows:
        if (kind := kind_of(row, header)) is None:
            continue
        if kind is Break.TABLE:
            _report_table(row, header)
            found.end = row.number
            break
        found.rows.append(row.number)
        told += [] if row.is_rule else [row.number]
        if kind is Break.TITLE:
            found.blocks[title_row := row.number] = row.text
            named.append(row.text)
        elif kind is Break.HEADER and not _is_printed(header):
            if title_row is None or row.number > title_row + 3:
                found.blocks[row.number] = str(len(found.blocks) + 1)
            title_row = row.number if row.filled != header.row.filled else None
    if told:
        titled = f", such as {listed(dict.fromkeys(named), 3)}" if named else ""
        note(
            f"{header.file}: left out {counted(len(told), 'row')} of titles, subtotals or "
            f"repeated headers{titled}, from row {told[0]}."
        )
    return found


def _report_table(row: PageRow, header: Header) -> None:
    said = f"{header.file}, row {row.number}: {quoted(row.text)} is the header of another table"
    if header.options.header_row is None:
        raise BullwhipError.of(
            "{}. Choose one with `header_row={}` or `header_row={}`, or give each table a sheet "
            "of its own.",
            said,
            header.row.number,
            row.number,
        )
    note(f"{said}, which is left out.")
