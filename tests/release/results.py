"""What the program wrote, as tables. A report becomes the figures in it, whatever its words."""

import html
import re

import polars as pl
import pytest

# A number with decimals or thousands, or a percentage. Bare counts come and go with the wording.
_FIGURE = re.compile(r"(?<![\w.,])(?:\d+(?:[.,]\d+)+%?|\d+%)")
_SCHEMA = {"sheet": pl.String, "column": pl.String, "row": pl.Int64, "figure": pl.String}


def read(folder, name):
    path = folder / "results" / name
    if (error := path.with_name(f"{name}.error")).exists():
        pytest.fail(f"{name} in {folder.name}:\n{error.read_text()[-3000:]}", pytrace=False)
    if path.suffix not in (".html", ".xlsx"):
        return pl.read_parquet(path)
    figures = _of_page(path) if path.suffix == ".html" else _of_workbook(path)
    return pl.DataFrame(list(figures), _SCHEMA, orient="row").unique(maintain_order=True)


def _of_page(path):
    unseen = r"(?s)<(script|style|svg|footer)\b.*?</\1>|<[^>]*>"
    text = html.unescape(re.sub(unseen, " ", path.read_text(encoding="utf-8")))
    return (("", "", 0, figure) for figure in _FIGURE.findall(text))


def _of_workbook(path):
    """Numbers keep their place, and their heading if it is a column's name and not a phrase."""
    for sheet, table in pl.read_excel(path, sheet_id=0, drop_empty_cols=False).items():
        for column in table:
            heading = column.name if re.fullmatch("[a-z_]+", column.name) else ""
            for row, cell in enumerate(column):
                if type(cell) in (int, float):
                    yield sheet, heading, row, f"{round(cell, 9) + 0:.7g}"
                elif sheet == "Answers":
                    yield from ((sheet, "", 0, figure) for figure in _FIGURE.findall(cell or ""))
