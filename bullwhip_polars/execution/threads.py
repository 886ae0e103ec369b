"""Work on other threads, with results in a fixed order. NumPy and Polars both release the GIL."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from itertools import chain, islice
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def mapped(function: Callable[[T], R], items: Iterable[T], workers: int) -> Iterator[R]:
    """Like `map`, but each of the worker threads runs one item ahead of the caller.

    With a single worker, the items are also worked on in order.
    """
    items = iter(items)
    head = list(islice(items, 2))
    if len(head) < 2 or workers < 1:
        yield from map(function, chain(head, items))
        return
    pool = ThreadPoolExecutor(workers, "bullwhip")
    running: deque[Future[R]] = deque()
    try:
        for item in chain(head, items):
            running.append(pool.submit(copy_context().run, function, item))
            if len(running) > workers:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
