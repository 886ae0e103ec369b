"""Totals and notes at the end of a page."""

from bullwhip_polars.files.layout.header import Header
from bullwhip_polars.files.layout.row import PageRow
from bullwhip_polars.files.messages import counted, note, quoted
from bullwhip_polars.files.values.cells import FOOTNOTE, TOTAL, is_marker, is_value

#: How many rows are searched for a footer.
TAIL = 100


def find_footer(tail: list[PageRow], header: Header) -> list[PageRow]:
    """The totals and notes with which a page's last rows end."""
    footer: list[PageRow] = []
    for row in reversed(tail):
        if row.number <= header.row.number or not (row.is_rule or _is_footer(row, header)):
            break
        footer.insert(0, row)
    return footer


def _is_footer(row: PageRow, header: Header) -> bool:
    values = header.value_columns
    if not values:
        return False
    has_value = [is_value(row.cell(index)) for index in values]
    labels = [cell for index, cell in enumerate(row.cells) if cell and index not in values]
    # Under merged cells, a row of data may have nothing but its numbers.
    unlabelled = not (labels or any(row.cells[: 1 if header.is_wide else 2]))
    if (unlabelled and not _has_merged_cells(header)) or any(map(TOTAL.fullmatch, row.filled)):
        # With its date in place, a row is data, even for a product named Total.
        return header.is_wide or not has_value[0]
    if FOOTNOTE.match(row.filled[0]) and not has_value[0] and sum(has_value) < 2:
        return True
    return not any(has_value) and not any(map(is_marker, row.filled))


def _has_merged_cells(header: Header) -> bool:
    return bool(header.options.fill_down) and any(
        not any(row.cells[:2]) for row in header.sample[:-1]
    )


def report_footer(footer: list[PageRow], header: Header) -> None:
    if rows := [row for row in footer if not row.is_rule]:
        note(
            f"{header.file}: left out {counted(len(rows), 'row')} of totals or notes at the end, "
            f"from row {rows[0].number}: {quoted(rows[0].text)}."
        )
