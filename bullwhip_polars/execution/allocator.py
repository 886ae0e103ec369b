"""Two nudges for glibc's allocator, which NumPy uses. Elsewhere they do nothing."""

import ctypes
import sys
from collections.abc import Callable
from functools import cache

import numpy as np


def keep_freed_memory() -> None:
    """Once it has seen a large block freed, glibc keeps the memory of temporary arrays.

    Otherwise it gives that back after each batch, and the page faults cost more than the sums.
    """
    np.empty(30_000_000, np.uint8)


def give_back_freed_memory() -> None:
    """Each thread keeps its own, which no other can use and which an idle process would hold."""
    if trim := _malloc_trim():
        trim(0)


@cache
def _malloc_trim() -> Callable[[int], int] | None:
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
