"""Write a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from bullwhip_polars.errors import BullwhipError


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


def check_target(path: str | os.PathLike[str], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a path that cannot or must not be written."""
    target = Path(path)
    if not target.parent.is_dir():
        raise BullwhipError(f"Cannot write {path}: there is no folder {target.parent}.")
    if not target.exists():
        return
    if not target.is_file():
        raise BullwhipError(f"Cannot write {path}: it is not a regular file. Give a file's name.")
    if any(target.samefile(file) for file in inputs):
        raise BullwhipError(f"{path} is an input, and is never overwritten. Give another name.")
