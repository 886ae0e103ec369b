"""An Iceberg table. PyIceberg reads its metadata, and Polars its rows."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.messages import listed, note, warn
from bullwhip_polars.files.sources import stores
from bullwhip_polars.files.sources.lakes import HINT, ICEBERG, METADATA, unreadable_feature
from bullwhip_polars.files.sources.urls import Place, StorageOptions, address

if TYPE_CHECKING:
    from pyiceberg.table import Table


def scan(place: Place, options: StorageOptions) -> pl.LazyFrame:
    """The rows as of a metadata file, or as of the newest one in a table's folder."""
    from pyiceberg.table import StaticTable

    def load(file: Place) -> Table:
        return StaticTable.from_metadata(address(file), stores.properties(options))

    table = load(place) if place.name.endswith(".metadata.json") else _newest(place, load)
    if _has_equality_deletes(table):
        raise unreadable_feature(ICEBERG, place, "equality deletes")
    return pl.scan_iceberg(table, storage_options=dict(options) or None)


def _has_equality_deletes(table: Table) -> bool:
    from pyiceberg.manifest import DataFileContent, ManifestContent

    snapshot = table.current_snapshot()
    return any(
        entry.data_file.content == DataFileContent.EQUALITY_DELETES
        for manifest in (snapshot.manifests(table.io) if snapshot else ())
        if manifest.content == ManifestContent.DELETES
        for entry in manifest.fetch_manifest_entry(table.io)
    )


def _newest(folder: Place, load: Callable[[Place], Table]) -> Table:
    """The table as of its last commit, with a note unless the folder alone proves which that is."""
    metadata = folder / "metadata"
    names = [file.name for file in metadata.iterdir()]
    # Metadata files are numbered in two unrelated ways: v7 without a catalogue, and 00007-<id> in
    # one.
    alone, catalogued = _by_version(names, 1), _by_version(names, 2)
    if not alone and not catalogued:
        return load(folder)  # PyIceberg follows the hint, which names a file.
    ends = [*_last_files(alone, folder), *_last_files(catalogued, folder)]
    tables = {name: load(metadata / name) for name in ends}
    newest = max(reversed(ends), key=lambda name: tables[name].metadata.last_updated_ms)

    if HINT in names and not catalogued:
        with tables[newest].io.new_input(address(metadata / HINT)).open() as stream:
            hint = stream.read().decode(errors="replace").strip()
        # The hint is written after the commit, so it may lag, but it is never ahead.
        if hint.isdecimal() and int(hint) > max(alone):
            raise BullwhipError(
                f"The Iceberg table {folder} is at version {hint}, by its {HINT}, but its last "
                f"metadata file is {newest}. Copy the whole table again."
            )
    others = [name for name in names if _is_metadata(name) and not METADATA.fullmatch(name)]
    if others:
        warn(
            f"{folder} is read as of {newest}, but {listed(others, 3)} may be newer. To be sure, "
            "give the metadata file that the catalogue names."
        )
    elif catalogued or newest != ends[-1]:
        note(
            f"{folder} is read as of its newest metadata file, {newest}. To be sure that it was "
            "committed, give the metadata file that the catalogue names."
        )
    return tables[newest]


def _is_metadata(name: str) -> bool:
    return name.removesuffix(".gz").endswith(".metadata.json")


def _by_version(names: list[str], group: int) -> dict[int, list[str]]:
    """Metadata files by version, for the way of numbering that this group of `METADATA` matches."""
    versions: dict[int, list[str]] = {}
    for name in sorted(names):
        if (found := METADATA.fullmatch(name)) and found[group]:
            versions.setdefault(int(found[group]), []).append(name)
    return versions


def _last_files(versions: dict[int, list[str]], folder: Place) -> list[str]:
    """The files that may be the newest.

    That is the highest version, but also the end of the lowest run of versions, since a table that
    is made anew in the same folder counts from 0 again.
    """
    ends = sorted(version for version in versions if version + 1 not in versions)
    ends = sorted({*ends[:1], *ends[-1:]})
    # Two files of a last version are rival commits. Two of version 0 are two tables in one folder.
    for version in [*ends, 0]:
        if len(rivals := versions.get(version, [])) > 1:
            raise BullwhipError(
                f"Only its catalogue knows the current rows of the Iceberg table {folder}: "
                f"{listed(rivals)} have the same version. Give the metadata file that the "
                "catalogue names."
            )
    return [versions[version][0] for version in ends]
