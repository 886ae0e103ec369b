"""A table on its way from a file, in which each row still knows where it came from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from bullwhip_polars.errors import BullwhipError, Message, no_such_column
from bullwhip_polars.files.messages import quoted
from bullwhip_polars.files.options import ScanOptions, find

FILE, ROW = "_bw_file", "_bw_row"
#: The block that a row stands in.
BLOCK = "_bw_block"
#: A prefix. HEADING + name is the heading under which each cell of an unpivoted column stood.
HEADING = "_bw_heading_"
#: All columns that say where a row came from.
PLACE = pl.selectors.matches(f"^({FILE}$|{ROW}$|{BLOCK}$|{HEADING})")


class MissingColumnError(BullwhipError):
    """A file lacks a column that was named."""


@dataclass(frozen=True)
class FileTable:
    """Rows, and what is known about how their cells were written."""

    name: str
    #: The data with FILE and ROW, and HEADING once it is unpivoted.
    located: pl.LazyFrame
    #: The same without them. A row index would stop filters from reaching a Parquet scan.
    bare: pl.LazyFrame | None = None
    #: Whether the format has column types, so that text is meant as text.
    typed: bool = False
    #: Whether 1.234 is sure to be a fraction, as it is in a comma-separated file.
    decimal_point: bool = True
    #: Headings that appear more than once. Later copies carry a suffix.
    repeated: frozenset[str] = frozenset()
    #: For each column that came from another table: that table, and its name there.
    looked_up: Mapping[str, tuple["FileTable", str]] = field(default_factory=dict)

    @property
    def frame(self) -> pl.LazyFrame:
        return self.located.drop(PLACE) if self.bare is None else self.bare

    @property
    def columns(self) -> list[str]:
        return self.frame.collect_schema().names()

    def resolve(self, name: str, argument: str) -> str:
        """The file's own spelling of a column's name."""
        columns = self.columns
        found = find(name, columns)
        if found is None:
            error = no_such_column(name, Message("`{}`", argument), columns)
            raise MissingColumnError(f"{self.name}: {error}")
        if found in self.repeated:
            raise BullwhipError(
                f"{self.name} has more than one column named {quoted(found)}. Rename all but one."
            )
        return found

    def renamed(self, names: Mapping[str, str]) -> "FileTable":
        changes = {old: new for old, new in names.items() if old != new}
        if not changes:
            return self
        marks = {HEADING + old: HEADING + new for old, new in changes.items()}
        return replace(
            self.through(lambda rows: rows.rename(changes | marks, strict=False)),
            looked_up={changes.get(name, name): source for name, source in self.looked_up.items()},
        )

    def through(self, step: Callable[[pl.LazyFrame], pl.LazyFrame]) -> "FileTable":
        """The table after a step that leaves FILE and ROW alone."""
        bare = None if self.bare is None else step(self.bare)
        return replace(self, located=step(self.located), bare=bare)

    def with_column(self, name: str, value: pl.Expr) -> "FileTable":
        return self.through(lambda rows: rows.with_columns(value.alias(name)))

    def offering(self, name: str, value: pl.Expr, options: ScanOptions) -> "FileTable":
        """Add a column such as `sheet` in front, but only if the caller names it and the file lacks
        it."""
        if name not in options.headings or find(name, self.columns):
            return self
        return replace(self, located=self.located.select(value.alias(name), pl.all()))

    def origin(self, column: str) -> "FileTable":
        """The table that a column came from, whose number format it therefore has."""
        return self.looked_up[column][0] if column in self.looked_up else self

    def first(self, column: str, condition: pl.Expr) -> tuple[str, str]:
        """The place (file, row and column) and text of the first cell that meets a condition."""
        rows = self.located.filter(condition).head(1).collect(engine="streaming")
        row = rows.row(0, named=True)
        if column in self.looked_up:
            source, own = self.looked_up[column]
            return source.first(own, col(own) == row[column])
        heading = quoted(row.get(f"{HEADING}{column}") or column)
        return f"{row[FILE]}, row {row[ROW]}, column {heading}", str(row[column])


def col(name: str) -> pl.Expr:
    """The column of exactly this name; `pl.col` reads `*` and `^...$` as patterns."""
    if name == "*" or (name.startswith("^") and name.endswith("$")):
        return pl.col(f"^{pl.escape_regex(name)}$")
    return pl.col(name)
