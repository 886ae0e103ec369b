"""Tell each file's format from its first bytes, read it, and stack the files."""

import re
from dataclasses import replace
from pathlib import Path

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.formats import (
    columnar,
    database,
    decoding,
    delimited,
    lake,
    records,
    workbook,
)
from bullwhip_polars.files.messages import counted, listed, unreadable, warn
from bullwhip_polars.files.options import ScanOptions, find, fold
from bullwhip_polars.files.sources import partitions, paths
from bullwhip_polars.files.sources.folders import DATA_NAME
from bullwhip_polars.files.sources.partitions import Values
from bullwhip_polars.files.sources.urls import Place, Url
from bullwhip_polars.files.table import FileTable

_SIGNATURES = {
    b"PAR1": "Parquet",
    b"ARROW1": "Arrow",
    b"PK\x03\x04": "Excel",
    b"\xd0\xcf\x11\xe0": "Excel",
}
_BINARY_SUFFIXES = {
    **dict.fromkeys(paths.PARQUET_SUFFIXES, "Parquet"),
    **dict.fromkeys([".arrow", ".ipc", ".feather"], "Arrow"),
    ".xlsx": "Excel",
    ".duckdb": "DuckDB",
}
_JSON = re.compile(rb'\s*(\[\s*)?\{\s*"|\s*\[\s*\]\s*$')
_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


def open_tables(source: paths.Paths, options: ScanOptions) -> list[FileTable]:
    """One table for all Parquet or Arrow files, and one for each lake table or other file."""
    found, name = paths.find(source, options.storage_options), paths.describe(source)
    formats = {file: format_of(file) for file in found.files}
    if options.sheet is not None and "Excel" not in formats.values():
        raise BullwhipError.of(
            "`sheet={}` was given, but {} is not a workbook.", options.sheet, name
        )
    if options.table is not None and "DuckDB" not in formats.values():
        raise BullwhipError.of(
            "`table={}` was given, but {} is not a DuckDB file.", options.table, name
        )
    if found.left_out:
        names = ", ".join(map(str, found.left_out[:3])) + ", ..." * (len(found.left_out) > 3)
        warn(
            f"{name}: {counted(len(found.left_out), 'file')} left out, for a name that is hidden "
            f"or has no data file's extension: {names}. To read one, name it or give a glob for it."
        )
    named = options.headings - {*map(fold, options.dates)}
    files = partitions.with_outer(
        found.files, lambda name: options.every_folder or fold(name) in named
    )
    tables = [lake.read(table, options) for table in found.lakes]
    for kind in dict.fromkeys(formats.values()):
        alike = {file: files[file] for file in formats if formats[file] == kind}
        if kind in columnar.SCANNERS:
            tables.append(columnar.read(alike, kind, name, options))
        else:
            read = {"Excel": workbook.read, "DuckDB": database.read}.get(kind, _read_text)
            on_disk = (file for file in alike if isinstance(file, Path))
            tables += [_with_partitions(read(file, options), alike[file]) for file in on_disk]
    return tables


def format_of(file: Place) -> str:
    """Parquet, Arrow, Excel, DuckDB or text."""
    if isinstance(file, Url):
        if DATA_NAME.search(file.name) and file.suffix.lower() not in paths.PARQUET_SUFFIXES:
            raise BullwhipError(
                f"{file} is not Parquet, the only kind of file that is read from a URL. "
                "Download it first, or give a glob such as *.parquet."
            )
        return "Parquet"
    if not file.is_file():
        return "text"  # A pipe can be read only once.
    with file.open("rb") as stream:
        start = stream.read(16)
    if not start:
        raise BullwhipError(f"{file} is empty. Export it again.")
    for signature, kind in _SIGNATURES.items():
        if start.startswith(signature):
            return kind
    if start[8:12] == b"DUCK" and b"\0" in start[12:]:  # After a checksum, before a version.
        return "DuckDB"
    if start.startswith(b"SQLite format 3"):
        raise BullwhipError(f"{file} is an SQLite database. Export its table as CSV or Parquet.")
    if promised := _BINARY_SUFFIXES.get(file.suffix.lower()):
        raise unreadable(file, promised, ValueError("it does not start like one"))
    return "text"


def _read_text(file: Path, options: ScanOptions) -> FileTable:
    text = decoding.as_utf8(file, options.encoding)
    start = text.start()
    if _JSON.match(start) or file.suffix.lower() in (".json", ".jsonl", ".ndjson"):
        return records.read(text)
    if _MARKUP.match(start):
        raise BullwhipError(
            f"{file} holds HTML or XML, not a table. Open it in a spreadsheet and save it as "
            "xlsx or CSV."
        )
    return delimited.read(text, options)


def _with_partitions(table: FileTable, values: Values) -> FileTable:
    added = [
        pl.lit(value, pl.String).alias(name)
        for name, value in values.items()
        if find(name, table.columns) is None
    ]
    return replace(table, located=table.located.with_columns(added)) if added else table


def stack(tables: list[FileTable], name: str) -> FileTable:
    """Files with the same columns as one table, so that formats are decided across all of them."""
    first, *others = tables
    if not others:
        return first
    columns = first.columns
    aligned = [first]
    for table in others:
        table = table.renamed({own: find(own, columns) or own for own in table.columns})
        if differing := sorted({*table.columns} ^ {*columns}):
            raise BullwhipError(
                f"{first.name} and {table.name} have different columns: only one has "
                f"{listed(differing)}. Give files with the same columns."
            )
        aligned.append(table)
    bare = [table.bare for table in aligned if table.bare is not None]
    return FileTable(
        name,
        pl.concat([table.located for table in aligned], how="diagonal_relaxed"),
        bare=pl.concat(bare, how="diagonal_relaxed") if len(bare) == len(aligned) else None,
        typed=all(table.typed for table in tables),
        decimal_point=all(table.decimal_point for table in tables),
        repeated=frozenset().union(*(table.repeated for table in tables)),
    )
