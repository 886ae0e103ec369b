"""A page's header, and what the rows below it show about its columns."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from bullwhip_polars.files.layout.row import PageRow
from bullwhip_polars.files.options import ScanOptions, fold
from bullwhip_polars.files.values import spellings
from bullwhip_polars.files.values.cells import is_value


@dataclass(frozen=True)
class Header:
    file: str
    #: The header's row, or the lower of its two.
    row: PageRow
    #: The first rows below it.
    below: list[PageRow]
    #: The rows above it. `upper` is the one of them that holds part of the headings, if any.
    above: list[PageRow]
    upper: PageRow | None
    options: ScanOptions
    #: Whether lines are drawn across the page.
    is_ruled: bool

    @cached_property
    def sample(self) -> list[PageRow]:
        """The first rows of data. Rows of only words are left out, lest notes outvote a short
        table."""
        return [row for row in self.below if not row.is_text] or self.below

    @cached_property
    def is_titled(self) -> bool:
        """Whether the page may hold blocks: it opens with a title, or its header recurs."""
        beside = [*self.above[-1:], *self.below[:1]]
        recurs = any(row.filled == self.row.filled for row in self.below)
        return recurs or any(len(row.filled) == 1 for row in beside)

    @cached_property
    def headings(self) -> list[str]:
        """Each column's heading. The upper row fills those that are empty, and tells repeated ones
        apart."""
        if self.upper is None:
            return self.row.cells
        counts, group, headings = Counter(self.row.filled), "", []
        parts, years = parts_of_years(self.row, self.options), years_in(self.upper)
        for index in range(max(len(self.row.cells), len(self.upper.cells))):
            own, over = self.row.cell(index), self.upper.cell(index)
            over = "" if f"column_{index + 1}" in self.options.headings else over
            group = (over or group) if own else ""
            if own in parts and group in years:
                headings.append(f"{years[group]}-{own}")
            else:
                headings.append(f"{group} {own}".strip() if counts[own] > 1 else own or over)
        return headings

    @cached_property
    def width(self) -> int:
        """The columns up to the last heading. A cell beyond them has more likely slipped than was
        meant."""
        return max(index for index, cell in enumerate(self.headings) if cell) + 1

    @property
    def kept(self) -> list[int]:
        """Positions of the columns with a heading or with data."""
        rows = [PageRow(0, self.headings), *self.sample]
        return [index for index in range(self.width) if any(row.cell(index) for row in rows)]

    @cached_property
    def is_wide(self) -> bool:
        """Whether the periods are the headings, so that no row has a date."""
        filled = [cell for cell in self.headings if cell]
        by_name = self.row.periods(self.options) > 0 and self.date_column is None
        return by_name or sum(map(is_value, filled)) > len(filled) / 3

    @cached_property
    def value_columns(self) -> list[int]:
        """Positions of the columns that hold mostly dates or numbers."""

        def holds_values(index: int) -> bool:
            kinds = Counter(is_value(row.cell(index)) for row in self.sample if row.cell(index))
            return kinds[True] >= max(kinds[False], 1)

        return [index for index in range(self.width) if holds_values(index)]

    @cached_property
    def date_column(self) -> int | None:
        """The position of the first column of dates, or of periods that the caller names."""
        named = {*map(fold, [*self.options.dates, *self.options.date_parts])}
        for index in self.value_columns:
            cells = [row.cell(index) for row in self.sample[-20:] if row.cell(index)]
            if fold(self.headings[index]) in named or 2 * sum(map(spellings.is_date, cells)) > len(
                cells
            ):
                return index
        return None


def years_in(row: PageRow) -> dict[str, str]:
    """The cells that name a year, with that year. They may share a word, as in "FY 2023"."""
    found = {cell: year for cell in row.filled if (year := spellings.YEAR.search(cell))}
    words = {cell: cell.replace(year[0], "", 1).strip() for cell, year in found.items()}
    is_shared = len({*words.values()}) == 1
    return {
        cell: found[cell][0]
        for cell, word in words.items()
        if not word or (is_shared and word.rstrip(".").isalpha() and not row.cells[0])
    }


def parts_of_years(row: PageRow, options: ScanOptions) -> set[str]:
    """The cells that name a quarter, month or week. Bare numbers do if they count to 12."""
    parts = row.parts_of_years(options)
    are_months = max((part.number for part in parts.values()), default=0) == 12
    units = {"quarter", "month", *([None] if are_months else [])}
    # Weeks need their year only if they repeat. Otherwise they serve as period numbers, which
    # spares a guess at when each starts.
    units |= {"week"} if any(row.cells.count(cell) > 1 for cell in parts) else set()
    return {cell for cell, part in parts.items() if part.unit in units}
