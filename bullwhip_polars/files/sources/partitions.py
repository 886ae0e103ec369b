"""The columns that folders such as `store=12` give to the files in them."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from itertools import takewhile
from pathlib import Path
from urllib.parse import unquote

import polars as pl

from bullwhip_polars.files.sources.urls import Place

Values = dict[str, str | None]


def between(root: Place, file: Place) -> Values:
    """What the folders below `root` say of a file."""
    return _named(file.parts[len(root.parts) : -1])


def shared_folder(files: Mapping[Place, Values]) -> dict[Place, Values]:
    """Add the columns of the folders below the one that all files share, if all get the same ones.

    So a list of `store=1/a.parquet` and `store=2/a.parquet` has the column `store`.
    """
    folders = {file: file.resolve().parts[:-1] for file in files}
    levels = zip(*folders.values(), strict=False)
    depth = len(list(takewhile(lambda names: len({*names}) == 1, levels)))
    wider = {file: _named(folders[file][depth:]) | files[file] for file in files}
    return wider if len({tuple(values) for values in wider.values()}) == 1 else dict(files)


def with_outer(
    files: Mapping[Place, Values], is_wanted: Callable[[str], bool]
) -> dict[Place, Values]:
    """Add the columns of folders in and above the path given, where every file has them."""
    outer = {file: _named(folders_of(file)) for file in files}
    names = [
        name
        for name in next(iter(outer.values()), ())
        if is_wanted(name) and all(name in values for values in outer.values())
    ]
    return {file: {name: outer[file][name] for name in names} | files[file] for file in files}


def folders_of(file: Place) -> tuple[str, ...]:
    return (file.absolute() if isinstance(file, Path) else file).parts[:-1]


def _named(folders: Iterable[str]) -> Values:
    pairs = (folder.split("=") for folder in folders if folder.count("=") == 1)
    return {
        unquote(name): None if value in ("", "__HIVE_DEFAULT_PARTITION__") else unquote(value)
        for name, value in pairs
        if name
    }


def type_of(values: set[str | None]) -> pl.DataType:
    """A type that gives every folder's name back exactly. Polars would read `00123` as 123."""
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
