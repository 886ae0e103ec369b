"""From paths, globs, folders and URLs to files and tables."""

import glob
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import urlsplit

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.sources.folders import DATA_NAME, Search
from bullwhip_polars.files.sources.lakes import Lake, lake_at, refuse_inside
from bullwhip_polars.files.sources.partitions import Values, between, shared_folder
from bullwhip_polars.files.sources.redaction import public
from bullwhip_polars.files.sources.stores import empty_objects
from bullwhip_polars.files.sources.urls import Place, StorageOptions, Url, is_url

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

PARQUET_SUFFIXES = (".parquet", ".parq", ".pq")


@dataclass
class Found:
    #: Each file once, with the columns that the folders below the path give it.
    files: dict[Place, Values] = field(default_factory=dict)
    lakes: list[Lake] = field(default_factory=list)
    #: Files that may hold rows, but were not taken for data.
    left_out: list[Place] = field(default_factory=list)


def find(source: Paths, storage_options: StorageOptions | None = None) -> Found:
    """Everything that a source stands for."""
    found = Found()
    taken: dict[Place, tuple[Place, Place]] = {}
    for text in _texts(source):
        search = Search(public(text))
        root, places = _expand(_place(text, storage_options), search)
        for place in places:
            taken.setdefault(place.resolve(), (root, place))
        found.left_out += search.left_out
    for root, place in taken.values():
        if lake := lake_at(place) if _may_be_table(place) else None:
            found.lakes.append(lake)
        else:
            found.files[place] = between(root, place)
    found.left_out = list(dict.fromkeys(p for p in found.left_out if p.resolve() not in taken))
    if len({root for root, _ in taken.values()}) > 1:
        found.files = shared_folder(found.files)
    return found


def locate(source: Paths) -> list[Path]:
    """The plain files on this machine that a source stands for. No store is asked."""
    local = [text for text in _texts(source) if not is_remote(text)]
    return [file for file in find(local).files if isinstance(file, Path)] if local else []


def occupied(source: Paths) -> list[Place]:
    """What no result may overwrite or land in: a source's files and tables, and its URLs."""
    places: list[Place] = []
    for text in _texts(source):
        if is_remote(text):
            places.append(Url.parse(text))
        else:
            found = find(text)
            places += [*found.files, *(lake.place for lake in found.lakes)]
    return places


def is_remote(source: Paths) -> bool:
    return any(is_url(text) and not text.startswith("file://") for text in _texts(source))


def describe(source: Paths) -> str:
    """A source's name for messages and reports, without a URL's login or signed query."""
    first, *others = _texts(source)
    return public(first) + (f" and {len(others)} more" if others else "")


def _texts(source: Paths) -> list[str]:
    if isinstance(source, str | os.PathLike):
        source = [source]
    if not isinstance(source, Sequence) or not all(
        isinstance(one, str | os.PathLike) for one in source
    ):
        raise BullwhipError.of(
            "`path` must be a path, a glob or a list of them; got {}.", type(source).__name__
        )
    if not source:
        raise BullwhipError.of("`path` is an empty list. Name at least one file.")
    if "" in source:
        raise BullwhipError("No file or folder named ''. Check the path.")
    return [os.fspath(one) for one in source]


def _place(text: str, storage_options: StorageOptions | None) -> Place:
    if is_remote(text):
        return Url.parse(text, storage_options)
    if is_url(text):
        from urllib.request import url2pathname

        text = url2pathname(urlsplit(text, allow_fragments=False).path)
    return Path(os.path.expanduser(text))  # noqa: PTH111 - Path.expanduser raises on "~$a.xlsx"


def _expand(given: Place, search: Search) -> tuple[Place, list[Place]]:
    """The folder at which the search starts, and the files and tables that it finds."""
    root, pattern = _split(given)
    empty: set[Place] = set()
    if pattern:
        empty = _reveal_empty(root)
        places = list(search.matching(root, pattern))
        problem = f"No file matches {search.source!r}. Check the folder and the pattern."
    elif not _may_be_table(given):
        root, places, problem = given.parent, [given], ""
    elif lake_at(given):
        return given, [given]
    else:
        empty = _reveal_empty(root)
        places = list(search.within(given))
        problem = (
            f"The folder {given} holds no Parquet, Arrow, CSV, JSON or Excel file. "
            "For other file names, give a glob."
        )
    if not places:
        raise BullwhipError(problem)
    if lost := next((place for place in places if place in empty), None):
        raise BullwhipError(f"{lost} is empty. Export it again.")
    # A table's own files are Parquet. A CSV file that was saved among them may be read by name.
    if places != [given] or given.suffix.lower() in (*PARQUET_SUFFIXES, ""):
        folders = {place.resolve().parent for place in places} | {root.resolve()}
        around = {above for folder in folders for above in (folder, *folder.parents)}
        refuse_inside(search.source, places, sorted(around, key=str, reverse=True))
    return root, places


def _reveal_empty(folder: Place) -> set[Place]:
    """Make a store's empty data files show in its listing, as they do on a disk, and give them."""
    if not isinstance(folder, Url):
        return set()
    folder.is_dir()  # If the store cannot be listed at all, that is the error.
    # Other empty objects are markers, such as _SUCCESS, or one that stands for a folder.
    added = [folder.add(key) for key in empty_objects(folder) if DATA_NAME.search(key)]
    return {place for place in added if not place.is_dir()}


def _split(given: Place) -> tuple[Place, tuple[str, ...]]:
    """Split a path before its first wildcard. A name that exists is taken literally."""
    if isinstance(given, Path) and given.exists():
        return given, ()
    first = next((n for n, part in enumerate(given.parts) if glob.has_magic(part)), None)
    if isinstance(given, Path):
        if first is None:
            raise BullwhipError(f"No file or folder named {str(given)!r}. Check the path.")
        return Path(*given.parts[:first]), given.parts[first:]
    if first is not None and given.on_web:
        raise BullwhipError(
            f"{given} has a wildcard, but a web server does not list its files. Name each file, "
            "or give the store's own URL, such as s3://bucket/sales/*.parquet."
        )
    if first is None or given.exists():
        return given, ()
    return replace(given, parts=given.parts[:first]), given.parts[first:]


def _may_be_table(place: Place) -> bool:
    """Whether a place is a folder, or Iceberg's metadata, rather than a data file."""
    if place.name.endswith(".metadata.json"):
        return True
    try:
        # A table's log is quicker to list than all of its files.
        if (place / "_delta_log").is_dir() or place.is_dir():
            return True
        # Polars' listing hides empty objects, so a folder of only those needs a second look.
        return not place.suffix and bool(_reveal_empty(place))
    except OSError:
        # One may be allowed to read an object, and not to list the store.
        if place.suffix.lower() in PARQUET_SUFFIXES:
            return False
        raise
