"""Rows that wait in numbered bins: in memory or, past a budget, in temporary files."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import polars as pl


@dataclass(frozen=True)
class Spill:
    """Where rows go once more than `budget` bytes of them wait in memory."""

    folder: Path
    budget: int


class Store:
    def __init__(self, spill: Spill | None) -> None:
        self._spill = spill
        self._bytes = 0
        self._held: dict[object, list[pl.DataFrame]] = defaultdict(list)
        self._written: dict[object, list[tuple[Path, int, int]]] = defaultdict(list)

    def put(self, bin: object, rows: pl.DataFrame) -> None:
        self._held[bin].append(rows)
        self._bytes += int(rows.estimated_size())
        # Once rows go to disk, little is gained by holding many.
        if self._spill and self._bytes > self._spill.budget // (4 if self._written else 1):
            self._write(self._spill.folder / f"{uuid4().hex}.arrow")

    def get(self, bin: object) -> Iterator[pl.DataFrame]:
        """A bin's rows, in the order in which they came."""
        for path, start, size in self._written.get(bin, ()):
            with path.open("rb") as file:
                file.seek(start)
                yield pl.read_ipc(file.read(size))
        yield from self._held.get(bin, ())

    def _write(self, path: Path) -> None:
        with path.open("wb") as file:
            for bin in list(self._held):
                rows = pl.concat(self._held.pop(bin), how="vertical_relaxed", rechunk=False)
                data = rows.write_ipc(None).getbuffer()
                self._written[bin].append((path, file.tell(), file.write(data)))
        self._bytes = 0
