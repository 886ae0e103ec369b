"""From tiles to parts: runs of strips, with their columns added up into periods."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from bullwhip_polars.execution import parts
from bullwhip_polars.execution.tiles import SLAB, Tiles
from bullwhip_polars.numerics import Ints
from bullwhip_polars.series.amounts import Entries, valued
from bullwhip_polars.series.storage import BLANK, Totals
from bullwhip_polars.series.storage.dense import CELLS_PER_ENTRY, DenseTotals, is_dense

DROPPED = -(2**63)


@dataclass(frozen=True)
class Assembly:
    tiles: Tiles
    keys: pl.DataFrame
    period_of: Ints
    """Each column's period, or `DROPPED`."""
    names: Mapping[str, Sequence[str]]
    """For each total, the tiles' names that make it up."""

    def makers(self) -> list[Callable[[], Totals]]:
        """What makes each part. A strip counts for its rectangle, or for less if it is sparse."""
        name, strip, slab, cells = self.tiles.pages()
        strips, width = -(-max(self.keys.height, 1) // self.tiles.width), self.tiles.width
        by_slab = self._padded().reshape(-1, SLAB)
        entries = np.bincount(strip, cells, strips).astype(np.int64).tolist()
        first, last = np.full(strips, 2**63 - 1), np.full(strips, DROPPED)
        np.minimum.at(
            first, strip, by_slab.min(1, where=by_slab > DROPPED, initial=2**63 - 1)[slab]
        )
        np.maximum.at(last, strip, by_slab.max(1)[slab])
        lengths = [max(b - a + 1, 0) for a, b in zip(first.tolist(), last.tolist(), strict=True)]
        sizes = [
            min(length * width, count * CELLS_PER_ENTRY // 2)
            for length, count in zip(lengths, entries, strict=True)
        ]
        used = {self.tiles.names[at] for at in np.unique(name)}
        names = [name for name, sources in self.names.items() if name != BLANK or used & {*sources}]
        return [
            partial(
                self._part,
                range(run.start, run.stop),
                names,
                (int(first[run].min()), int(last[run].max())),
                sum(entries[run]),
            )
            for run in parts.runs_of(sizes, parts.PART_CELLS)
        ]

    def _part(self, strips: range, names: list[str], ends: tuple[int, int], count: int) -> Totals:
        width, (first, last) = self.tiles.width, ends
        keys = self.keys.slice(strips.start * width, len(strips) * width)
        series, period_of = max(keys.height, 1), self._padded()
        if not is_dense(last - first + 1, series, count):
            return Totals.of_entries(
                keys,
                {
                    name: [*self._stored(name, strips), *self._unpacked(name, strips)]
                    for name in names
                },
            )
        sheet = DenseTotals.empty(first, last - first + 1, series, names)
        for name, totals in sheet.values.items():
            for entries in self._stored(name, strips):
                sheet.add(name, entries)
            for source in self.names[name]:
                for strip, column, tile in self.tiles.in_memory(source, strips):
                    start = (strip - strips.start) * width
                    into, periods = totals[:, start : start + width], period_of[column:][:SLAB]
                    kept = np.flatnonzero(periods != DROPPED)
                    for lines, row in _runs(kept.tolist(), periods[kept].tolist()):
                        added = tile[lines, : into.shape[1]]
                        with np.errstate(all="ignore"):
                            into[row - first : row - first + len(added)] += added
        return Totals(keys, sheet)

    def _stored(self, name: str, strips: range) -> Iterator[Entries]:
        for source in self.names[name]:
            for strip in strips:
                for entries in self.tiles.in_store(source, strip):
                    yield self._placed(entries, strip - strips.start)

    def _unpacked(self, name: str, strips: range) -> Iterator[Entries]:
        for source in self.names[name]:
            for strip, column, tile in self.tiles.in_memory(source, strips):
                line, series = np.nonzero(valued(tile))
                entries = Entries(series, line + column, tile[line, series])
                yield self._placed(entries, strip - strips.start)

    def _placed(self, entries: Entries, strip: int) -> Entries:
        """From a strip's series and columns to the part's series and periods."""
        series, period = entries.series + strip * self.tiles.width, self.period_of[entries.period]
        if period.size and period.min() == DROPPED:
            kept = np.flatnonzero(period != DROPPED)
            return Entries(series[kept], period[kept], entries.amount[kept])
        return Entries(series, period, entries.amount)

    def _padded(self) -> Ints:
        return np.append(self.period_of, np.full(-self.period_of.size % SLAB, DROPPED))


def _runs(lines: list[int], periods: list[int]) -> Iterator[tuple[slice, int]]:
    """Adjacent lines of a tile that go to adjacent periods, and the first of those."""
    if len(lines) == SLAB and periods == list(range(periods[0], periods[0] + SLAB)):
        yield slice(None), periods[0]
        return
    start = 0
    for at in range(1, len(lines) + 1):
        if at == len(lines) or not lines[at] - lines[at - 1] == periods[at] - periods[at - 1] == 1:
            yield slice(lines[start], lines[at - 1] + 1), periods[start]
            start = at
