"""Excel and OpenDocument workbooks, through fastexcel, as a grid of text like a CSV file's."""

from __future__ import annotations

import re
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.formats import sheet_limits, uncalculated
from bullwhip_polars.files.layout import breaks, page
from bullwhip_polars.files.layout.footer import TAIL, find_footer, report_footer
from bullwhip_polars.files.layout.header_search import HEAD, find_header
from bullwhip_polars.files.layout.row import PageRow
from bullwhip_polars.files.messages import listed, needs_excel, note, quoted, unreadable
from bullwhip_polars.files.options import ScanOptions, find, fold
from bullwhip_polars.files.table import ROW, FileTable
from bullwhip_polars.files.values.cells import UNCALCULATED
from bullwhip_polars.files.values.numbers import proves_comma

if TYPE_CHECKING:
    from fastexcel import ExcelReader

#: A column with the sheet's name is added if the caller names it.
_SHEET = "sheet"
_ERRORS = {"NA": "#N/A", "Div0": "#DIV/0!", "Name": "#NAME?"}


def read(file: Path, options: ScanOptions) -> FileTable:
    try:
        import fastexcel
    except ImportError:
        raise needs_excel(f"Reading {file}") from None
    try:
        sheet_limits.check_archive(file)
        # Given a path, fastexcel trusts the extension, and many an ".xls" is an xlsx.
        book = fastexcel.read_excel(file.read_bytes())
        sheet = _choose_sheet(book, file, options)
        sheet_limits.check_sheet(file, sheet)
        grid, decimal_point = _grid(book, file, sheet, options.decimal)
    except (fastexcel.FastExcelError, zipfile.BadZipFile) as error:
        raise unreadable(file, "a workbook", error) from None

    name = f"{file}, sheet {quoted(sheet)}" if len(book.sheet_names) > 1 else str(file)
    head = _rows(grid.head(HEAD + (options.header_row or 0)))
    header = find_header(head, name, options)
    body = grid.filter(pl.col(ROW) > header.row.number)
    footer = find_footer(_rows(body.tail(TAIL)), header)
    report_footer(footer, header)
    body = body.head(len(body) - len(footer))
    line = pl.concat_str(pl.exclude(ROW).fill_null(""), separator="\x1f")
    odd = _rows(body.filter(line.str.contains(breaks.pattern(header, r"\x1f"))))
    table = page.table(body.lazy(), header, odd, decimal_point=decimal_point)
    return table.offering(_SHEET, pl.lit(sheet), options)


def _choose_sheet(book: ExcelReader, file: Path, options: ScanOptions) -> str:
    names = book.sheet_names
    if options.sheet is not None:
        asked = str(options.sheet)
        if isinstance(options.sheet, str) and (found := find(asked, names)):
            return found
        if asked.isdecimal() and 1 <= int(asked) <= len(names):
            return names[int(asked) - 1]
        raise BullwhipError(f"{file} has no sheet {asked!r}. Sheets: {listed(names, 30)}.")
    if len(names) == 1:
        return names[0]

    cells, sizes = {}, {}
    for name in names:
        sheet_limits.check_sheet(file, name)
        sheet = book.load_sheet(name, header_row=None, n_rows=HEAD, dtypes="string")
        if sheet.height and sheet.visible == "visible":
            sizes[name] = sheet.total_height * sheet.width
            cells[name] = {fold(cell) for row in sheet.to_polars().rows() for cell in row if cell}
    named = {name: len(options.headings & cells[name]) for name in cells}
    fitting = [name for name in cells if named[name] == max(named.values())] or names
    if len(fitting) > 1:
        largest = max(fitting, key=lambda name: sizes.get(name, 0))
        raise BullwhipError.of(
            "{} has several sheets with data: {}. Choose one, such as `sheet={}`, or several to "
            "stack them.",
            file,
            listed(fitting, 30),
            largest,
        )
    if len(cells) > 1:
        note(f"{file}: read sheet {quoted(fitting[0])}, the only one with the columns asked for.")
    return fitting[0]


def _grid(
    book: ExcelReader, file: Path, sheet: str, decimal: str | None
) -> tuple[pl.DataFrame, bool]:
    """Every cell as text, with the sheet's own row numbers, and whether 1.234 is a fraction."""

    def load(dtype: Any) -> Any:
        return book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype)

    loaded = load("string")
    if not zipfile.is_zipfile(file):
        sheet_limits.check(file, loaded.total_height, loaded.width, file.stat().st_size)
    batch, errors = loaded.to_arrow_with_errors()
    if not batch.num_columns:
        return pl.DataFrame(schema={ROW: pl.UInt32}), True
    texts = pl.DataFrame(batch).get_columns()
    # fastexcel's text rounds numbers to nine places, so fractions are taken from a reading as
    # floats. That reading also parses text cells; a reading as booleans tells the two apart.
    numbers, truths = load("float").to_polars(), load("boolean").to_polars()
    has_fractions = False
    for index, (number, truth) in enumerate(zip(numbers, truths, strict=True)):
        fraction = (truth.is_not_null() & (number != number.round())).fill_null(False)
        exact = number.cast(pl.String).str.replace(".", decimal or ".", literal=True)
        has_fractions |= bool(fraction.any())
        texts[index] = exact.zip_with(fraction, texts[index])

    failed = {
        index: dict.fromkeys((row for row in rows if row < batch.num_rows), UNCALCULATED)
        for index, rows in uncalculated.rows_by_column(file, sheet).items()
        if index < len(texts)
    }
    for error in errors.errors if errors else []:
        if kind := re.search(r"Error\((\w+)\)", error.detail):
            row, index = error.offset_position
            failed.setdefault(index, {})[row] = _ERRORS.get(kind[1], f"#{kind[1].upper()}!")
    for index, cells in failed.items():
        texts[index] = texts[index].scatter(list(cells), list(cells.values()))

    grid = pl.DataFrame(dict(zip(page.cell_names(len(texts)), texts, strict=True)))
    filled = pl.any_horizontal(pl.exclude(ROW).str.strip_chars() != "")
    # If no number cell has a fraction, every point is in a text cell. If such cells also show
    # decimal commas, their points mark thousands.
    is_typed = not has_fractions and any(map(proves_comma, texts))
    return grid.with_row_index(ROW, 1).filter(filled), not is_typed


def _rows(grid: pl.DataFrame) -> list[PageRow]:
    return [PageRow.of(number, cells) for number, *cells in grid.iter_rows()]
