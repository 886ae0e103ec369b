"""From a path, a glob or a folder to files, and the columns that their folders name."""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

from bullwhip_polars.errors import BullwhipError

Source = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_DATA_NAME = re.compile(
    r"\.(parquet|parq|pq|arrow|ipc|feather|xls[xmb]?|ods|(csv|tsv|jsonl|ndjson|json)(\.gz)?)$",
    re.IGNORECASE,
)
# Spark's _SUCCESS and .crc files, and the lock file of a workbook that is open.
_HIDDEN = ("_", ".", "~$")
_TABLE_LOGS = {"_delta_log": "Delta Lake", ".hoodie": "Hudi"}


def locate(source: Source) -> list[Path]:
    """The files that a source stands for, each once."""
    if isinstance(source, str | os.PathLike):
        source = [source]
    if not isinstance(source, Sequence) or not all(
        isinstance(one, str | os.PathLike) for one in source
    ):
        raise BullwhipError(
            f"`path` must be a path, a glob or a list of them; got {type(source).__name__}."
        )
    if not source:
        raise BullwhipError("`path` is an empty list. Name at least one file.")
    files = (file for one in source for file in _expand(os.fspath(one)))
    return list({file.resolve(): file for file in files}.values())


def _expand(text: str) -> list[Path]:
    if "://" in text:
        raise BullwhipError(f"{text} is a URL, and only local files are read. Download it first.")
    path = Path(os.path.expanduser(text))  # noqa: PTH111 - Path.expanduser raises on "~$a.xlsx"
    if text and path.is_dir():
        return _in_folder(path)
    if text and path.exists():
        return [path]
    if not glob.has_magic(text):
        raise BullwhipError(f"No file or folder named {text!r}. Check the path.")
    matches = map(Path, sorted(glob.glob(str(path), recursive=True)))  # noqa: PTH207
    files = [
        file
        for match in matches
        if not match.name.startswith(_HIDDEN) or path.name.startswith(_HIDDEN)
        for file in (_data_files(match) if match.is_dir() else [match])
    ]
    if not files:
        raise BullwhipError(f"No file matches {text!r}. Check the folder and the pattern.")
    return files


def _in_folder(folder: Path) -> list[Path]:
    if files := _data_files(folder):
        return files
    raise BullwhipError(
        f"The folder {folder} holds no Parquet, Arrow, CSV, JSON or Excel file. "
        "For other file names, give a glob."
    )


def _data_files(folder: Path) -> list[Path]:
    for log, kind in _TABLE_LOGS.items():
        if (folder / log).exists():
            raise BullwhipError(
                f"{folder} is a {kind} table, whose files include rows that were since replaced. "
                "Read it with that format's own reader, or export it as Parquet."
            )
    found: list[Path] = []
    for entry in sorted(folder.iterdir()):
        if entry.name.startswith(_HIDDEN) and "=" not in entry.name:
            continue
        if entry.is_dir():
            found += _data_files(entry)
        elif _DATA_NAME.search(entry.name):
            found.append(entry)
    return found


def partitions(file: Path) -> dict[str, str | None]:
    """The values that folders such as `store=12` give to a file's rows."""
    pairs = (part.split("=") for part in file.parent.parts if part.count("=") == 1)
    return {
        unquote(name): None if value in ("", "__HIVE_DEFAULT_PARTITION__") else unquote(value)
        for name, value in pairs
        if name
    }


def describe(source: Source) -> str:
    """A source's name in messages."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    return os.fspath(source[0]) + (f" and {len(source) - 1} more" if len(source) > 1 else "")
