"""What a report is made of. All text is plain: only `page` knows HTML."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bullwhip_polars.reporting.charts import Bars, Plot


class Origin(NamedTuple):
    """Where the rows came from, in the caller's own terms."""

    title: str | None
    sources: Sequence[str]
    words: Mapping[str, str]
    """What the caller calls each flow."""
    call: str
    """The command or the code that makes the report again."""

    @property
    def heading(self) -> str:
        return self.title or "Bullwhip report"


class Figure(NamedTuple):
    caption: str
    chart: Bars | Plot


class Grid(NamedTuple):
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    prose: int = 0
    """How many of the last columns hold words, rather than numbers."""


class Card(NamedTuple):
    """One product: a line in a list, which opens to its own chart and plan."""

    cells: Sequence[str]
    chart: Plot
    paragraphs: Sequence[str]


class Cards(NamedTuple):
    caption: str
    header: Sequence[str]
    cards: Sequence[Card]


class Section(NamedTuple):
    name: str
    title: str
    blocks: Sequence[Figure | Grid | Cards]
