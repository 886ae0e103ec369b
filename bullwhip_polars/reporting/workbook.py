"""A report as a workbook: the answers, and then each table whole."""

import datetime as dt
from math import ceil
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from bullwhip_polars.files.writing import WORKBOOK_OPTIONS, write_sheet
from bullwhip_polars.reporting.blocks import Report

_WIDTHS = (24, 110)
_LINE_HEIGHT = 15
# A workbook must have a date, and the clock's would make each run's bytes differ.
_CREATED = dt.datetime(2000, 1, 1)


def write(report: Report, path: Path) -> None:
    with path.open("wb") as stream, Workbook(stream, WORKBOOK_OPTIONS) as book:
        book.set_properties({"created": _CREATED})
        _write_answers(book, report)
        for section in (*report.answers, *report.sections):
            for name, table in section.sheets.items():
                write_sheet(book, name, table)


def _write_answers(book: Any, report: Report) -> None:
    def found(sections: Any) -> list[tuple[str, str]]:
        return [(each.title, each.finding.text) for each in sections if each.finding]

    rows = [
        (report.title, report.scope),
        *(("Read this first", each.text) for each in report.warnings),
        *found(report.answers),
        ("What to do next", report.next_step),
        ("", ""),
        *found(report.sections),
        ("To make this again", report.call),
    ]
    sheet = book.add_worksheet("Answers")
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    for column, width in enumerate(_WIDTHS):
        style = book.add_format({"text_wrap": True, "valign": "top", "bold": column == 0})
        sheet.set_column(column, column, width, style)
    for at, row in enumerate(rows):
        lines = max(ceil(len(text) / width) for text, width in zip(row, _WIDTHS, strict=True))
        sheet.set_row(at, _LINE_HEIGHT * (lines + 0.5))
        for column, text in enumerate(row):
            sheet.write_string(at, column, text)
