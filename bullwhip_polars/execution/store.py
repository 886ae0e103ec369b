"""Rows that wait in numbered bins: in memory or, past a budget, in temporary files."""

import pickle
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar
from uuid import uuid4

T = TypeVar("T")


@dataclass(frozen=True)
class Spill:
    """Where rows go once more than `budget` bytes of them wait in memory."""

    folder: Path
    budget: int


class Store(Generic[T]):
    def __init__(self, spill: Spill | None) -> None:
        self._spill = spill
        self._bytes = 0
        self._held: dict[object, list[T]] = defaultdict(list)
        self._written: dict[object, list[tuple[Path, int]]] = defaultdict(list)

    def put(self, bin: object, rows: T, size: int) -> None:
        self._held[bin].append(rows)
        self._bytes += size
        # After the first write, hold only a quarter of the budget: more would save little.
        if self._spill and self._bytes > self._spill.budget // (4 if self._written else 1):
            self._write(self._spill.folder / uuid4().hex)

    def get(self, bin: object) -> Iterator[T]:
        """A bin's rows, in the order in which they came."""
        for path, start in self._written.get(bin, ()):
            with path.open("rb") as file:
                file.seek(start)
                yield from pickle.load(file)
        yield from self._held.get(bin, ())

    def _write(self, path: Path) -> None:
        """The folder is this call's own and private, so what is unpickled is what was written."""
        with path.open("wb") as file:
            for bin in list(self._held):
                self._written[bin].append((path, file.tell()))
                pickle.dump(self._held.pop(bin), file, pickle.HIGHEST_PROTOCOL)
        self._bytes = 0
