"""A whole column's distinct cells: each is parsed once, and a bad one is traced to its row."""

from dataclasses import dataclass

import polars as pl

from bullwhip_polars.errors import BullwhipError, Text
from bullwhip_polars.files.messages import counted, listed, quoted, warn
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values.cells import MARKERS, UNCALCULATED, trimmed

RAW, TEXT, COUNT = "raw", "text", "count"


@dataclass(frozen=True)
class DistinctCells:
    table: FileTable
    column: str
    #: RAW, TEXT (trimmed) and COUNT of each distinct cell that should hold a value.
    values: pl.DataFrame
    #: The same for the cells that say "missing".
    markers: pl.DataFrame
    #: How many cells hold nothing.
    empty: int

    @classmethod
    def of(cls, table: FileTable, column: str) -> "DistinctCells":
        cells = (
            table.frame.group_by(_raw(column).alias(RAW))
            .len(COUNT)
            .collect(engine="streaming")
            .with_columns(trimmed(pl.col(RAW)).alias(TEXT))
            .sort(COUNT, RAW, descending=[True, False])
        )
        # Accounting formats put the currency sign before the dash too.
        sign = pl.col(TEXT).str.replace(r"^\p{Sc}\s*|\s*\p{Sc}$", "")
        is_marker = sign.str.to_lowercase().is_in(list(MARKERS))
        empty = int(cells.filter(pl.col(TEXT).is_null())[COUNT].sum())
        return cls(table, column, cells.filter(~is_marker), cells.filter(is_marker), empty)

    @property
    def texts(self) -> pl.Series:
        return self.values[TEXT]

    def count(self, among: pl.Series) -> int:
        """How many cells have the values that a mask picks."""
        return int(self.values[COUNT].filter(among).sum())

    def refuse(self, bad: pl.Series, problem: Text) -> None:
        """Raise for the first cell with a value that the mask picks, if there is one."""
        if not bad.any():
            return
        cell = _raw(self.column)
        place, value = self.table.first(
            self.column, cell.is_in(self.values[RAW].filter(bad).implode())
        )
        count = self.count(bad)
        others = f" ({count:,} such cells.)" if count > 1 else ""
        raise BullwhipError(f"{place}: {quoted(value.strip())} {problem}.{others}")

    def refuse_uncalculated(self) -> None:
        self.refuse(
            self.texts == UNCALCULATED,
            "stands for a formula that was never calculated, so its value is unknown. Open the "
            "workbook in a spreadsheet and save it",
        )

    def mapped(self, parsed: pl.Series, consequence: Text) -> pl.Expr:
        """The column, with each cell replaced by what it was parsed as."""
        if len(self.markers):
            warn(
                f"{self.table.name}: {counted(int(self.markers[COUNT].sum()), 'cell')} of "
                f"{quoted(self.column)} marked {listed(self.markers[TEXT].unique().sort())} "
                f"read as missing. {consequence}"
            )
        cell = _raw(self.column)
        if parsed.is_empty():
            return pl.when(cell.is_null()).then(pl.lit(None, parsed.dtype))
        return cell.replace_strict(
            self.values[RAW], parsed, default=None, return_dtype=parsed.dtype
        )


def _raw(column: str) -> pl.Expr:
    return col(column).cast(pl.String)
