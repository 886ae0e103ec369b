"""The formulas of an xlsx file that a program wrote and no spreadsheet has calculated.

Such a cell holds no value, or a 0 in a workbook that asks to be calculated when it is opened.
"""

import re
import zipfile
from collections import defaultdict
from pathlib import Path

from bullwhip_polars.files.formats import sheet_limits

_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"([^>/]*)>\s*<f\b(?:[^>]*/>|[^<]*</f>)\s*(?:<v>([^<]*)</v>)?'
)
_VALUE = re.compile(
    rb'<c r="([A-Z]+)\d+"[^>/]*>\s*(?:<f\b(?:[^>]*/>|[^<]*</f>)\s*)?<(?:v>[^<]|is>)'
)
_ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def rows_by_column(file: Path, sheet: str) -> dict[int, list[int]]:
    """The rows of each column's uncalculated formulas.

    As in fastexcel, rows count from 0, and columns from the first that holds a value.
    """
    if not zipfile.is_zipfile(file):
        return {}
    with zipfile.ZipFile(file) as archive:
        parts = sheet_limits.members(archive, sheet)
        if len(parts) != 1 or "xl/workbook.xml" not in archive.namelist():
            return {}
        zero_is_unknown = _ASKS_FOR_CALCULATION.search(archive.read("xl/workbook.xml"))
        text = archive.read(parts[0])
    formulas: dict[int, dict[int, bytes]] = defaultdict(dict)
    for letters, row, attributes, value in _FORMULA.findall(text) if b"<f" in text else []:
        # A formula that was calculated may give an empty text.
        is_text = b't="str"' in attributes and not value
        formulas[sheet_limits.column_number(letters)][int(row) - 1] = b"text" if is_text else value
    unknown = {
        column: rows
        for column, values in formulas.items()
        for all_zero in [zero_is_unknown and {*values.values()} == {b"0"}]
        if (rows := [row for row, value in values.items() if all_zero or not value])
    }
    if not unknown:
        return {}
    first = min(map(sheet_limits.column_number, {*_VALUE.findall(text)}), default=1)
    return {column - first: rows for column, rows in unknown.items() if column >= first}
