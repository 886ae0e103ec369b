"""A table or view of a DuckDB database file, which is opened read-only."""

from pathlib import Path

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.frames import from_relation
from bullwhip_polars.files.messages import listed, quoted
from bullwhip_polars.files.options import ScanOptions, find
from bullwhip_polars.files.table import FILE, ROW, FileTable

_TABLES = """
    SELECT table_schema, table_name FROM information_schema.tables
    WHERE table_catalog = current_database() ORDER BY ALL
"""


def read(file: Path, options: ScanOptions) -> FileTable:
    import duckdb

    try:
        connection = duckdb.connect(file, read_only=True)
        tables = connection.sql(_TABLES).fetchall()
        names = {
            name if schema == "main" else f"{schema}.{name}": (schema, name)
            for schema, name in tables
        }
        name = _chosen(file, options.table, names)
        path = ".".join('"' + part.replace('"', '""') + '"' for part in names[name])
        cursors = []

        def rows() -> object:
            # A connection streams one result at a time, so each scan gets a cursor. The list keeps
            # it alive, since DuckDB 1.4 closes one that nothing refers to.
            cursors.append(cursor := connection.cursor())
            return cursor.sql(f"FROM {path}")

        frame = from_relation(rows)
    except duckdb.Error as error:
        reason = str(error).partition("\n")[0].rstrip(".")
        raise BullwhipError(
            f"{file} cannot be read as a DuckDB database ({reason}). Close any program that has it "
            "open for writing, or export the table as Parquet."
        ) from None
    label = f"{file}, table {quoted(name)}"
    located = frame.with_row_index(ROW, 1).with_columns(pl.lit(label).alias(FILE))
    return FileTable(label, located, bare=frame, typed=True)


def _chosen(file: Path, asked: str | None, names: dict[str, tuple[str, str]]) -> str:
    if asked is None and len(names) == 1:
        return next(iter(names))
    if asked is not None:
        in_full = {".".join(parts): name for name, parts in names.items()}
        if found := find(asked, names) or in_full.get(find(asked, in_full) or ""):
            return found
    if not names:
        raise BullwhipError(f"{file} holds no table or view. Name another file.")
    problem = "several tables" if asked is None else f"no table {quoted(asked)}"
    raise BullwhipError.of(
        "{} has {}. Choose one with `table`. Tables and views: {}.",
        file,
        problem,
        listed(names, 30),
    )
