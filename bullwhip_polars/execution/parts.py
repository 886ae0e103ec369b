"""Parts on this machine. None is kept: each is built when it is needed, a few at a time."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import polars as pl

from bullwhip_polars.execution.store import Spill, Store
from bullwhip_polars.execution.threads import mapped
from bullwhip_polars.series.keys import numbered, taken
from bullwhip_polars.series.storage import Totals
from bullwhip_polars.series.table import Divided, Parts, Step

T = TypeVar("T", Totals, pl.DataFrame)

PART_CELLS = 1_500_000
"""Series times periods to work on at once: enough to make each Polars query's set-up slight."""
_SHARDS = 64


@dataclass(frozen=True)
class Machine:
    """What a call may use: a folder for what does not fit in memory, and threads."""

    spill: Spill | None = None
    progress: Callable[[float], None] | None = None
    workers: int = min(pl.thread_pool_size(), 4)

    def report(self, done: float) -> None:
        if self.progress:
            self.progress(done)


@dataclass(frozen=True)
class Local(Divided[T]):
    makers: Sequence[Callable[[], T]]
    """A function for each part, which builds it. There is at least one."""
    machine: Machine

    @property
    def count(self) -> int:
        return len(self.makers)

    def map(self, step: Callable[[T], pl.DataFrame]) -> "LocalParts":
        return LocalParts([partial(_then, make, step) for make in self.makers], self.machine)

    def map_with(
        self, other: Parts, on: Sequence[str], step: Callable[[T, pl.DataFrame], pl.DataFrame]
    ) -> "LocalParts":
        whole = other.collect()

        def with_matches(part: T) -> pl.DataFrame:
            if not on or self.count == 1:
                return step(part, whole)
            keys = (part.keys if isinstance(part, Totals) else part).select(on)
            matches = whole.join(keys, on=on, how="semi", nulls_equal=True, maintain_order="left")
            return step(part, matches)

        return self.map(with_matches)


class LocalParts(Local[pl.DataFrame], Parts):
    def regroup(self, by: Sequence[str], combine: Step | None = None) -> "LocalParts":
        """While the rows are few they make one part. Past that, a hash of `by` shares them out."""
        store, sizes = Store[pl.DataFrame](self.machine.spill), Counter[int]()
        waiting: list[pl.DataFrame] = []
        few = PART_CELLS if self.machine.spill else 6 * PART_CELLS
        for part in self._made():
            waiting.append(part)
            # Combine only once the rows have doubled, so that the work stays linear even if few
            # merge.
            size = sum(map(_size, waiting))
            if combine and not sizes and size > max(PART_CELLS, 2 * _size(waiting[0])):
                waiting = [combine(pl.concat(waiting))]
            if by and (sizes or sum(map(_size, waiting)) > few):
                for (shard,), rows in _shards(pl.concat(waiting), by).items():
                    store.put(shard, rows, int(rows.estimated_size()))
                    sizes[shard] += _size(rows)
                waiting.clear()
        if not sizes:
            whole = pl.concat(waiting)
            return LocalParts([lambda: whole], self.machine)

        def read(shards: Iterable[int]) -> pl.DataFrame:
            return pl.concat(rows for shard in shards for rows in store.get(shard))

        shards = sorted(sizes)
        runs = runs_of([sizes[shard] for shard in shards], PART_CELLS)
        return LocalParts([partial(read, shards[run]) for run in runs], self.machine)

    def collect(self) -> pl.DataFrame:
        return pl.concat(self._made(), rechunk=False)

    def _made(self) -> Iterator[pl.DataFrame]:
        for done, part in enumerate(mapped(lambda make: make(), self.makers, self.machine.workers)):
            yield part
            self.machine.report((done + 1) / self.count)


def runs_of(sizes: Sequence[int], limit: int) -> list[slice]:
    """Cut a list into runs of about equal size. Only a run of one item may exceed the limit."""
    total = sum(sizes)
    count = max(-(-total // max(limit, 1)), 1)
    # Aim for an even number of runs, so that two threads finish together.
    share = total / (count + count % 2 if count > 1 else 1)
    starts, size = [0], 0
    for at, each in enumerate(sizes):
        if size and (size + each > limit or size >= share):
            starts.append(at)
            size = 0
        size += each
    return [slice(*ends) for ends in zip(starts, [*starts[1:], len(sizes)], strict=True)]


def _size(rows: pl.DataFrame) -> int:
    """The rows, and the further ones that exploding their lists would give."""
    items = (int(column.list.len().sum()) for column in rows if column.dtype == pl.List)
    return rows.height + max(items, default=0)


def _then(make: Callable[[], T], step: Callable[[T], pl.DataFrame]) -> pl.DataFrame:
    return step(make())


def _shards(rows: pl.DataFrame, by: Sequence[str]) -> dict[tuple[int, ...], pl.DataFrame]:
    keys, series = numbered(rows, by)
    # A Categorical's codes depend on what else the process has seen; its text does not.
    shards = keys.cast({pl.Categorical: pl.String}).hash_rows() % _SHARDS
    marked = rows.with_columns(shard=taken(shards.cast(pl.UInt8), series))
    return marked.partition_by("shard", as_dict=True, include_key=False)
