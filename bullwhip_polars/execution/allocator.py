"""Two hints to glibc's memory allocator, which NumPy uses. On other systems they do nothing."""

import ctypes
import sys
from collections.abc import Callable
from functools import cache

import numpy as np


def keep_freed_memory() -> None:
    """Make glibc reuse the memory of temporary arrays, by freeing one large block first.

    That raises the size up to which it keeps freed memory. Otherwise it returns the memory to the
    system after each batch, and the page faults cost more than the sums.
    """
    np.empty(30_000_000, np.uint8)


def give_back_freed_memory() -> None:
    """Return freed memory to the system. glibc keeps some for each thread, even when idle."""
    if trim := _malloc_trim():
        trim(0)


@cache
def _malloc_trim() -> Callable[[int], int] | None:
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
