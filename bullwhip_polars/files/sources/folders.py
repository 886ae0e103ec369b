"""Which files a folder or a glob holds, by the same rules on a disk and in a store."""

import glob
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fnmatch import fnmatch, fnmatchcase
from pathlib import Path

from bullwhip_polars.files.sources.lakes import lake_at, refuse_inside
from bullwhip_polars.files.sources.urls import Place, Url

DATA_NAME = re.compile(
    r"\.(parquet|parq|pq|arrow|ipc|feather|xls[xmb]?|ods|(csv|tsv|jsonl|ndjson|json)(\.gz)?)$",
    re.IGNORECASE,
)
_NO_DATA = re.compile(
    r"^(readme|licen[cs]e|thumbs\.db|desktop\.ini)"
    r"|\.(md|html?|pdf|png|jpe?g|svg|crc|log|py|ipynb|sql|sh|toml|ya?ml)$",
    re.IGNORECASE,
)
# What Spark, Hive, Impala and the like keep beside their output: drafts, logs and copies.
_WORK_FOLDER = re.compile(
    r"_(te?mp|.*staging|scratch|delta_log|spark_metadata|change_data|symlink|checkpoint|logs?$)",
    re.IGNORECASE,
)
_SIGNATURES = (b"PAR1", b"ARROW1")


@dataclass
class Search:
    """A walk through folders, which remembers what it passed over that may have held rows."""

    #: The source's name in messages.
    source: str
    left_out: list[Place] = field(default_factory=list)

    def within(self, folder: Place) -> Iterator[Place]:
        """The data files at any depth."""
        refuse_inside(self.source, (), [folder])
        for entry in self._visible(_entries(folder)):
            if entry.is_dir():
                yield from self.within(entry)
            elif DATA_NAME.search(entry.name) or _is_unnamed_data(entry):
                yield entry
            elif not _NO_DATA.search(entry.name) and not _is_empty(entry):
                self.left_out.append(entry)

    def matching(self, folder: Place, pattern: Sequence[str]) -> Iterator[Place]:
        """The files and tables that match a glob's parts. A plain folder stands for its files."""
        if not pattern:
            is_plain_folder = folder.is_dir() and not lake_at(folder)
            yield from self.within(folder) if is_plain_folder else [folder]
            return
        if not folder.is_dir():
            return
        part, *rest = pattern
        if part == "**":
            yield from self.matching(folder, rest or ["*"])
            folders = [entry for entry in _entries(folder) if entry.is_dir()]
            for entry in self._visible(folders, by_wildcard=True):
                yield from self.matching(entry, pattern)
            return
        matches = _named(folder, part)
        # Hidden files count only if the pattern itself starts as a hidden name does.
        for entry in (
            matches if _is_hidden(part) else self._visible(matches, by_wildcard=bool(rest))
        ):
            yield from self.matching(entry, rest)

    def _visible(self, entries: list[Place], *, by_wildcard: bool = False) -> Iterator[Place]:
        """The entries that are not hidden. Hidden ones that may hold data are noted in `left_out`.

        A folder such as `_other` counts only if a glob's wildcard goes through it.
        """
        for entry in entries:
            if not _is_hidden(entry.name) or (entry.name.startswith("_") and "=" in entry.name):
                yield entry
            elif not entry.name.startswith("_"):
                continue
            elif not entry.is_dir():
                self.left_out += [entry] if DATA_NAME.search(entry.name) else []
            elif _WORK_FOLDER.match(entry.name):
                continue
            elif by_wildcard:
                yield entry
            else:
                self.left_out += _data_files(entry)


def _data_files(folder: Place) -> Iterator[Place]:
    """What a folder that is passed over seems to hold. One that cannot be opened holds nothing."""
    with suppress(OSError):
        for entry in _entries(folder):
            if entry.is_dir():
                yield from _data_files(entry)
            elif DATA_NAME.search(entry.name):
                yield entry


def _is_hidden(name: str) -> bool:
    """Whether a name is hidden: a job's _temporary folder, a .crc file, an open workbook's lock."""
    return name.startswith(("_", ".", "~$"))


def _entries(folder: Place) -> list[Place]:
    entries: list[Place] = list(folder.iterdir())
    return sorted(entries, key=lambda entry: entry.name)


def _named(folder: Place, part: str) -> list[Place]:
    if isinstance(folder, Path) and not glob.has_magic(part):
        return [folder / part] if (folder / part).exists() else []
    fits = fnmatchcase if isinstance(folder, Url) else fnmatch
    return [entry for entry in _entries(folder) if fits(entry.name, part)]


def _is_unnamed_data(file: Place) -> bool:
    """Whether it is data without an extension, as Hive, Trino and Redshift write it."""
    if file.suffix or _NO_DATA.search(file.name):
        return False
    if isinstance(file, Url):
        return True
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return stream.read(6).startswith(_SIGNATURES)


def _is_empty(file: Place) -> bool:
    return isinstance(file, Path) and file.is_file() and not file.stat().st_size
