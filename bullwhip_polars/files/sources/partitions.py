"""The columns that folders such as `store=12` give to the files in them."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from itertools import takewhile
from urllib.parse import unquote

import polars as pl

from bullwhip_polars.files.sources.urls import Place

Values = dict[str, str | None]


def between(root: Place, file: Place) -> Values:
    """What the folders below `root` say of a file."""
    return _named(file.parts[len(root.parts) : -1])


def shared_folder(files: Mapping[Place, Values]) -> dict[Place, Values]:
    """A list of paths stands for the folder that they share, if they are laid out alike in it."""
    folders = {file: file.resolve().parts[:-1] for file in files}
    levels = zip(*folders.values(), strict=False)
    depth = len(list(takewhile(lambda names: len({*names}) == 1, levels)))
    wider = {file: _named(folders[file][depth:]) | files[file] for file in files}
    return wider if len({tuple(values) for values in wider.values()}) == 1 else dict(files)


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
