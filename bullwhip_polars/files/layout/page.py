"""Find the table on a page: titles above it, units under its header, totals and notes below."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.messages import counted, note, quoted, warn
from bullwhip_polars.files.options import Options, fold
from bullwhip_polars.files.table import FILE, ROW, Table
from bullwhip_polars.files.values.cells import FOOTNOTE, TOTAL, is_marker, is_value

#: How many rows are searched for the header, and for a footer.
HEAD, TAIL = 200, 100


class Row(NamedTuple):
    number: int
    cells: list[str]

    @classmethod
    def of(cls, number: int, cells: Iterable[str | None]) -> "Row":
        return cls(number, [(cell or "").strip() for cell in cells])

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def is_text(self) -> bool:
        return not any(is_value(cell) or is_marker(cell) for cell in self.filled)

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Header:
    file: str
    row: Row
    #: The first rows below it.
    sample: list[Row]

    @property
    def kept(self) -> list[int]:
        """Positions of the columns with a heading or with data."""
        rows = [self.row, *self.sample]
        return [i for i in range(len(self.row.cells)) if any(row.cell(i) for row in rows)]

    @property
    def width(self) -> int:
        """Up to the last heading: a cell beyond it more likely slid there than was meant."""
        return max(index for index, cell in enumerate(self.row.cells) if cell) + 1

    @property
    def is_wide(self) -> bool:
        """Whether the periods are the headings, so that no row has a date."""
        return sum(map(is_value, self.row.filled)) > len(self.row.filled) / 3

    @property
    def value_columns(self) -> list[int]:
        """Positions of the columns that hold mostly dates or numbers."""

        def holds_values(index: int) -> bool:
            kinds = Counter(is_value(row.cell(index)) for row in self.sample if row.cell(index))
            return kinds[True] >= max(kinds[False], 1)

        return [index for index in range(self.width) if holds_values(index)]


def cell_names(width: int) -> list[str]:
    return [f"column_{number}" for number in range(1, width + 1)]


def find_header(rows: list[Row], file: str, options: Options) -> Header:
    """The header among a page's first rows that hold anything."""
    if not rows:
        raise BullwhipError(f"{file} is empty. Export it again.")
    if options.header_row is None:
        header = _named_row(rows, options) or _likely_header(rows)
        if above := rows.index(header):
            note(
                f"{file}: the header is row {header.number}. Left out {counted(above, 'row')} "
                f"above it, from {quoted(' '.join(rows[0].filled))}."
            )
    elif asked := [row for row in rows if row.number == options.header_row]:
        header = asked[0]
    else:
        raise BullwhipError(f"{file} has nothing in the row at `header_row={options.header_row}`.")

    below = rows[rows.index(header) + 1 :]
    # Notes are few, and they must not outvote the rows of a short table.
    found = Header(file, header, [row for row in below if not row.is_text] or below)
    headings = [header.cells[index] for index in found.value_columns]
    if headings and all(map(is_value, headings)) and not (options.wide or options.named):
        warn(
            f"{file}: row {header.number} is taken as the header, but looks like data. Add a "
            "header, or if the headings are periods, set `wide='date'`."
        )
    if taken := [cell for cell in header.cells if cell.startswith("_bw_")]:
        raise BullwhipError(
            f"{file}: names that start with _bw_ are reserved. Rename {taken[0]!r}."
        )
    return found


def _named_row(rows: list[Row], options: Options) -> Row | None:
    """The first row with the most of the names asked for, if that is more than one."""

    def names_in(row: Row) -> int:
        return len(options.headings & {*map(fold, row.filled)})

    best = max(rows, key=names_in)
    return best if names_in(best) > 1 and not options.split_by else None


def _likely_header(rows: list[Row]) -> Row:
    """The first row as full as the data. Words are preferred, but a wide sheet's are dates."""
    data = [row for row in rows if not row.is_text] or rows
    usual = sorted(len(row.filled) for row in data)[len(data) * 3 // 4]
    # A corner cell is often left empty.
    full = [row for row in rows if len(row.filled) + (not row.cells[0]) >= usual]
    full = [row for row in full if len(row.filled) > 1] or full
    words = [row for row in full[:10] if row.is_text and row.number < data[-1].number]
    if not words or (usual > 2 and not full[0].is_text):
        return full[0]
    extent = max(len(row.cells) for row in data)
    return max(words, key=lambda row: (len(row.filled) <= extent, len({*row.filled})))


def find_footer(tail: list[Row], header: Header) -> list[Row]:
    """The totals and notes with which a page's last rows end."""
    values = header.value_columns
    footer: list[Row] = []
    for row in reversed(tail):
        if row.number <= header.row.number or not _is_footer(row, header, values):
            break
        footer.insert(0, row)
    return footer


def _is_footer(row: Row, header: Header, values: list[int]) -> bool:
    if not values:
        return False
    has_value = [is_value(row.cell(index)) for index in values]
    labels = [cell for index, cell in enumerate(row.cells) if cell and index not in values]
    unlabelled = not labels and not any(row.cells[: 1 if header.is_wide else 2])
    if unlabelled or any(TOTAL.fullmatch(cell) for cell in row.filled):
        # With its date in place, a row is data, even for a product named Total.
        return header.is_wide or not has_value[0]
    if FOOTNOTE.match(row.filled[0]) and not has_value[0] and sum(has_value) < 2:
        return True
    return not any(has_value) and not any(map(is_marker, row.filled))


def report_footer(footer: list[Row], header: Header) -> None:
    if footer:
        note(
            f"{header.file}: left out {counted(len(footer), 'row')} of totals or notes at the end, "
            f"from row {footer[0].number}: {quoted(' '.join(footer[0].filled))}."
        )


def table(cells: pl.LazyFrame, header: Header, *, decimal_point: bool) -> Table:
    """Name the columns of the rows between header and footer."""
    places = cell_names(header.width)
    headings = {
        places[index]: " ".join(header.row.cells[index].split()) or places[index]
        for index in header.kept
        if index < header.width
    }
    seen: Counter[str] = Counter()
    names = {}
    for place, heading in headings.items():
        seen[heading] += 1
        names[place] = heading if seen[heading] == 1 else f"{heading} ({seen[heading]})"
    located = _without_units(cells, header).select(
        *(pl.col(place).alias(name) for place, name in names.items()),
        ROW,
        pl.lit(header.file).alias(FILE),
    )
    repeated = frozenset(heading for heading, count in seen.items() if count > 1)
    return Table(header.file, located, decimal_point=decimal_point, repeated=repeated)


def _without_units(cells: pl.LazyFrame, header: Header) -> pl.LazyFrame:
    """Leave out a first row that has words where every column of dates or numbers begins."""
    first = cells.select(ROW, *cell_names(header.width)).head(1).collect().rows()
    values = header.value_columns
    if not first or len(values) < 2:
        return cells
    row = Row.of(first[0][0], first[0][1:])
    under = [row.cell(index) for index in values]
    if any(map(is_value, under)) or all(is_marker(cell) or not cell for cell in under):
        return cells
    note(f"{header.file}: left out row {row.number}, of units: {quoted(' '.join(row.filled))}.")
    return cells.filter(pl.col(ROW) != row.number)
