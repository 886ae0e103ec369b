"""A Delta Lake table, through one of two readers.

Polars' own is faster, and skips files for a filter. But it knows few of Delta's features, and where
it is wrong it may not fail: deleted rows come back, or a renamed column is all null. So it gets
only the tables that it is known to read rightly. The query engine in deltalake streams the rest.
"""

from __future__ import annotations

import re
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote

import polars as pl

from bullwhip_polars import unstable
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.formats import int96
from bullwhip_polars.files.sources.lakes import DELTA, unreadable_feature
from bullwhip_polars.files.sources.urls import Place, StorageOptions, Url

if TYPE_CHECKING:
    from arro3.core import RecordBatchReader
    from deltalake import DeltaTable

_POLARS_FEATURES = {"deletionVectors", "timestampNtz", "variantType", "variantType-preview"}
#: The reader version that means column mapping, from before the protocol listed features.
_MAPPING_VERSION = 2
_NEEDS_ESCAPING = re.compile(r"[^\w./:=\\-]", re.ASCII)
_WILDCARD = re.compile(r"[*?\[]")
_REFUSED_FEATURE = re.compile(r"Feature '([^']+)'|table features required: \[([^\]]+)\]")
_ENGINE_SETTINGS = {
    # One thread, so that the rows come in the same order, and their sums round alike, on every run.
    "datafusion.execution.target_partitions": "1",
    "datafusion.execution.parquet.coerce_int96": "us",
    "datafusion.execution.batch_size": "65536",
}

_Context = Callable[[], AbstractContextManager[None]]


def scan(folder: Place, options: StorageOptions | None, explaining: _Context) -> pl.LazyFrame:
    """The current rows. `explaining` rewords the failures that come later, at `collect`."""
    from deltalake.exceptions import DeltaError

    try:
        table = _open(folder, options)
        if _suits_polars(table, folder):
            # Given a URL, Polars renews credentials that expire.
            source = folder.address if isinstance(folder, Url) else table
            version = table.version() if isinstance(folder, Url) else None
            frame = pl.scan_delta(
                source, version=version, storage_options=dict(options or {}) or None
            )
            if not int96.overflowed(frame):
                return frame
        return _streamed(table, explaining)
    except DeltaError as error:
        if not (found := _REFUSED_FEATURE.search(str(error))):
            raise
        features = (name[0].lower() + name[1:] for name in (found[1] or found[2]).split(", "))
        raise unreadable_feature(DELTA, folder, f"the feature {', '.join(features)}") from None


def _open(folder: Place, options: StorageOptions | None) -> DeltaTable:
    from deltalake import DeltaTable

    # deltalake unescapes the table's path once too often, and would look for "a%3Ab" in "a:b".
    path = folder.resolve()
    is_misread = any(unquote(part) != part for part in path.parts)
    if isinstance(path, Url):
        if is_misread:
            raise BullwhipError(
                f"The Delta Lake table {folder} has an escape such as %3A in its path, which "
                "deltalake cannot follow in a store. Copy the table to a prefix without one."
            )
        url = "/".join([f"{path.scheme}://{path.host}", *(quote(p, "=") for p in path.parts)])
        return DeltaTable(url, storage_options=unstable.store_settings(url, options))
    if not is_misread:
        return DeltaTable(path.as_uri())
    links = Path(tempfile.mkdtemp(prefix="bullwhip-"))
    for entry in path.iterdir():
        (links / entry.name).symlink_to(entry)
    table = DeltaTable(links)
    weakref.finalize(table, shutil.rmtree, links)
    return table


def _suits_polars(table: DeltaTable, folder: Place) -> bool:
    protocol = table.protocol()
    features = {*(protocol.reader_features or ())}
    if protocol.min_reader_version == _MAPPING_VERSION or not features <= _POLARS_FEATURES:
        return False
    # Polars confuses escaped paths with plain ones in an object store, and when it looks for a
    # file's deletion vector.
    is_escaped = isinstance(folder, Url) or "deletionVectors" in features
    unsafe = _NEEDS_ESCAPING if is_escaped else _WILDCARD
    # Polars 1 takes a partition's value from the folder's name, which need not hold it.
    folders = [f"/{name}=" for name in table.metadata().partition_columns]
    return all(
        not unsafe.search(file) and all(name in file for name in folders)
        for file in table.file_uris()
    )


def _streamed(table: DeltaTable, explaining: _Context) -> pl.LazyFrame:
    from deltalake import QueryBuilder

    def query(sql: str) -> RecordBatchReader:
        return QueryBuilder(_ENGINE_SETTINGS).register("t", table).execute(sql)

    def read(columns: list[str]) -> Iterator[pl.DataFrame]:
        names = ", ".join('"' + name.replace('"', '""') + '"' for name in columns)
        with explaining():
            yield from map(pl.DataFrame, query(f"SELECT {names} FROM t"))

    return unstable.streamed(read, pl.DataFrame(query("SELECT * FROM t LIMIT 0")).schema)
