"""Cut the table out of a page: name its columns, and leave out the rows that are no data."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile

import polars as pl

from bullwhip_polars.files.layout.breaks import find_breaks
from bullwhip_polars.files.layout.header import Header
from bullwhip_polars.files.layout.row import PageRow
from bullwhip_polars.files.messages import counted, listed, note, quoted
from bullwhip_polars.files.table import BLOCK, FILE, ROW, FileTable
from bullwhip_polars.files.values.cells import TOTAL, is_marker, is_value
from bullwhip_polars.files.values.spellings import is_date

_MOST_DETAILS = 30
_CODE = re.compile(r"0\d+$")


def cell_names(width: int) -> list[str]:
    return [f"column_{number}" for number in range(1, width + 1)]


def table(
    cells: pl.LazyFrame, header: Header, odd: Iterable[PageRow], *, decimal_point: bool
) -> FileTable:
    """The table, from the cells under the header. `odd` has the rows that may be breaks."""
    breaks = find_breaks(odd, header)
    if breaks.rows:
        cells = cells.filter(~pl.col(ROW).is_in(breaks.rows))
    if breaks.end:
        cells = cells.filter(pl.col(ROW) < breaks.end)

    places = cell_names(header.width)
    headings = {
        places[at]: " ".join(header.headings[at].split()) or places[at] for at in header.kept
    }
    seen: Counter[str] = Counter()
    names = {}
    for place, heading in headings.items():
        seen[heading] += 1
        names[place] = heading if seen[heading] == 1 else f"{heading} ({seen[heading]})"
    located = _without_details(cells, header).select(
        *(pl.col(place).alias(name) for place, name in names.items()),
        ROW,
        pl.lit(header.file).alias(FILE),
    )
    repeated = frozenset(heading for heading, count in seen.items() if count > 1)
    found = FileTable(header.file, located, decimal_point=decimal_point, repeated=repeated)
    if len(breaks.blocks) == 1:
        return found
    starts = pl.LazyFrame({"_bw_start": [*breaks.blocks], BLOCK: [*breaks.blocks.values()]})
    starts = starts.cast({"_bw_start": pl.UInt32})
    located = located.join_asof(starts, left_on=ROW, right_on="_bw_start", check_sortedness=False)
    found = replace(found, located=located.drop("_bw_start"))
    return found.offering("block", pl.col(BLOCK), header.options)


def _without_details(cells: pl.LazyFrame, header: Header) -> pl.LazyFrame:
    """Leave out the rows under the header that describe the columns: units, codes, updates."""
    start = cells.select(ROW, *cell_names(header.width)).head(_MOST_DETAILS).collect()
    rows = [PageRow.of(number, row) for number, *row in start.iter_rows()]
    details = [*takewhile(lambda row: _has_label_for_date(row, header), rows)]
    if len(details) < 2 and rows and _is_units(rows[0], header):
        details = rows[:1]
        note(f"{header.file}: left out row {rows[0].number}, of units: {quoted(rows[0].text)}.")
    elif len(details) < len(rows) and not all(_may_be_data(row, header) for row in details):
        labels = listed(row.filled[0] for row in details)
        note(f"{header.file}: left out {counted(len(details), 'row')} under the header: {labels}.")
    else:
        return cells
    return cells.filter(pl.col(ROW) > details[-1].number)


def _has_label_for_date(row: PageRow, header: Header) -> bool:
    if header.is_wide or header.date_column != header.kept[0]:
        return False
    label = row.cell(header.kept[0])
    return any(map(str.isalpha, label)) and not (any(map(str.isdigit, label)) or is_marker(label))


def _may_be_data(row: PageRow, header: Header) -> bool:
    """Whether a row with a word for its date has quantities, and so is bad data."""
    cells = [row.cell(at) for at in header.value_columns[1:] if row.cell(at)]
    is_detail = (
        _CODE.match(one) or is_date(one) or not (is_value(one) or is_marker(one)) for one in cells
    )
    return bool(cells) and not any(is_detail) and not TOTAL.fullmatch(row.filled[0])


def _is_units(row: PageRow, header: Header) -> bool:
    """Whether a row has words, such as "kg", at the top of the columns of dates and numbers."""
    under = [row.cell(index) for index in header.value_columns]
    has_words = any(cell and not is_marker(cell) for cell in under)
    return len(under) > 1 and has_words and not any(map(is_value, under))
