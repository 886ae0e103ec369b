"""Excel and OpenDocument workbooks, through fastexcel, as a grid of text like a CSV file's."""

from __future__ import annotations

import re
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.layout import page
from bullwhip_polars.files.layout.page import Row
from bullwhip_polars.files.messages import listed, needs_excel, note, quoted, unreadable
from bullwhip_polars.files.options import Options, find, fold
from bullwhip_polars.files.table import ROW, Table

if TYPE_CHECKING:
    from fastexcel import ExcelReader

MOST_BYTES = 1_000_000_000
MOST_CELLS = 50_000_000

#: The column of the sheet's name, for those who ask.
_SHEET = "sheet"
_EXTENT = re.compile(rb'<dimension ref="(?:[A-Z]+\d+:)?([A-Z]+)(\d+)"')
_ERRORS = {"NA": "#N/A", "Div0": "#DIV/0!", "Name": "#NAME?"}


def read(file: Path, options: Options) -> Table:
    try:
        import fastexcel
    except ImportError:
        raise needs_excel(f"Reading {file}") from None
    try:
        _check_size(file)
        # Given a path, fastexcel trusts the extension, and many an ".xls" is an xlsx.
        book = fastexcel.read_excel(file.read_bytes())
        sheet = _choose_sheet(book, file, options)
        grid = _grid(book, sheet, options.decimal)
    except (fastexcel.FastExcelError, zipfile.BadZipFile) as error:
        raise unreadable(file, "a workbook", error) from None

    name = f"{file}, sheet {quoted(sheet)}" if len(book.sheet_names) > 1 else str(file)
    head = _rows(grid.head(page.HEAD + (options.header_row or 0)))
    header = page.find_header(head, name, options)
    body = grid.filter(pl.col(ROW) > header.row.number)
    footer = page.find_footer(_rows(body.tail(page.TAIL)), header)
    page.report_footer(footer, header)
    table = page.table(body.head(len(body) - len(footer)).lazy(), header, decimal_point=True)
    return table.offering(_SHEET, pl.lit(sheet), options)


def _check_size(file: Path) -> None:
    """A sheet is held as a full rectangle, so one far cell can cost more than all the data."""
    size = file.stat().st_size
    if zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            size = sum(member.file_size for member in archive.infolist())
            for member in archive.namelist():
                if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                    with archive.open(member) as sheet:
                        _check_extent(sheet.read(4096), file)
    if size > MOST_BYTES:
        raise BullwhipError(
            f"{file} unpacks to {size / 1e6:,.0f} MB, and the limit for a workbook is "
            f"{MOST_BYTES / 1e6:,.0f} MB. Save the sheet as CSV."
        )


def _check_extent(start: bytes, file: Path) -> None:
    if extent := _EXTENT.search(start):
        columns = sum((letter - 64) * 26**power for power, letter in enumerate(extent[1][::-1]))
        if columns * int(extent[2]) > MOST_CELLS:
            raise BullwhipError(
                f"{file} has a sheet that reaches cell {(extent[1] + extent[2]).decode()}, and the "
                f"limit is {MOST_CELLS:,} cells. Delete unused rows and columns, or save it as CSV."
            )


def _choose_sheet(book: ExcelReader, file: Path, options: Options) -> str:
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

    cells = {}
    for name in names:
        sheet = book.load_sheet(name, header_row=None, n_rows=page.HEAD, dtypes="string")
        if sheet.height and sheet.visible == "visible":
            cells[name] = {fold(cell) for row in sheet.to_polars().rows() for cell in row if cell}
    named = {name: len(options.headings & cells[name]) for name in cells}
    fitting = [name for name in cells if named[name] == max(named.values())] or names
    if len(fitting) > 1:
        raise BullwhipError(
            f"{file} has several sheets with data: {listed(fitting, 30)}. "
            f"Choose one, such as `sheet={fitting[0]!r}`, or several to stack them."
        )
    if len(cells) > 1:
        note(f"{file}: read sheet {quoted(fitting[0])}, the only one with the columns asked for.")
    return fitting[0]


def _grid(book: ExcelReader, sheet: str, decimal: str | None) -> pl.DataFrame:
    """Every cell as text, with the sheet's own row numbers, without empty rows."""

    def load(dtype: Any) -> Any:
        return book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype)

    batch, errors = load("string").to_arrow_with_errors()
    if not batch.num_columns:
        return pl.DataFrame(schema={ROW: pl.UInt32})
    texts = pl.DataFrame(batch).get_columns()
    # fastexcel's text rounds numbers to nine places, so fractions are taken from a reading as
    # floats. That reading also parses text cells; a reading as booleans tells the two apart.
    numbers, truths = load("float").to_polars(), load("boolean").to_polars()
    for index, (number, truth) in enumerate(zip(numbers, truths, strict=True)):
        fraction = (truth.is_not_null() & (number != number.round())).fill_null(False)
        exact = number.cast(pl.String).str.replace(".", decimal or ".", literal=True)
        texts[index] = exact.zip_with(fraction, texts[index])

    failed: dict[int, dict[int, str]] = {}
    for error in errors.errors if errors else []:
        if kind := re.search(r"Error\((\w+)\)", error.detail):
            row, index = error.offset_position
            failed.setdefault(index, {})[row] = _ERRORS.get(kind[1], f"#{kind[1].upper()}!")
    for index, cells in failed.items():
        texts[index] = texts[index].scatter(list(cells), list(cells.values()))

    grid = pl.DataFrame(dict(zip(page.cell_names(len(texts)), texts, strict=True)))
    filled = pl.any_horizontal(pl.exclude(ROW).str.strip_chars() != "")
    return grid.with_row_index(ROW, 1).filter(filled)


def _rows(grid: pl.DataFrame) -> list[Row]:
    return [Row.of(number, cells) for number, *cells in grid.iter_rows()]
