"""A result as text for a terminal. A table that is too wide is transposed or split, never cut."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl
from rich.cells import cell_len

from bullwhip_polars.cli.messages import printable

MOST_ROWS = 100

# Besides the keys, these say what a row is about.
_LABELS = ("date", "bucket", "echelon", "level", "policy", "improves", "smoothing")
_ANSWER = re.compile("^ratio|^effect$|contribution$|_bound$")
_GAP = "  "
_FOR_ALL_ROWS = "For all of them: --format csv, or --output FILE."


class _Column(NamedTuple):
    #: The heading first.
    cells: list[str]
    flush_right: bool

    @property
    def width(self) -> int:
        return max(map(cell_len, self.cells))

    def padded(self) -> list[str]:
        width = self.width
        spaces = (" " * (width - cell_len(cell)) for cell in self.cells)
        return [
            space + cell if self.flush_right else cell + space
            for space, cell in zip(spaces, self.cells, strict=True)
        ]


def render(result: pl.DataFrame, keys: Sequence[str], width: int) -> str:
    if result.is_empty():
        return "No rows."
    naming = {*keys, *(f"{key}_other" for key in keys), *_LABELS}
    shown = result.head(MOST_ROWS).get_columns()
    labels = [_column(values, is_label=True) for values in shown if values.name in naming]
    figures = [_column(values, is_label=False) for values in shown if values.name not in naming]

    blocks = _blocks(labels, figures, width)
    turned = _turned([*labels, *figures])
    if len(blocks) == 1:
        text = _block(blocks[0], headings=1)
    elif _width(turned) <= width:
        text = _block(turned, headings=len(labels))
    else:
        # The answer goes first, and the figures behind it after.
        answers = [column for column in figures if _ANSWER.search(column.cells[0])]
        details = [column for column in figures if column not in answers]
        blocks = [
            each for part in (answers, details) if part for each in _blocks(labels, part, width)
        ]
        text = "\n\n".join(_block(block, headings=1) for block in blocks)
    if len(result) > MOST_ROWS:
        text += f"\n\nFirst {MOST_ROWS} of {len(result):,} rows. {_FOR_ALL_ROWS}"
    return text


def _column(values: pl.Series, *, is_label: bool) -> _Column:
    if values.dtype.is_float() and not is_label:
        decimals = _decimals(values)
        cells = [None if value is None else _number(value, decimals) for value in values]
    elif values.dtype.is_integer() and not is_label:
        cells = [None if value is None else f"{value:,}" for value in values]
    else:
        is_plain = values.dtype == pl.Date  # Python has no dates past the year 9999.
        cells = [
            None if v is None else str(v) for v in (values.cast(pl.String) if is_plain else values)
        ]
    texts = [printable("null" if cell is None else cell) for cell in [values.name, *cells]]
    return _Column(texts, values.dtype.is_numeric())


def _decimals(values: pl.Series) -> int:
    """How many decimals to show. A whole column gets the same, so that its points line up."""
    sizes = sorted(abs(value) for value in values if value and math.isfinite(value))
    if all(math.isclose(size, round(size), rel_tol=1e-12) for size in sizes):
        return 0
    typical = sizes[(len(sizes) - 1) // 2]
    return 4 if typical < 100 else 2 if typical < 10_000 else 0


def _number(value: float, decimals: int) -> str:
    if not math.isfinite(value) or abs(value) >= 1e15:
        return f"{value:.5g}"
    # A small figure among large ones must not read as zero, or as a whole number.
    if abs(value) < 10.0 ** (1 - decimals) and not math.isclose(round(value, decimals), value):
        return f"{value:.3g}"
    return f"{value + 0:,.{decimals}f}"


def _turned(columns: list[_Column]) -> list[_Column]:
    rows = zip(*(column.cells for column in columns), strict=True)
    return [_Column(list(row), flush_right=number > 0) for number, row in enumerate(rows)]


def _width(columns: list[_Column]) -> int:
    return sum(column.width + len(_GAP) for column in columns) - len(_GAP)


def _blocks(repeated: list[_Column], others: list[_Column], width: int) -> list[list[_Column]]:
    """Split columns into blocks that fit the width. Each starts with the `repeated` columns."""
    blocks = [[*repeated, *others[:1]]]
    for column in others[1:]:
        if _width([*blocks[-1], column]) > width:
            blocks.append([*repeated])
        blocks[-1].append(column)
    return blocks


def _block(columns: list[_Column], headings: int) -> str:
    rows = zip(*(column.padded() for column in columns), strict=True)
    lines = [_GAP.join(row).rstrip() for row in rows]
    if headings:
        lines.insert(headings, _GAP.join("-" * column.width for column in columns))
    return "\n".join(lines)
