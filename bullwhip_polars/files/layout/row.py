"""One row of a page, and what it looks like before the table around it is known."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from bullwhip_polars.files.options import ScanOptions
from bullwhip_polars.files.values import spellings
from bullwhip_polars.files.values.cells import is_marker, is_value

_RULE = re.compile(r"[-=_+|: ]*[-=_]{4}[-=_+|: ]*")


class PageRow(NamedTuple):
    number: int
    cells: list[str]

    @classmethod
    def of(cls, number: int, cells: Iterable[str | None]) -> "PageRow":
        return cls(number, [(cell or "").strip() for cell in cells])

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def text(self) -> str:
        return " ".join(self.filled)

    @property
    def is_text(self) -> bool:
        return not any(is_value(cell) or is_marker(cell) for cell in self.filled)

    @property
    def is_rule(self) -> bool:
        """Whether it is a line drawn across a printed list."""
        return any(map(_RULE.fullmatch, self.cells)) and bool(_RULE.fullmatch(self.text))

    def periods(self, options: ScanOptions) -> int:
        """How many periods it names, if it is a row of them: 2024-01, 2024-02, or Jan, Feb."""
        parts = self.parts_of_years(options)
        named = [
            cell
            for cell in self.filled
            if spellings.is_date(cell) or (cell in parts and parts[cell].unit)
        ]
        is_mostly = 2 * len(named) > len(self.filled) and len({*named}) > 2
        return len(named) if is_mostly else 0

    def parts_of_years(self, options: ScanOptions) -> dict[str, spellings.Part]:
        """The cells that name a month, quarter or week.

        Other languages are slow to load, so they are tried only in a wide sheet, or where words
        repeat.
        """
        recurs = len(self.filled) > len({*self.filled}) + 2
        foreign = bool(options.wide) or (recurs and self.is_text)
        found = {cell: spellings.part(cell.lower(), foreign=foreign) for cell in self.filled}
        return {cell: part for cell, part in found.items() if part}

    @property
    def counts_up(self) -> bool:
        """Whether its whole numbers go up by one, as years and numbered weeks do."""
        numbers = [int(cell) for cell in self.cells if cell.isdecimal() and len(cell) < 9]
        return len(numbers) > 2 and all(after == before + 1 for before, after in pairwise(numbers))

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""
