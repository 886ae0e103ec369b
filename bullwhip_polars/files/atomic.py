"""Write a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.sources.failures import explained
from bullwhip_polars.files.sources.redaction import looks_like_url, public
from bullwhip_polars.files.sources.urls import Place, StorageOptions, Url, is_url


def sink_parquet(
    frame: pl.LazyFrame,
    path: str | os.PathLike[str],
    storage_options: StorageOptions | None = None,
) -> None:
    """Stream rows to a file, or to a store, which shows an object only once it is complete."""
    if not is_url(path):
        with replacing(path) as temporary:
            frame.sink_parquet(temporary)
        return
    check_destination(path)
    url = Url.parse(str(path), storage_options)
    with TemporaryDirectory(prefix="bullwhip-") as folder:
        # Polars 1 completes the upload even if the rows fail, so they are finished on disk first.
        sink_parquet(frame, finished := Path(folder, "result.parquet"))
        rows = pl.scan_parquet(finished, glob=False)
        with explained(f"write {url}", url.options):
            rows.sink_parquet(url.address, storage_options=url.options)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of `path` if the block succeeds."""
    check_target(path)
    # Through a link, the file that it points to is replaced.
    target = Path(path).resolve()
    temporary = target.with_name(f".{secrets.token_hex(6)}.part{target.suffix}")
    try:
        temporary.touch(exist_ok=False)
        try:
            yield temporary
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise BullwhipError(f"Cannot write {path}: {error.strerror or error}.") from None


def check_destination(path: str | os.PathLike[str], inputs: Iterable[Place] = ()) -> None:
    """As `check_target`, for a result table, which may also be written to an object store."""
    if not is_url(path):
        check_target(path, inputs)
        return
    url = Url.parse(str(path))
    if url.on_web or url.suffix.lower() != ".parquet":
        raise _not_for_url(path)
    for given in inputs:
        if isinstance(given, Url) and _covers(given, url):
            raise BullwhipError(
                f"{url} would be part of the input {given}, which is never changed. "
                "Give another name."
            )


def _covers(source: Url, target: Url) -> bool:
    """Whether a source names an object, or a folder above it."""
    if source.host != target.host:
        return False
    for depth, pattern in enumerate(source.parts):
        if pattern == "**":
            return True
        if depth == len(target.parts) or not fnmatchcase(target.parts[depth], pattern):
            return False
    return True


def _not_for_url(path: str | os.PathLike[str]) -> BullwhipError:
    return BullwhipError(
        f"Cannot write {public(os.fspath(path))}: only a table goes to a URL, as a .parquet file "
        "in a store such as s3://. Write anything else to a disk, and copy it."
    )


def check_target(path: str | os.PathLike[str], inputs: Iterable[Place] = ()) -> None:
    """Refuse, before any work is done, a path that cannot or must not be written."""
    if looks_like_url(os.fspath(path)):
        raise _not_for_url(path)
    target, files = Path(path), [file for file in inputs if isinstance(file, Path)]
    if not target.parent.is_dir():
        raise BullwhipError(f"Cannot write {path}: there is no folder {target.parent}.")
    above = target.resolve().parents
    if table := next((file for file in files if file.is_dir() and file.resolve() in above), None):
        raise BullwhipError(
            f"{path} lies in the table {table}, which is an input and is never changed. "
            "Give another name."
        )
    if not target.exists():
        return
    if not target.is_file():
        raise BullwhipError(f"Cannot write {path}: it is not a regular file. Give a file's name.")
    if any(target.samefile(file) for file in files):
        raise BullwhipError(f"{path} is an input, and is never overwritten. Give another name.")
