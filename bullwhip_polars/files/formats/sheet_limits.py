"""How far a workbook's sheets reach, found without loading them.

A sheet is held as a full rectangle, so one stray cell can cost more than all the data.
"""

import re
import struct
import zipfile
from pathlib import Path, PurePosixPath
from typing import IO
from xml.etree import ElementTree

from bullwhip_polars.errors import BullwhipError

MOST_BYTES = 1_000_000_000
MOST_CELLS = 50_000_000
#: A sheet may reach past this many cells only if its file has a byte for each.
FEW_CELLS = 3_000_000

_SMALL = 4_000_000
_DECLARED = re.compile(rb'dimension ref="(?:[A-Z]+\d+:)?([A-Z]+)(\d+)"')
_FILLED = re.compile(rb'[<:]c\s[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?:\w+:)?[vif]')
# The record of a binary sheet's first and last row and column.
_DECLARED_BINARY = re.compile(rb"\x94\x01\x10(.{16})", re.DOTALL)


def check_archive(file: Path) -> None:
    """The limits that must hold before a workbook is opened at all."""
    size = file.stat().st_size
    if zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if "content.xml" in archive.namelist() and size < _SMALL:
                for rows, columns in _open_document(archive):
                    check(file, rows, columns, size)
    if size > MOST_BYTES:
        raise BullwhipError(
            f"{file} unpacks to {size / 1e6:,.0f} MB, and the limit for a workbook is "
            f"{MOST_BYTES / 1e6:,.0f} MB. Save the sheet as CSV."
        )


def check_sheet(file: Path, sheet: str) -> None:
    if not zipfile.is_zipfile(file):
        return
    with zipfile.ZipFile(file) as archive:
        for member in members(archive, sheet):
            size = member.file_size
            with archive.open(member) as stream:
                start = stream.read(4096)
                if member.filename.endswith(".bin"):
                    for found in _DECLARED_BINARY.findall(start)[:1]:
                        _, row, _, column = struct.unpack("<4I", found)
                        check(file, row + 1, column + 1, MOST_CELLS)
                    continue
                # What a sheet declares may be wrong, and it counts cells that are only formatted.
                declared = [column_number(c) * int(r) for c, r in _DECLARED.findall(start)]
                if size < _SMALL or max(declared, default=0) > _allowed(size):
                    check(file, *_filled(start, stream), size)


def check(file: Path, rows: int, columns: int, size: int) -> None:
    if rows * columns > _allowed(size):
        raise BullwhipError(
            f"{file} has a sheet that reaches cell {_letters(columns)}{rows}, and the limit for a "
            f"sheet of its size is {_allowed(size):,} cells. Delete stray cells far from the "
            "table, or save it as CSV."
        )


def _allowed(size: int) -> int:
    return min(max(FEW_CELLS, size), MOST_CELLS)


def members(archive: zipfile.ZipFile, sheet: str) -> list[zipfile.ZipInfo]:
    """The sheet's file in the archive, or all sheets' files if the index does not say which."""
    parts = [
        one for one in archive.infolist() if re.fullmatch(r"xl/worksheets/[^/]+", one.filename)
    ]
    try:
        book, links = (
            ElementTree.fromstring(archive.read(f"xl/{name}"))
            for name in ("workbook.xml", "_rels/workbook.xml.rels")
        )
    except (KeyError, ElementTree.ParseError):
        return parts
    named = (one for one in book.iterfind(".//{*}sheet") if one.get("name") == sheet)
    ids = [value for one in named for key, value in one.items() if key.endswith("}id")]
    targets = [PurePosixPath(one.get("Target", "")).name for one in links if one.get("Id") in ids]
    return [one for one in parts if PurePosixPath(one.filename).name in targets] or parts


def _filled(start: bytes, stream: IO[bytes]) -> tuple[int, int]:
    """The last row and column that hold a value, from a sheet's XML."""
    rows, letters, text = 0, set(), start
    while text:
        if cells := _FILLED.findall(text):
            rows = max(rows, int(cells[-1][1]))
            letters |= {column for column, _ in cells}
        more = stream.read(1 << 20)
        text = more and text[-200:] + more
    return rows, max(map(column_number, letters), default=0)


def _open_document(archive: zipfile.ZipFile) -> list[tuple[int, int]]:
    """The last filled row and column of each sheet of an ods file.

    Such a file writes a run of empty rows or cells once, with its length.
    """

    def repeats(element: ElementTree.Element) -> int:
        counts = (value for key, value in element.items() if key.endswith("-repeated"))
        return int(next(filter(str.isdecimal, counts), "1"))

    try:
        content = ElementTree.fromstring(archive.read("content.xml"))
    except ElementTree.ParseError:
        return []  # Opening it says what is wrong.
    extents = []
    for table in content.iterfind(".//{*}table"):
        number = rows = columns = 0
        for row in table.iterfind(".//{*}table-row"):
            number, at = number + repeats(row), 0
            for cell in row:
                at += repeats(cell)
                if len(cell) or any(key.endswith("}value-type") for key in cell.attrib):
                    rows, columns = number, max(columns, at)
        extents.append((rows, columns))
    return extents


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * int(26**power) for power, letter in enumerate(letters[::-1]))


def _letters(number: int) -> str:
    return _letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""
