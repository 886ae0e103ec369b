"""What a page is made of. All text is plain: only `page` knows HTML."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from bullwhip_polars.plot.style import Drawing


@dataclass(frozen=True)
class Finding:
    lead: str
    sentences: Sequence[str] = ()
    figure: str = ""
    """The one number to remember, shown large, above its `label`."""
    label: str = ""
    cautions: Sequence[str] = ()


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str
    chart: Drawing
    half: bool = False
    """Whether it shares its row with another."""
    stretch: bool = True
    """Whether it fills the width that it is given."""


@dataclass(frozen=True)
class Grid:
    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    prose: bool = False
    """Whether the cells after the first hold sentences, rather than numbers."""


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    finding: Finding | None
    blocks: Sequence[Figure | Grid] = field(default_factory=list)
