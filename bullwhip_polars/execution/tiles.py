"""Running totals by series and column of time, without knowing beforehand how many there will be.

                   series
               0      1024    2048
    columns  0 +-------+-------+     A strip is 1,024 series, and a slab is 16 columns.
    of time    | tile  | tile  |     A tile is where a strip and a slab cross.
            16 +-------+-------+     It has a page for each total, such as demand or orders.
               | tile  | . .   |     A page that gets many rows has a slot in the pool of
            32 +-------+-------+     memory, and its rows are added in place.

The rows of other pages (the dots) wait loose in the store, as do the totals of pages that had to
make room. So files by date, files by key and rows in no order all add up in place, while a long
tail or a stray date costs no more than its rows.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bullwhip_polars.execution.store import Spill, Store
from bullwhip_polars.numerics import Floats, Ints, Whole
from bullwhip_polars.numerics.codebook import Codebook, chunks, distinct, grown, stable_order
from bullwhip_polars.series.amounts import NONE, Entries, valued

STRIP_BITS = 10
SLAB = 16
ROWS_FOR_A_TILE = 512
_MANY_STRIPS, _CROWDING = 64, 12
"""With over 64 strips most pages stay nearly empty, so a slot takes 12 times the rows."""
POOL_BYTES = 500_000_000
_LOOSE_ROWS = 2**19
_NO_SLOT = -1

Stored = NDArray[Any]


class Tiles:
    """Running totals under several names, such as demand and orders."""

    def __init__(self, names: list[str], spill: Spill | None) -> None:
        self.names, self.width = names, 1 << STRIP_BITS
        # Lines of exactly 1,024 cells would all compete for the same few sets of the processor's
        # cache.
        self._stride = self.width + 8
        self._cells = SLAB * self._stride
        room = min(POOL_BYTES, spill.budget // 2) if spill else POOL_BYTES
        self._capacity, self._bounded = room // (8 * self._cells), spill is not None
        self._store = Store[tuple[Stored, Stored]](
            spill and replace(spill, budget=spill.budget - room)
        )
        self._tiles = Codebook()
        self._slot, self._waiting, self._rows = np.empty((3, 0), np.int64)
        self._pool: Floats = np.zeros(1)
        """The pages that have a slot, end to end. One spare last cell takes the loose rows, since
        adding them there is faster than filtering them out."""
        self._free: list[int] = []
        self._slots, self._is_crowded = 0, False
        self._loose: dict[int, list[tuple[Ints, Ints, Floats]]] = defaultdict(list)
        self._loose_rows = 0

    def add(
        self,
        series: Ints,
        time: Whole,
        columns_of: Callable[[Ints], Ints],
        amounts: Mapping[str, Floats],
    ) -> None:
        """Add rows, each in the column of its `time`. An amount of -0.0 is no value."""
        low, strips = int(series.min()) >> STRIP_BITS, (int(series.max()) >> STRIP_BITS) + 1
        spot = np.empty(series.size, np.int64)
        for rows in chunks(spot.size):
            np.add(series[rows] >> STRIP_BITS, time[rows] * (strips - low), out=spot[rows])
        # Rows that share a time and a strip are one "spot". Their page and address are worked out
        # once for the spot, and not for each row.
        spots, place, counts = distinct(spot)
        used = np.flatnonzero(counts)
        at, strip = np.divmod(spots[used] - low, strips - low)
        column, address = np.empty((2, spots.size), np.int64)
        column[used] = columns_of(at)
        slab, line = np.divmod(column[used], SLAB)
        strip += low
        tile = self._tiles.encode(strip << 32 | slab)
        self._is_crowded |= strips > _MANY_STRIPS
        offset = line * self._stride - strip * self.width

        for name, amount in amounts.items():
            slot = self._slots_of(
                tile * len(self.names) + self.names.index(name), counts[used], tile
            )
            if slot.max() == _NO_SLOT:
                held = slice(None) if (has_value := valued(amount)).all() else has_value
                self._hold(name, series[held], column.take(place[held]), amount[held])
                continue
            address[used] = np.where(slot == _NO_SLOT, -(2**62), slot * self._cells + offset)
            is_placed = slot.min() != _NO_SLOT
            for rows in chunks(spot.size):
                cell = address.take(place[rows], mode="clip")
                cell += series[rows]
                if not is_placed:
                    loose = np.flatnonzero(cell < 0)
                    held = loose[valued(amount[rows][loose])] + rows.start
                    self._hold(name, series[held], column[place[held]], amount[held])
                    cell[loose] = -1
                with np.errstate(all="ignore"):
                    np.add.at(self._pool, cell, amount[rows])

    def finish(self) -> None:
        """Put the last loose rows in the store, by strip."""
        for name, batches in self._loose.items():
            series, column, amount = map(np.concatenate, zip(*batches, strict=True))
            strip = series >> STRIP_BITS
            counts, order = np.bincount(strip), stable_order(strip)
            column <<= STRIP_BITS
            column |= series & (self.width - 1)
            cell, amount = (each.take(order) for each in _narrow(column, amount))
            ends = counts.cumsum()
            for at in np.flatnonzero(counts).tolist():
                rows = slice(ends[at] - counts[at], ends[at])
                self._put(name, at, cell[rows], amount[rows])
        self._loose.clear()
        self._loose_rows = 0

    @property
    def is_large(self) -> bool:
        return bool(self._rows.sum() > _LOOSE_ROWS)

    def pages(self) -> tuple[Ints, Ints, Ints, Ints]:
        """For each page: its place in `names`, its strip, its slab, and at most how many values."""
        page = np.flatnonzero(self._rows)
        return *self._located(page), np.minimum(self._rows[page], SLAB * self.width)

    def in_memory(self, name: str, strips: range) -> Iterator[tuple[int, int, Floats]]:
        """For each page that has a slot: its strip, its first column, and its totals."""
        page = np.flatnonzero(self._slot != _NO_SLOT)
        names, strip, slab = self._located(page)
        wanted = (names == self.names.index(name)) & (strip >= strips.start) & (strip < strips.stop)
        for at in np.flatnonzero(wanted):
            yield int(strip[at]), int(slab[at]) * SLAB, self._totals(self._slot[page[at]])

    def in_store(self, name: str, strip: int) -> Iterator[Entries]:
        """A strip's stored entries. `series` counts in the strip, and `period` is the column."""
        if pieces := [*self._store.get((self.names.index(name), strip))]:
            cells, amounts = zip(*pieces, strict=True)
            cell = np.concatenate(cells, dtype=np.int64)
            amount = np.concatenate(amounts, dtype=np.float64)
            yield Entries(cell & (self.width - 1), cell >> STRIP_BITS, amount)

    def _slots_of(self, page: Ints, counts: Ints, busy: Ints) -> Ints:
        """Count rows to their pages, and give a slot to those that have earned one."""
        size = self._tiles.size * len(self.names)
        self._slot = grown(self._slot, size, _NO_SLOT)
        self._waiting, self._rows = grown(self._waiting, size), grown(self._rows, size)
        np.add.at(self._rows, page, counts)
        if (homeless := np.flatnonzero(self._slot[page] == _NO_SLOT)).size:
            np.add.at(self._waiting, page[homeless], counts[homeless])
            enough = ROWS_FOR_A_TILE * (_CROWDING if self._is_crowded else 1)
            due = np.unique(page[homeless[self._waiting[page[homeless]] >= enough]])
            if due.size > self._room:
                self._evict(busy)
            granted = np.arange(due.size) < self._room
            if not self._bounded:
                # Without a budget, go past the pool's size once a page's loose rows take as much
                # memory as a slot would.
                granted |= self._waiting[due] >= self._cells // 2
            for each in due[granted]:
                self._slot[each], self._waiting[each] = self._new_slot(), 0
        return self._slot[page]

    @property
    def _room(self) -> int:
        return len(self._free) + max(self._capacity - self._slots, 0)

    def _new_slot(self) -> int:
        if not self._free:
            self._free.append(self._slots)
            self._slots += 1
            if self._slots * self._cells >= self._pool.size:
                # Memory that is never written costs nothing. So after a small first pool, the whole
                # capacity is reserved at once.
                slots = 16 if self._slots <= 16 else max(self._capacity, 3 * self._slots // 2)
                pool, self._pool = self._pool, np.empty(slots * self._cells + 1)
                self._pool[: pool.size], self._pool[-1] = pool, 0
        self._page(slot := self._free.pop()).fill(NONE)
        return slot

    def _evict(self, busy: Ints) -> None:
        """Move pages outside the `busy` tiles to the store, if that frees half of the slots."""
        held = np.flatnonzero(self._slot != _NO_SLOT)
        idle = held[np.isin(held // len(self.names), busy, invert=True, kind="table")]
        if 2 * idle.size < held.size:
            return
        pieces = defaultdict(list)
        for page, name, strip, slab in zip(idle, *self._located(idle), strict=True):
            pieces[int(name), int(strip)].append((self._slot[page], slab))
        for (name, strip), pages in pieces.items():
            cells, amounts = [], []
            for slot, slab in pages:
                totals = self._totals(slot).ravel()
                filled = np.flatnonzero(valued(totals))
                cells.append(filled + slab * totals.size)
                amounts.append(totals.take(filled, mode="clip"))
            self._put(name, strip, *_narrow(np.concatenate(cells), np.concatenate(amounts)))
        self._free += self._slot[idle].tolist()
        self._slot[idle] = _NO_SLOT

    def _hold(self, name: str, series: Ints, column: Ints, amount: Floats) -> None:
        self._loose[self.names.index(name)].append((series, column, amount))
        self._loose_rows += series.size
        if self._loose_rows >= _LOOSE_ROWS:
            self.finish()

    def _put(self, name: int, strip: int, cell: Stored, amount: Stored) -> None:
        """A stored cell is its column times the width, plus its series' place in the strip."""
        if cell.size:
            self._store.put((name, strip), (cell, amount), cell.nbytes + amount.nbytes)

    def _page(self, slot: int) -> Floats:
        return self._pool[slot * self._cells : (slot + 1) * self._cells]

    def _totals(self, slot: int) -> Floats:
        return self._page(slot).reshape(SLAB, -1)[:, : self.width]

    def _located(self, page: Ints) -> tuple[Ints, Ints, Ints]:
        tile, name = np.divmod(page, len(self.names))
        return name, self._tiles.values[tile] >> 32, self._tiles.values[tile] & (2**32 - 1)


def _narrow(cells: Ints, amounts: Floats) -> tuple[Stored, Stored]:
    """Both arrays in 32-bit types, where that changes no value."""
    with np.errstate(over="ignore"):
        short = amounts.astype(np.float32)
    return (
        cells.astype(np.uint32) if cells.max(initial=0) < 2**32 else cells,
        short if (short == amounts).all() else amounts,
    )
