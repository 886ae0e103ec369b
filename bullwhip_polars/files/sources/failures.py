"""One message, with no secret in it, for whatever goes wrong between here and a store."""

from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from bullwhip_polars import unstable
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.sources import paths
from bullwhip_polars.files.sources.redaction import reason
from bullwhip_polars.files.sources.urls import StorageOptions

_ADVICE = "Check the address, the credentials and the connection, and try again."


@contextmanager
def explained(
    task: str, storage_options: StorageOptions | None, advice: str = _ADVICE
) -> Iterator[None]:
    """Reword any library's error. Its own text may hold secrets, so it is not chained."""
    try:
        yield
    except (BullwhipError, MemoryError, Warning):
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        cause = f"({reason(error, storage_options)})"
        if isinstance(error, FileNotFoundError):
            message = f"a file is not there {cause}. Check the address."
        elif isinstance(error, PermissionError):
            message = f"access was refused {cause}. Check the credentials, and what they allow."
        else:
            message = f"it failed {cause}. {advice}"
        raise BullwhipError(f"Cannot {task}: {message}") from None


def guarded(
    frame: pl.LazyFrame, source: paths.Paths, storage_options: StorageOptions | None = None
) -> pl.LazyFrame:
    """The same scan, whose failures at a URL are explained even when it is collected later."""
    if not paths.is_remote(source) or not unstable.SOURCES_CAN_STREAM:
        return frame
    task = f"read {paths.describe(source)}"
    return unstable.within(lambda: explained(task, storage_options), frame)
