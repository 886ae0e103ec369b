"""From tiles to parts. A part is some neighbouring strips, with their columns added into periods.

`tiles` has a drawing of strips, slabs and pages.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
import polars as pl

from bullwhip_polars.execution import parts
from bullwhip_polars.execution.tiles import SLAB, Tiles
from bullwhip_polars.numerics import Ints
from bullwhip_polars.series.amounts import Entries
from bullwhip_polars.series.storage import BLANK, Patch, Totals, from_pieces, stored_size

DROPPED = -(2**63)


@dataclass(frozen=True)
class Assembly:
    tiles: Tiles
    keys: pl.DataFrame
    period_of: Ints
    """Each column's period, or `DROPPED`."""
    names: Mapping[str, Sequence[str]]
    """For each total of the result, the names of the tiles' totals that are added into it."""

    def makers(self) -> list[Callable[[], Totals]]:
        """A function for each part, which builds it when called.

        Strips are shared out so that parts take about the same memory, be they dense or sparse.
        """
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
            stored_size(length * width, count)
            for length, count in zip(lengths, entries, strict=True)
        ]
        used = {self.tiles.names[at] for at in np.unique(name)}
        names = [name for name, sources in self.names.items() if name != BLANK or used & {*sources}]
        return [
            partial(
                self._part,
                range(run.start, run.stop),
                names,
                range(int(first[run].min()), int(last[run].max()) + 1),
                sum(entries[run]),
            )
            for run in parts.runs_of(sizes, parts.PART_CELLS)
        ]

    def _part(self, strips: range, names: list[str], periods: range, count: int) -> Totals:
        width = self.tiles.width
        keys = self.keys.slice(strips.start * width, len(strips) * width)
        pieces: dict[str, Iterable[Entries | Patch]] = {
            name: chain(self._stored(name, strips), self._in_memory(name, strips)) for name in names
        }
        return from_pieces(keys, pieces, periods, count)

    def _stored(self, name: str, strips: range) -> Iterator[Entries]:
        for source in self.names[name]:
            for strip in strips:
                for entries in self.tiles.in_store(source, strip):
                    yield self._placed(entries, strip - strips.start)

    def _in_memory(self, name: str, strips: range) -> Iterator[Patch]:
        period_of = self._padded()
        for source in self.names[name]:
            for strip, column, tile in self.tiles.in_memory(source, strips):
                periods = period_of[column : column + SLAB]
                kept = periods != DROPPED
                series = (strip - strips.start) * self.tiles.width
                yield Patch(series, periods[kept], tile if kept.all() else tile[kept])

    def _placed(self, entries: Entries, strip: int) -> Entries:
        """From a strip's series and columns to the part's series and periods."""
        series, period = entries.series + strip * self.tiles.width, self.period_of[entries.period]
        if period.size and period.min() == DROPPED:
            kept = np.flatnonzero(period != DROPPED)
            return Entries(series[kept], period[kept], entries.amount[kept])
        return Entries(series, period, entries.amount)

    def _padded(self) -> Ints:
        """`period_of`, made up to whole slabs."""
        return np.append(self.period_of, np.full(-self.period_of.size % SLAB, DROPPED))
