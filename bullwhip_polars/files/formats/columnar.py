"""Parquet and Arrow files, as plain lazy scans."""

import datetime as dt
from collections.abc import Callable
from pathlib import Path

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.messages import listed, quoted, unreadable
from bullwhip_polars.files.sources.paths import partitions
from bullwhip_polars.files.table import FILE, ROW, Table

SCANNERS: dict[str, Callable[..., pl.LazyFrame]] = {
    "Parquet": pl.scan_parquet,
    "Arrow": pl.scan_ipc,
}


def read(files: list[Path], kind: str, name: str) -> Table:
    """Scan files of one format. Only their footers are read."""
    schemas = {file: _schema(file, kind) for file in files}
    alike: dict[tuple[tuple[str, pl.DataType], ...], list[Path]] = {}
    for file, schema in schemas.items():
        alike.setdefault(tuple(schema.items()), []).append(file)
    for group in alike.values():
        _compare(files[0], group[0], schemas)
    hive = _hive_schema(files, schemas[files[0]])

    def scan(group: list[Path]) -> pl.LazyFrame:
        return SCANNERS[kind](
            [file.absolute() for file in group],
            glob=False,
            hive_partitioning=bool(hive),
            hive_schema=hive or None,
        )

    located = (
        scan([file]).with_row_index(ROW, 1).with_columns(pl.lit(str(file)).alias(FILE))
        for file in files
    )
    scans = [scan(group) for group in alike.values()]
    return Table(
        name,
        pl.concat(located, how="diagonal_relaxed"),
        bare=scans[0] if len(scans) == 1 else pl.concat(scans, how="diagonal_relaxed"),
        typed=True,
    )


def _schema(file: Path, kind: str) -> pl.Schema:
    try:
        return SCANNERS[kind](file, glob=False, hive_partitioning=False).collect_schema()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise unreadable(file, kind, error) from None


def _compare(first: Path, other: Path, schemas: dict[Path, pl.Schema]) -> None:
    """Files may differ in column order and in the width of a type, and in nothing else."""
    ours, theirs = schemas[first], schemas[other]
    if differing := sorted({*ours} ^ {*theirs}):
        raise BullwhipError(
            f"{first} and {other} have different columns: only one has {listed(differing)}. "
            "Give files with the same columns."
        )
    for name in ours:
        if pl.Null not in (ours[name], theirs[name]) and _kind(ours[name]) != _kind(theirs[name]):
            raise BullwhipError(
                f"Column {quoted(name)} is {ours[name]} in {first} and {theirs[name]} in {other}. "
                "Give files with the same column types."
            )


def _kind(dtype: pl.DataType) -> object:
    if dtype.is_numeric():
        return "number"
    if isinstance(dtype, pl.Datetime):
        return ("timestamp", dtype.time_zone)
    return "text" if isinstance(dtype, pl.String | pl.Categorical) else dtype


def _hive_schema(files: list[Path], stored: pl.Schema) -> dict[str, pl.DataType]:
    """Types for partition columns. Left to itself, Polars reads the folder `sku=00123` as 123."""
    found = [partitions(file.absolute()) for file in files]
    for file, values in zip(files, found, strict=True):
        if [*values] != [*found[0]]:
            raise BullwhipError(
                f"{files[0]} and {file} are partitioned by different columns. "
                "Give files from one layout."
            )
    if all(name in stored for name in found[0]) and len(files) == 1:
        return {}
    return {
        name: stored.get(name) or _partition_type({values[name] for values in found})
        for name in found[0]
    }


def _partition_type(values: set[str | None]) -> pl.DataType:
    """A type that gives every folder's name back exactly."""
    parsers: list[tuple[Callable[[str], object], pl.DataType]] = [
        (int, pl.Int64()),
        (dt.date.fromisoformat, pl.Date()),
    ]
    for parse, dtype in parsers:
        try:
            if all(len(text) <= 18 and str(parse(text)) == text for text in values if text):
                return dtype
        except ValueError:
            continue
    return pl.String()
