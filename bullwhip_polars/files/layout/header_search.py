"""Find a page's header, under any titles, and in one row or two."""

import re
from collections import Counter

from bullwhip_polars.errors import BullwhipError, Message
from bullwhip_polars.files.layout.header import Header, parts_of_years, years_in
from bullwhip_polars.files.layout.row import PageRow
from bullwhip_polars.files.messages import counted, note, quoted, warn
from bullwhip_polars.files.options import ScanOptions, fold
from bullwhip_polars.files.values import spellings
from bullwhip_polars.files.values.cells import is_marker, is_value

#: How many rows are searched for the header.
HEAD = 200

_NUMBERED_NAME = re.compile(r".* \(\d\d?\)")


def find_header(rows: list[PageRow], file: str, options: ScanOptions) -> Header:
    """The header among a page's first rows that hold anything."""
    is_ruled = any(row.is_rule for row in rows)
    rows = [row for row in rows if not row.is_rule]
    if not rows:
        raise BullwhipError(f"{file} is empty. Export it again.")
    if options.header_row is None:
        at = rows.index(_named_row(rows, options) or _likely_header(rows, options))
    elif asked := [row for row in rows if row.number == options.header_row]:
        at = rows.index(asked[0])
    else:
        raise BullwhipError.of(
            "{} has nothing in the row at `header_row={}`.", file, options.header_row
        )

    if at + 2 < len(rows) and _goes_on(rows[at], rows[at + 1], rows[at + 2 :], options):
        at += 1
    upper = rows[at - 1] if at and _completes(rows[at - 1], rows[at:], options) else None
    header = Header(file, rows[at], rows[at + 1 :], rows[:at], upper, options, is_ruled)
    _report(header)
    if taken := [cell for cell in header.headings if cell.startswith("_bw_")]:
        raise BullwhipError(
            f"{file}: names that start with _bw_ are reserved. Rename {taken[0]!r}."
        )
    return header


def _report(header: Header) -> None:
    options, number = header.options, header.row.number
    titles = [row for row in header.above if row is not header.upper]
    if header.upper or (titles and options.header_row is None):
        place = f"rows {header.upper.number} and {number}" if header.upper else f"row {number}"
        left = f" Left out {counted(len(titles), 'row')} above it, from " if titles else ""
        left += f"{quoted(titles[0].text)}." if titles else ""
        note(f"{header.file}: the header is {place}.{left}")
    headings = [header.headings[index] for index in header.value_columns]
    if headings and all(map(is_value, headings)) and not (options.wide or options.named):
        warn(
            Message(
                "{}: row {} is taken as the header, but looks like data. Add a header, or if the "
                "headings are periods, set `wide=date`.",
                header.file,
                number,
            )
        )


def _names_in(row: PageRow, options: ScanOptions) -> int:
    return len(options.headings & {*map(fold, row.filled)})


def _named_row(rows: list[PageRow], options: ScanOptions) -> PageRow | None:
    """The first row with the most of the names asked for, if that is more than one."""
    best = max(rows, key=lambda row: _names_in(row, options))
    return best if _names_in(best, options) > 1 and not options.split_by else None


def _likely_header(rows: list[PageRow], options: ScanOptions) -> PageRow:
    """The first row that is as full as the data.

    A row of words is preferred, except in a wide sheet, whose headings are periods.
    """
    data = [row for row in rows if not row.is_text] or rows
    usual = sorted(len(row.filled) for row in data)[len(data) * 3 // 4]
    # A corner cell is often left empty.
    full = [row for row in rows if len(row.filled) + (not row.cells[0]) >= usual]
    full = [row for row in full if len(row.filled) > 1] or full
    # A row of periods need not be full: the headings of the label columns may be in the row above.
    start = rows[: rows.index(full[0]) + 1]
    if dated := [row for row in start if row.periods(options) or (options.wide and row.counts_up)]:
        widest = max(dated, key=lambda row: len(row.filled))
        if 2 * len(widest.filled) >= usual and _is_over_numbers(widest, data[len(data) // 2]):
            return widest
    words = [row for row in full[:10] if row.is_text and row.number < data[-1].number]
    if not words or (usual > 2 and not full[0].is_text and (full[0].cells[0] or options.wide)):
        return full[0]
    extent = max(len(row.cells) for row in data)

    def merit(row: PageRow) -> tuple[bool, int, int]:
        named = 0 if options.split_by else _names_in(row, options)
        return len(row.filled) <= extent, named, len({*row.filled})

    return max(words, key=merit)


def _is_over_numbers(row: PageRow, data: PageRow) -> bool:
    under = (data.cell(at) for at, cell in enumerate(row.cells) if spellings.is_date(cell))
    return data is row or all(is_value(cell) or is_marker(cell) or not cell for cell in under)


def _goes_on(row: PageRow, lower: PageRow, below: list[PageRow], options: ScanOptions) -> bool:
    """Whether the next row has the headings that this one lacks, as under merged cells."""
    first = row.cells.index(row.filled[0])
    is_grouped = lower.is_text and len({*lower.filled}) < len(lower.filled)
    if lower.number > row.number + 1 or len(lower.filled) < 2:
        return False
    if lower.cell(first) and not (row.periods(options) and is_grouped):
        return False
    gaps = [at for at, cell in enumerate(lower.cells) if cell and not row.cell(at)]
    over_values = any(is_value(other.cell(at)) for at in gaps for other in below)
    return over_values and bool(lower.is_text or lower.periods(options) or lower.counts_up)


def _completes(upper: PageRow, rest: list[PageRow], options: ScanOptions) -> bool:
    """Whether the row above is the upper half of the header, and not a title."""
    row = rest[0]
    # A caller who names a column such as "Sold (2)" counts on the names of a one-row header.
    if upper.number < row.number - 1 or any(map(_NUMBERED_NAME.fullmatch, options.headings)):
        return False
    over = [(cell, row.cell(at)) for at, cell in enumerate(upper.cells) if cell]
    parts, years = parts_of_years(row, options), years_in(upper)
    if any(cell in years and own in parts for cell, own in over):
        return not options.date_parts
    gaps = [cell for cell, own in over if not own]
    if any(fold(cell) in options.headings for cell in gaps):
        return True
    extent = max(len(other.cells) - other.cells[::-1].index(other.filled[-1]) for other in rest)
    if len(over) == 1 or any(upper.cells[extent:]):
        return False
    counts = Counter(row.filled)
    # A single cell over an empty heading is more likely the start of a title, such as "Plant,
    # North".
    fills = upper.is_text and len(gaps) > (0 if row.periods(options) or row.counts_up else 1)
    return fills or any(counts[own] > 1 for _, own in over)
