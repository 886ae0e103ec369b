"""Results as Parquet, CSV, JSON or xlsx, in which users' text stays text."""

import datetime as dt
import json
import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import polars as pl
import polars.selectors as cs

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.atomic import replacing
from bullwhip_polars.files.messages import needs_excel
from bullwhip_polars.files.table import col
from bullwhip_polars.files.values.cells import harmless

EXCEL_ROWS = 1_048_575
WORKBOOK_OPTIONS = {"default_date_format": "yyyy-mm-dd"}

# Control characters that JSON allows unescaped, but that a terminal would act on.
_ACTED_ON = re.compile("[\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
TEXT = cs.string() | cs.categorical() | cs.enum()
_BATCH = 100_000


def write(frame: pl.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table in the format of the path's extension, whole or not at all."""
    writer = writer_for(path)
    with replacing(path) as temporary, temporary.open("wb") as stream:
        writer(frame, stream)


def writer_for(path: str | os.PathLike[str]) -> Callable[[pl.DataFrame, IO[bytes]], None]:
    writers: dict[str, Callable[[pl.DataFrame, IO[bytes]], None]] = {
        ".parquet": pl.DataFrame.write_parquet,
        ".csv": write_csv,
        ".json": write_json,
        ".xlsx": _write_xlsx,
    }
    suffix = Path(path).suffix.lower()
    if suffix not in writers:
        raise BullwhipError(
            f"Cannot tell a format from the name {os.fspath(path)!r}. "
            f"End it in one of {', '.join(writers)}."
        )
    if suffix == ".xlsx":
        try:
            import xlsxwriter  # noqa: F401
        except ImportError:
            raise needs_excel(f"Writing {path}") from None
    return writers[suffix]


def flattened(frame: pl.DataFrame) -> pl.DataFrame:
    """For formats that have no lists: the items of each stand in one cell."""
    return frame.with_columns(cs.list().cast(pl.List(pl.String)).list.join("; "))


def write_csv(frame: pl.DataFrame, stream: IO[bytes]) -> None:
    """CSV at full precision. Text that a spreadsheet would run gets a leading apostrophe."""
    frame = flattened(frame)
    headings = pl.select(harmless(pl.lit(pl.Series(frame.columns, dtype=pl.String)))).to_series()
    texts = cs.expand_selector(frame, TEXT)
    frame = frame.with_columns(harmless(col(name).cast(pl.String)).alias(name) for name in texts)
    frame.columns = headings.to_list()
    for start in range(0, max(len(frame), 1), _BATCH):
        stream.write(frame.slice(start, _BATCH).write_csv(include_header=not start).encode())


def write_json(frame: pl.DataFrame, stream: IO[bytes]) -> None:
    """An array of objects. JSON has no infinity, so it is the text "Infinity", not null."""

    def value(cell: object) -> object:
        if isinstance(cell, float) and not math.isfinite(cell):
            return None if math.isnan(cell) else "Infinity" if cell > 0 else "-Infinity"
        return cell

    def is_finite(batch: pl.DataFrame) -> bool:
        return not any(column.is_infinite().any() for column in batch.select(cs.float()))

    stream.write(b"[")
    for number, batch in enumerate(frame.iter_slices(_BATCH)):
        if is_finite(batch):
            lines = batch.write_ndjson().split("\n")[:-1]
        else:
            lines = [
                json.dumps(
                    {name: value(cell) for name, cell in row.items()},
                    default=str,
                    ensure_ascii=False,
                    separators=(",", ":"),
                )
                for row in batch.iter_rows(named=True)
            ]
        text = _ACTED_ON.sub(lambda found: f"\\u{ord(found[0]):04x}", ",\n".join(lines))
        stream.write((("," if number else "") + "\n" + text).encode())
    stream.write(b"\n]\n")


def _write_xlsx(frame: pl.DataFrame, stream: IO[bytes]) -> None:
    from xlsxwriter import Workbook

    with Workbook(stream, WORKBOOK_OPTIONS) as book:
        write_sheet(book, "bullwhip", frame)


def write_sheet(book: Any, name: str, frame: pl.DataFrame) -> None:
    """Add a table to an XlsxWriter workbook that was opened with `WORKBOOK_OPTIONS`."""
    if len(frame) > EXCEL_ROWS:
        raise BullwhipError(
            f"The result has {len(frame):,} rows, and a sheet holds {EXCEL_ROWS:,}. "
            "Write Parquet or CSV instead."
        )
    sheet = book.add_worksheet(name)
    bold = book.add_format({"bold": True})
    for index, heading in enumerate(frame.columns):
        sheet.write_string(0, index, heading, bold)
        sheet.set_column(index, index, max(len(heading) + 3, 12))
    for number, row in enumerate(flattened(frame).iter_rows(), 1):
        for index, cell in enumerate(row):
            _write_cell(sheet, number, index, cell)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(frame), frame.width - 1)


def _write_cell(sheet: Any, row: int, column: int, cell: object) -> None:
    """Write a cell by its type. XlsxWriter's `write` would turn text into formulas."""
    match cell:
        case None:
            pass
        case bool():
            sheet.write_boolean(row, column, cell)
        case float() if math.isfinite(cell):
            sheet.write_number(row, column, cell)
        # Excel keeps 15 digits, and has no dates before 1900.
        case int() if abs(cell) < 10**15:
            sheet.write_number(row, column, cell)
        case dt.date() if cell.year > 1900 and not isinstance(cell, dt.datetime):
            sheet.write_datetime(row, column, cell)
        case _:
            sheet.write_string(row, column, str(cell))
