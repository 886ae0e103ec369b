"""Recognise Delta Lake, Iceberg and Hudi tables. Only some of their files hold current rows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from bullwhip_polars.errors import BullwhipError, Message, Text
from bullwhip_polars.files.sources.urls import Place, Url

DELTA, ICEBERG, HUDI = "Delta Lake", "Iceberg", "Hudi"
#: An Iceberg metadata file. A catalogue numbers it 00007-<id>, and a table without one v7.
METADATA = re.compile(r"(?:v([0-9]+)|([0-9]+)-[0-9a-f-]{36})(?:\.gz)?\.metadata\.json(?:\.gz)?")
HINT = "version-hint.text"

_LOGS = {"_delta_log": DELTA, ".hoodie": HUDI}


@dataclass(frozen=True)
class Lake:
    kind: str
    #: The table's folder, or one of Iceberg's metadata files.
    place: Place


def lake_at(place: Place) -> Lake | None:
    """The table that a folder or a metadata file stands for."""
    kind = ICEBERG if place.name.endswith(".metadata.json") else _kind(place)
    if kind == HUDI:
        raise _not_current(f"{place} is a Hudi table", kind, place)
    return Lake(kind, place) if kind else None


def refuse_inside(source: str, files: Iterable[Place], folders: Iterable[Place]) -> None:
    """Refuse files that lie in a table among these folders, unless all their rows are current."""
    for folder in folders:
        try:
            kind = _kind(folder)
        except OSError:
            # The right to read a folder need not reach the ones above it.
            if isinstance(folder, Url):
                return
            continue
        inside = {file.name for file in files if kind and folder in file.resolve().parents}
        if kind and not (kind == DELTA and inside and inside <= _current_files(folder)):
            raise _not_current(f"{source} reaches into the {kind} table {folder}", kind, folder)


def unreadable_feature(kind: str, table: Place, feature: str) -> BullwhipError:
    return BullwhipError(
        f"The {kind} table {table} uses {feature}, which cannot be read here. Read it with Spark, "
        "or export its rows as Parquet."
    )


def _current_files(table: Place) -> set[str]:
    """The files that a Delta table's log on disk adds whole, and never removes."""
    commits = (table / "_delta_log").glob("*.json") if isinstance(table, Path) else ()
    actions = [line for file in commits for line in file.read_text("utf-8").splitlines()]
    added: set[str] = set()
    spoilt: set[str] = set()
    for action in actions:
        if "physicalName" in action:
            return set()  # A file's columns may have been renamed since.
        if path := re.search(r'"path": ?"(?:[^"]*/)?([^"/]*)"', action):
            is_whole = action.startswith('{"add"') and "pathOrInlineDv" not in action
            (added if is_whole else spoilt).add(unquote(path[1]))
    return added - spoilt


def _kind(folder: Place) -> str | None:
    for log, kind in _LOGS.items():
        if (folder / log).is_dir():
            return kind
    metadata = folder / "metadata"
    names = (file.name for file in metadata.iterdir()) if metadata.is_dir() else ()
    return ICEBERG if any(name == HINT or METADATA.fullmatch(name) for name in names) else None


def _not_current(finding: str, kind: str, table: Place) -> BullwhipError:
    fix: Text = Message("Give the table's own folder[, and narrow it with `where`].")
    if kind == HUDI:
        fix = "Read it with Hudi's own reader, or export it as Parquet."
    return BullwhipError(f"{finding}, whose files include rows that were since replaced. {fix}")
