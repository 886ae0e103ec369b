"""Parquet and Arrow files, as plain lazy scans."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.formats import int96, stored_types
from bullwhip_polars.files.formats.stored_types import without
from bullwhip_polars.files.messages import listed, quoted, unreadable
from bullwhip_polars.files.options import ScanOptions, find
from bullwhip_polars.files.sources import partitions
from bullwhip_polars.files.sources.failures import explained
from bullwhip_polars.files.sources.partitions import Values
from bullwhip_polars.files.sources.urls import Place, Url, access, address
from bullwhip_polars.files.table import FILE, ROW, FileTable, col

SCANNERS: dict[str, Callable[..., pl.LazyFrame]] = {
    "Parquet": pl.scan_parquet,
    "Arrow": pl.scan_ipc,
}
_FOOTERS_AT_ONCE = 16
_ADVICE = "Check that it is a whole Parquet file, then the credentials and the connection."


@dataclass(frozen=True)
class _Footer:
    """Files with equal footers can share a scan."""

    columns: tuple[tuple[str, pl.DataType], ...]
    int96: tuple[str, ...]
    #: The scheme and bucket, or nothing for a disk.
    store: tuple[str, ...]

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema(self.columns)


def read(files: Mapping[Place, Values], kind: str, name: str, options: ScanOptions) -> FileTable:
    """Scan files of one format, with the columns that their folders give. Only footers are read."""
    alike: dict[_Footer, list[Place]] = {}
    with stored_types.tolerated() as schemas, ThreadPoolExecutor(_FOOTERS_AT_ONCE) as pool:
        footers = dict(zip(files, pool.map(lambda file: _footer(file, kind), files), strict=True))
        for file, footer in footers.items():
            alike.setdefault(footer, []).append(file)
        schemas += [footer.schema for footer in alike]
    first = next(iter(files))
    for footer, group in alike.items():
        _compare(first, footers[first].schema, group[0], footer.schema)
    added = _folder_columns(files, schemas[0])
    unusable = stored_types.unreadable(schemas)
    stored_types.report_left_out(unusable, name, options)
    varying = {
        column for schema in schemas for column in schema if schema[column] != schemas[0][column]
    }

    def scan(group: list[Place]) -> pl.LazyFrame:
        footer = footers[group[0]]
        frame = _scan({file: files[file] for file in group}, kind, footer, added)
        # Enums whose categories differ from file to file have no common type but text.
        texts = [
            col(column).cast(_as_text(dtype))
            for column, dtype in footer.columns
            if column in varying and _as_text(dtype) != dtype
        ]
        return without(frame.with_columns(texts) if texts else frame, unusable)

    located = (
        scan([file]).with_row_index(ROW, 1).with_columns(pl.lit(str(file)).alias(FILE))
        for file in files
    )
    bare = _stacked([scan(group) for group in alike.values()])
    return FileTable(name, pl.concat(located, how="diagonal_relaxed"), bare=bare, typed=True)


def _footer(file: Place, kind: str) -> _Footer:
    def read(store: tuple[str, ...]) -> _Footer:
        scan = SCANNERS[kind](address(file), glob=False, hive_partitioning=False, **access(file))
        schema = scan.collect_schema()
        times = int96.columns(file, schema) if kind == "Parquet" else ()
        return _Footer(tuple(schema.items()), times, store)

    if isinstance(file, Url):
        with explained(f"read {file}", file.options, _ADVICE):
            return read((file.scheme, file.host))
    try:
        return read(())
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise unreadable(file, kind, error) from None


def _scan(
    files: Mapping[Place, Values], kind: str, footer: _Footer, added: Mapping[str, pl.DataType]
) -> pl.LazyFrame:
    def scan(group: list[Place], hive: Mapping[str, pl.DataType] | None = None) -> pl.LazyFrame:
        keywords = {"glob": False, "hive_partitioning": bool(hive), "hive_schema": hive}
        keywords |= access(group[0])
        if footer.int96:
            frame = int96.scan(group, footer.schema, footer.int96, **keywords)
        else:
            frame = SCANNERS[kind]([address(file) for file in group], **keywords)
        times = stored_types.local_times(footer.schema)
        return frame.with_columns(times) if times else frame

    if not added:
        return scan([*files])
    # Polars' own partitioning lets a filter skip whole folders. But it makes a column of every
    # `name=value` folder in the path, even if the file stores a column of that name. Where that
    # would go wrong, the folders' values are added as literals instead.
    layouts = {tuple(_folder_names(file)) for file in files}
    names = next(iter(layouts))
    is_plain = len(layouts) == 1 and len({*names}) == len(names) and {*added} <= {*names}
    is_apart = {*names}.isdisjoint(["", *footer.schema])
    if is_plain and is_apart and int96.takes_folders(footer.int96):
        frame = scan([*files], {name: added.get(name, pl.String()) for name in names})
        return without(frame, [name for name in names if name not in added])
    folders: dict[tuple[str | None, ...], list[Place]] = {}
    for file, values in files.items():
        folders.setdefault(tuple(values[name] for name in added), []).append(file)
    return _stacked(
        [
            scan(group).with_columns(
                pl.lit(_typed(value, dtype), dtype).alias(name)
                for value, (name, dtype) in zip(values, added.items(), strict=True)
            )
            for values, group in folders.items()
        ]
    )


def _typed(text: str | None, dtype: pl.DataType) -> object:
    texts = pl.Series([text], dtype=pl.String)
    return (texts.str.to_date("%Y-%m-%d") if dtype == pl.Date else texts.cast(dtype)).item()


def _folder_names(file: Place) -> list[str]:
    """The column that Polars would make of each folder with `=`, or "" if it may misread it."""
    pairs = [part.split("=") for part in partitions.folders_of(file) if "=" in part]
    return [pair[0] if len(pair) == 2 and "%" not in pair[0] else "" for pair in pairs]


def _stacked(scans: list[pl.LazyFrame]) -> pl.LazyFrame:
    return scans[0] if len(scans) == 1 else pl.concat(scans, how="diagonal_relaxed")


def _folder_columns(files: Mapping[Place, Values], stored: pl.Schema) -> dict[str, pl.DataType]:
    """The columns that only folders hold. A stored column wins over a folder of its name."""
    layouts = {tuple(values): file for file, values in reversed([*files.items()])}
    added = {
        tuple(name for name in names if find(name, stored) is None): file
        for names, file in layouts.items()
    }
    if len(added) > 1:
        one, other = sorted(map(str, added.values()))[:2]
        raise BullwhipError(
            f"{one} and {other} are partitioned by different columns. Give files from one layout."
        )
    return {
        name: partitions.type_of({values[name] for values in files.values()})
        for name in next(iter(added))
    }


def _compare(first: Place, ours: pl.Schema, other: Place, theirs: pl.Schema) -> None:
    """Files may differ in column order and in the width of a type, and in nothing else."""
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
    return ("timestamp", dtype.time_zone) if isinstance(dtype, pl.Datetime) else _as_text(dtype)


def _as_text(dtype: Any) -> Any:
    """The type with text in place of each enum or categorical, at any depth."""
    if isinstance(dtype, pl.List):
        return pl.List(_as_text(dtype.inner))
    if isinstance(dtype, pl.Struct):
        return pl.Struct({field.name: _as_text(field.dtype) for field in dtype.fields})
    return pl.String() if isinstance(dtype, pl.Enum | pl.Categorical) else dtype
