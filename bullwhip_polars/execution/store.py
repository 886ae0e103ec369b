"""Parts on this machine: rows shared out by key, in memory or, past a budget, in files."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import xor
from pathlib import Path
from uuid import uuid4

import polars as pl

from bullwhip_polars.series.grouping import from_physical
from bullwhip_polars.series.table import Parts, Step

PART_ROWS = 250_000 * min(max(pl.thread_pool_size(), 2), 16)
"""Rows to work on at once: enough for every thread, and few enough to stay near the caches."""


@dataclass(frozen=True)
class Spill:
    """Where rows go once more than `budget` bytes of them wait in memory."""

    folder: Path
    budget: int


@dataclass(frozen=True)
class LocalParts(Parts):
    """Parts that are made one at a time, each time they are asked for. There is at least one."""

    parts: Callable[[], Iterable[pl.DataFrame]]
    spill: Spill | None = None
    count: int = 1

    def map(self, step: Step) -> "LocalParts":
        return LocalParts(lambda: map(step, self.parts()), self.spill, self.count)

    def map_with(
        self,
        other: Parts,
        on: Sequence[str],
        step: Callable[[pl.DataFrame, pl.DataFrame], pl.DataFrame],
    ) -> "LocalParts":
        whole = other.collect()

        def with_matches(part: pl.DataFrame) -> pl.DataFrame:
            if not on or self.count == 1:
                return step(part, whole)
            return step(part, whole.join(part.select(on), on=on, how="semi", nulls_equal=True))

        return self.map(with_matches)

    def regroup(self, by: Sequence[str]) -> "LocalParts":
        store = _Store(by, self.spill)
        for part in self.parts():
            store.add(part)
        return store.finish()

    def collect(self) -> pl.DataFrame:
        return pl.concat(self.parts())


class _Store:
    """Rows hashed into shards as they arrive. A part is a run of shards."""

    def __init__(self, by: Sequence[str], spill: Spill | None) -> None:
        self.by, self.spill = by, spill
        self.shards = 256 if spill else 32
        self.waiting: list[pl.DataFrame] = []
        self.pieces: list[list[pl.DataFrame]] = [[] for _ in range(self.shards)]
        self.files: list[list[Path]] = [[] for _ in range(self.shards)]
        self.heights = [0] * self.shards
        self.held = 0
        self.empty = pl.DataFrame()

    def add(self, rows: pl.DataFrame) -> None:
        self.empty = rows.clear()
        self.waiting.append(rows)
        if self.by and sum(frame.height for frame in self.waiting) > PART_ROWS:
            self._share_out()

    def finish(self) -> LocalParts:
        if not any(self.heights):
            whole = pl.concat(self.waiting)
            return LocalParts(lambda: [whole], self.spill)
        if self.waiting:
            self._share_out()
        runs: list[list[int]] = [[]]
        for shard, height in enumerate(self.heights):
            if runs[-1] and sum(self.heights[at] for at in runs[-1]) + height > PART_ROWS:
                runs.append([])
            if height:
                runs[-1].append(shard)
        runs = [run for run in runs if run]
        return LocalParts(lambda: map(self._read, runs), self.spill, len(runs))

    def _share_out(self) -> None:
        rows = pl.concat(self.waiting)
        self.waiting.clear()
        hashes = [pl.col(key).to_physical().hash(seed) for seed, key in enumerate(self.by)]
        shard = (reduce(xor, hashes) & (self.shards - 1)).cast(pl.UInt32, wrap_numerical=True)
        marked = _as_codes(rows).with_columns(shard=shard)
        # Stacked tables arrive one flow at a time, so a column is often all null, and is left out.
        marked = marked.drop(column.name for column in rows if not column.count())
        for piece in marked.partition_by("shard", maintain_order=False):
            at = piece.drop_in_place("shard")[0]
            self.pieces[at].append(piece)
            self.heights[at] += piece.height
        self.held += int(marked.estimated_size())
        if self.spill and self.held > self.spill.budget:
            self._write(self.spill.folder)

    def _write(self, folder: Path) -> None:
        for pieces, files in zip(self.pieces, self.files, strict=True):
            if pieces:
                files.append(folder / f"{uuid4().hex}.arrow")
                pl.concat(pieces, how="diagonal", rechunk=True).write_ipc(
                    files[-1], compression="lz4"
                )
                pieces.clear()
        self.held = 0

    def _read(self, shards: list[int]) -> pl.DataFrame:
        pieces = [_as_codes(self.empty), *self._stored(shards)]
        return pl.concat(pieces, how="diagonal", rechunk=True).with_columns(
            from_physical(pl.col(name), dtype)
            for name, dtype in self.empty.schema.items()
            if isinstance(dtype, pl.Categorical | pl.Enum)
        )

    def _stored(self, shards: list[int]) -> Iterator[pl.DataFrame]:
        for shard in shards:
            yield from self.pieces[shard]
            yield from (pl.read_ipc(file.read_bytes()) for file in self.files[shard])


def _as_codes(rows: pl.DataFrame) -> pl.DataFrame:
    """Without categories, which a file would repeat in full."""
    return rows.with_columns(pl.col(pl.Categorical, pl.Enum).to_physical())
