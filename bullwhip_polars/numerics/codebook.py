"""Numbering integers 0, 1, 2... in the order in which they first appear, an array at a time."""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from bullwhip_polars.numerics import Ints

ArrayT = TypeVar("ArrayT", bound=NDArray[Any])

_WIDEST_RANGE = 2**21
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_UNKNOWN = -1


class Codebook:
    """Gives each distinct integer a code.

    While the values lie close together, they index a table of codes directly. Once they spread too
    far, the table becomes a hash table with linear probing.
    """

    def __init__(self) -> None:
        self.size = 0
        self._values: Ints = np.zeros(16, np.int64)
        self._table: NDArray[np.int32] = np.empty(0, np.int32)
        self._low: int | None = 0
        """The value at the table's start, or None once it is hashed."""

    @property
    def values(self) -> Ints:
        """The value of each code."""
        return self._values[: self.size]

    def encode(self, values: Ints, within: tuple[int, int] | None = None) -> Ints:
        """Each value's code. Passing the least and greatest value as `within` saves a pass."""
        if not values.size:
            return values
        if self._low is not None:
            self._cover(*within or (int(values.min()), int(values.max())))
        codes = self._find(values)
        if codes.min() == _UNKNOWN:
            rows, most = np.flatnonzero(codes == _UNKNOWN), 4096
            while rows.size:
                # The first few rows mostly have all the values, which saves sorting the rest.
                fresh = values.take(rows)
                found, places, counts = distinct(fresh[:most])
                self._add(fresh[np.sort(first_rows(places, 0, found.size)[counts > 0])])
                codes[rows] = again = self._find(fresh)
                rows, most = rows[again == _UNKNOWN], 16 * most
        return codes

    def _cover(self, low: int, high: int) -> None:
        """Widen the table to hold values from `low` to `high`, or switch to hashing."""
        assert self._low is not None
        if self._low <= low and high < self._low + self._table.size:
            return
        if self.size:
            low, high = min(low, int(self.values.min())), max(high, int(self.values.max()))
        if 0 <= low <= max(high // 2, 2**15):
            low = 0  # Which saves a subtraction on every row.
        if high - low < _WIDEST_RANGE and high < 2**62:
            self._low = low
            self._fill(2 * (high - low + 1))
        else:
            self._low = None
            self._fill(self._hashed_size())

    def _find(self, values: Ints) -> Ints:
        slots = self._slots(values)
        codes = self._table.take(slots, mode="clip").astype(np.int64)
        if self._low is None and self.size:
            rows = np.flatnonzero(self._values.take(codes, mode="clip") != values)
            while (rows := rows[codes[rows] != _UNKNOWN]).size:
                slots[rows] += 1
                codes[rows] = self._table.take(slots[rows], mode="wrap")
                rows = rows[self._values[codes[rows]] != values[rows]]
        return codes

    def _add(self, values: Ints) -> None:
        codes = np.arange(self.size, self.size + values.size)
        self.size += values.size
        self._values = grown(self._values, self.size)
        self._values[codes] = values
        if self._low is None and self._table.size < self._hashed_size():
            self._fill(self._hashed_size())
        else:
            self._place(codes)

    def _fill(self, slots: int) -> None:
        self._table = np.full(slots, _UNKNOWN, np.int32)
        self._place(np.arange(self.size))

    def _place(self, codes: Ints) -> None:
        """Put each code in its value's slot or, if that is taken, in the next free one."""
        slots = self._slots(self._values[codes])
        while codes.size:
            free = self._table[slots] == _UNKNOWN
            self._table[slots[free]] = codes[free]
            waiting = self._table[slots] != codes
            codes, slots = codes[waiting], (slots[waiting] + 1) % self._table.size

    def _slots(self, values: Ints) -> Ints:
        if self._low is not None:
            return values - self._low if self._low else values
        slots = values.view(np.uint64) * _GOLDEN
        slots >>= np.uint64(65 - self._table.size.bit_length())
        return slots.view(np.int64)

    def _hashed_size(self) -> int:
        """A power of two that leaves the table mostly empty, so that few values collide."""
        return 1 << max(min(64 * self.size, 2**18), 4 * self.size, 16).bit_length()


def stable_order(values: Ints) -> Ints:
    """`argsort` of values from 0 up. Sorting each with its row in the low bits is far faster."""
    bits = values.size.bit_length()
    needed = int(values.max(initial=0)).bit_length() + bits
    if needed > 63:
        return np.argsort(values, kind="stable")
    packed: NDArray[Any] = values.astype(np.uint32 if needed <= 32 else np.int64)
    packed <<= bits
    packed |= np.arange(values.size, dtype=packed.dtype)
    packed.sort()
    packed &= (1 << bits) - 1
    return packed.astype(np.int64, copy=False)


def distinct(values: Ints) -> tuple[Ints, Ints, Ints]:
    """Like `np.unique` with inverse and counts, but faster where values lie close together.

    In that case every integer of their range is listed, some with a count of 0.
    """
    low, high = (int(values.min()), int(values.max())) if values.size else (0, -1)
    if high - low > 4 * values.size + 4096:
        found, places = np.unique(values, return_inverse=True)
        return found, places, np.bincount(places)
    if 0 <= low <= 512:
        low = 0
    places = values - low if low else values
    return np.arange(high - low + 1) + low, places, np.bincount(places)


def chunks(rows: int) -> Iterator[slice]:
    """A few rows at a time, so that each step on them finds them in the processor's cache."""
    return (slice(at, at + 2**15) for at in range(0, rows, 2**15))


def grown(array: ArrayT, size: int, fill: int = 0) -> ArrayT:
    """The array with room for at least `size` items. Doubling keeps the copies few."""
    if size <= len(array):
        return array
    larger = np.full(max(size, 2 * len(array)), fill, array.dtype)
    larger[: len(array)] = array
    return larger  # type: ignore[return-value]


def first_rows(codes: Ints, start: int, stop: int) -> Ints:
    """The first row of each code from `start` on. All codes are below `stop`."""
    rows, firsts = np.flatnonzero(codes >= start), np.full(stop - start, codes.size)
    np.minimum.at(firsts, codes[rows] - start, rows)
    return firsts
