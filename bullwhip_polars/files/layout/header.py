"""Find a page's header, under any titles, and in one row or two."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.layout.row import Row
from bullwhip_polars.files.messages import counted, note, quoted, warn
from bullwhip_polars.files.options import Options, fold
from bullwhip_polars.files.values import spellings
from bullwhip_polars.files.values.cells import is_value

#: How many rows are searched for the header.
HEAD = 200

_NUMBERED_NAME = re.compile(r".* \(\d\d?\)")


@dataclass(frozen=True)
class Header:
    file: str
    #: Its last row.
    row: Row
    #: The first rows below it.
    sample: list[Row]
    #: The rows above it, and of those the one that completes its headings.
    above: list[Row]
    upper: Row | None
    options: Options
    #: Whether lines are drawn across the page.
    is_ruled: bool

    @cached_property
    def headings(self) -> list[str]:
        """Where the last row has no heading, or the same one twice, the upper row tells more."""
        if self.upper is None:
            return self.row.cells
        counts, group, headings = Counter(self.row.filled), "", []
        parts = _parts_of_years(self.row)
        for index in range(max(len(self.row.cells), len(self.upper.cells))):
            own, over = self.row.cell(index), self.upper.cell(index)
            over = "" if f"column_{index + 1}" in self.options.headings else over
            group = (over or group) if own else ""
            if own in parts and spellings.YEAR.fullmatch(group):
                headings.append(f"{group}-{own}")
            else:
                headings.append(f"{group} {own}".strip() if counts[own] > 1 else own or over)
        return headings

    @cached_property
    def width(self) -> int:
        """Up to the last heading: a cell beyond it more likely slid there than was meant."""
        return max(index for index, cell in enumerate(self.headings) if cell) + 1

    @property
    def kept(self) -> list[int]:
        """Positions of the columns with a heading or with data."""
        rows = [Row(0, self.headings), *self.sample]
        return [index for index in range(self.width) if any(row.cell(index) for row in rows)]

    @cached_property
    def is_wide(self) -> bool:
        """Whether the periods are the headings, so that no row has a date."""
        filled = [cell for cell in self.headings if cell]
        return sum(map(is_value, filled)) > len(filled) / 3 or self.row.periods > 0

    @cached_property
    def value_columns(self) -> list[int]:
        """Positions of the columns that hold mostly dates or numbers."""

        def holds_values(index: int) -> bool:
            kinds = Counter(is_value(row.cell(index)) for row in self.sample if row.cell(index))
            return kinds[True] >= max(kinds[False], 1)

        return [index for index in range(self.width) if holds_values(index)]

    @cached_property
    def date_column(self) -> int | None:
        """The position of the first column of dates, or of periods that the caller names."""
        named = {*map(fold, [*self.options.dates, *self.options.date_parts])}
        for index in self.value_columns:
            cells = [row.cell(index) for row in self.sample[-20:] if row.cell(index)]
            if fold(self.headings[index]) in named or 2 * sum(map(spellings.is_date, cells)) > len(
                cells
            ):
                return index
        return None


def find_header(rows: list[Row], file: str, options: Options) -> Header:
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
        raise BullwhipError(f"{file} has nothing in the row at `header_row={options.header_row}`.")

    if at + 2 < len(rows) and _goes_on(rows[at], rows[at + 1], rows[at + 2 :]):
        at += 1
    upper = rows[at - 1] if at and _completes(rows[at - 1], rows[at:], options) else None
    below = rows[at + 1 :]
    # Notes are few, and they must not outvote the rows of a short table.
    sample = [row for row in below if not row.is_text] or below
    header = Header(file, rows[at], sample, rows[:at], upper, options, is_ruled)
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
            f"{header.file}: row {number} is taken as the header, but looks like data. Add a "
            "header, or if the headings are periods, set `wide='date'`."
        )


def _names_in(row: Row, options: Options) -> int:
    return len(options.headings & {*map(fold, row.filled)})


def _named_row(rows: list[Row], options: Options) -> Row | None:
    """The first row with the most of the names asked for, if that is more than one."""
    best = max(rows, key=lambda row: _names_in(row, options))
    return best if _names_in(best, options) > 1 and not options.split_by else None


def _likely_header(rows: list[Row], options: Options) -> Row:
    """The first row as full as the data. Words are preferred, but a wide sheet's are periods."""
    data = [row for row in rows if not row.is_text] or rows
    usual = sorted(len(row.filled) for row in data)[len(data) * 3 // 4]
    # A corner cell is often left empty.
    full = [row for row in rows if len(row.filled) + (not row.cells[0]) >= usual]
    full = [row for row in full if len(row.filled) > 1] or full
    # Periods may have their labels' headings in the row above, and so not be full.
    start = rows[: rows.index(full[0]) + 1]
    if dated := [row for row in start if row.periods or (options.wide and row.counts_up)]:
        widest = max(dated, key=lambda row: len(row.filled))
        if 2 * len(widest.filled) >= usual:
            return widest
    words = [row for row in full[:10] if row.is_text and row.number < data[-1].number]
    if not words or (usual > 2 and not full[0].is_text and (full[0].cells[0] or options.wide)):
        return full[0]
    extent = max(len(row.cells) for row in data)

    def merit(row: Row) -> tuple[bool, int, int]:
        named = 0 if options.split_by else _names_in(row, options)
        return len(row.filled) <= extent, named, len({*row.filled})

    return max(words, key=merit)


def _goes_on(row: Row, lower: Row, below: list[Row]) -> bool:
    """Whether the next row has the headings that this one lacks, as under merged cells."""
    first = row.cells.index(row.filled[0])
    is_grouped = lower.is_text and len({*lower.filled}) < len(lower.filled)
    if lower.number > row.number + 1 or len(lower.filled) < 2:
        return False
    if lower.cell(first) and not (row.periods and is_grouped):
        return False
    gaps = [at for at, cell in enumerate(lower.cells) if cell and not row.cell(at)]
    over_values = any(is_value(other.cell(at)) for at in gaps for other in below)
    return over_values and bool(lower.is_text or lower.periods or lower.counts_up)


def _completes(upper: Row, rest: list[Row], options: Options) -> bool:
    """Whether the row above has headings that this one lacks or needs, and is no title."""
    row = rest[0]
    # Programs that use the names of a one-row header keep them.
    if upper.number < row.number - 1 or any(map(_NUMBERED_NAME.fullmatch, options.headings)):
        return False
    over = [(cell, row.cell(at)) for at, cell in enumerate(upper.cells) if cell]
    parts = _parts_of_years(row)
    if any(spellings.YEAR.fullmatch(cell) and own in parts for cell, own in over):
        return not options.date_parts
    counts = Counter(row.filled)
    if len(over) == 1:
        return not over[0][1] and fold(over[0][0]) in options.headings
    extent = max(len(other.cells) - other.cells[::-1].index(other.filled[-1]) for other in rest)
    return not any(upper.cells[extent:]) and any(not own or counts[own] > 1 for _, own in over)


def _parts_of_years(row: Row) -> set[str]:
    """The cells that name a quarter, month or week. Bare numbers do if they count to 12."""
    parts = {cell: part for cell in row.filled if (part := spellings.part(cell.lower()))}
    are_months = max((part.number for part in parts.values()), default=0) == 12
    return {cell for cell, part in parts.items() if part.unit or are_months}
