"""What a report is made of. All text is plain: only `page` knows HTML."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from bullwhip_polars.reporting.charts import Plot, Rows


@dataclass(frozen=True)
class Finding:
    lead: str
    sentences: Sequence[str] = ()
    figure: str = ""
    """The one number to remember, shown large, above its `label`."""
    label: str = ""
    cautions: Sequence[str] = ()

    @property
    def text(self) -> str:
        return " ".join([self.lead, *self.sentences, *self.cautions])


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str
    chart: Rows | Plot


@dataclass(frozen=True)
class Grid:
    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    prose: int = 0
    """How many of the last columns hold words, rather than numbers."""


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    finding: Finding | None
    blocks: Sequence[Figure | Grid] = ()
    aside: Rows | None = None
    """A small chart to stand beside the finding, on the first screen."""
    sheets: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """The whole tables, for the workbook."""


@dataclass(frozen=True)
class Report:
    title: str
    scope: str
    warnings: Sequence[Finding]
    """What could overturn the verdict."""
    answers: Sequence[Section]
    next_step: str
    sections: Sequence[Section]
    call: str
