"""What a column seems to hold, judged from its first cells. Nothing is converted on this alone."""

import re
from collections import Counter
from typing import Literal

import polars as pl

from bullwhip_polars.files.values import spellings
from bullwhip_polars.files.values.cells import is_marker, is_value

Kind = Literal["date", "number", "text"]

SAMPLE = 1000

_TIME_ALONE = re.compile(r"\d\d?:\d\d.*")


def of(sample: pl.Series) -> Kind:
    if sample.dtype.is_temporal():
        return "date" if sample.dtype in (pl.Date, pl.Datetime) else "text"
    if sample.dtype.is_float() or sample.dtype.is_decimal():
        return "number"
    counts = Counter(map(_of_cell, cells(sample)))
    return counts.most_common(1)[0][0] if counts else "text"


def cells(sample: pl.Series) -> list[str]:
    """The distinct cells that hold anything, as text."""
    if sample.dtype.is_nested() or sample.dtype in (pl.Binary, pl.Duration):
        return []
    # A Series takes its own name for a pattern, if it looks like one.
    texts = (
        sample.alias("").drop_nulls().unique(maintain_order=True).cast(pl.String).str.strip_chars()
    )
    return [text for text in texts if text and not is_marker(text)]


def are_whole(sample: pl.Series) -> bool:
    return all(map(str.isdecimal, cells(sample)))


def _of_cell(cell: str) -> Kind:
    if spellings.is_date(cell):
        return "date"
    return "number" if is_value(cell) and not _TIME_ALONE.fullmatch(cell) else "text"
