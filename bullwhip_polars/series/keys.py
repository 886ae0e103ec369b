"""Keys of any type as series numbers: 0, 1, 2... in the order in which they first appear."""

from collections.abc import Sequence
from itertools import count

import numpy as np
import polars as pl

from bullwhip_polars.numerics import Ints, Whole
from bullwhip_polars.numerics.codebook import Codebook, chunks, first_rows

_INTEGERS = (pl.UInt32, pl.Int32, pl.Int64, pl.UInt64, pl.Int16, pl.UInt16, pl.Int8, pl.UInt8)
_LARGEST_DIGIT = 2**20
_NULL = -(2**63)
_PROBE_ROWS = 256
_MOST_ROWS = 2**18
"""Rows to number at a time, so that the temporary arrays stay in the processor's cache."""


class KeyBook:
    """Numbers the combinations of keys, batch after batch.

    Each column's values first get small integers, called digits. The columns are then combined one
    at a time: a codebook numbers each pair of the combination so far and the next column's digit.
    """

    def __init__(self, empty: pl.DataFrame) -> None:
        self._pieces = [empty]
        self._columns = {column.name: _Column(_physical(column)) for column in empty}
        self._pairs = [_Pairs() for _ in range(max(empty.width - 1, 1))]

    def encode(self, rows: pl.DataFrame) -> Ints:
        if not self._columns or rows.is_empty():
            return np.zeros(rows.height, np.int64)
        if rows.height > _MOST_ROWS:
            return np.concatenate([self.encode(some) for some in rows.iter_slices(_MOST_ROWS)])
        columns = [rows.get_column(name) for name in self._columns]
        probe = rows.slice(rows.height // 2, _PROBE_ROWS)
        runs = run_starts([probe.get_column(name) for name in self._columns]).size
        if 8 * runs > probe.height or rows.height < 2 * _PROBE_ROWS:
            return self._encode(columns)
        # The rows seem to be sorted by key, so only the first of each run is looked up.
        starts = run_starts(columns)
        heads = self._encode([taken(column, starts) for column in columns])
        return heads.repeat(np.diff(starts, append=rows.height))

    def _encode(self, columns: Sequence[pl.Series]) -> Ints:
        book, known = self._pairs[-1].book, self._pairs[-1].book.size
        (digits, size), *others = (
            self._columns[column.name].digits(_physical(column)) for column in columns
        )
        if not others:
            codes = book.encode(digits.astype(np.int64, copy=False), (0, size))
        for pairs, (right, rights) in zip(self._pairs, others, strict=False):
            digits = codes = pairs.encode(digits, right, size, rights)
            size = (book := pairs.book).size
        if book.size > known:
            fresh = first_rows(codes, known, book.size)
            self._pieces.append(pl.DataFrame([taken(column, fresh) for column in columns]))
        return codes

    def keys(self) -> pl.DataFrame:
        """Row n has the keys of series n. Without keys it has no columns."""
        return pl.concat(self._pieces, rechunk=True) if self._columns else pl.DataFrame()


def numbered(rows: pl.DataFrame, keys: Sequence[str]) -> tuple[pl.DataFrame, Ints]:
    """The distinct keys of some rows, and each row's place among them."""
    book = KeyBook(pl.DataFrame([rows.get_column(key).clear() for key in keys]))
    codes = book.encode(rows)
    return book.keys(), codes


def as_text(key: str, dtype: pl.DataType) -> pl.Expr:
    """A key of any type, to show. A list is written as in JSON."""
    if not dtype.is_nested():
        return pl.col(key).cast(pl.String)
    encoded = pl.struct(pl.col(key).alias("k")).struct.json_encode()
    return encoded.str.strip_prefix('{"k":').str.strip_suffix("}")


def run_starts(columns: Sequence[pl.Series]) -> Ints:
    """The rows that differ in some column from the row before, and the first."""
    starts = np.zeros(len(columns[0]), bool)
    starts[:1] = True
    for column in map(_physical, columns if starts.size > 1 else ()):
        if column.dtype in _INTEGERS and not column.has_nulls():
            values = column.to_numpy()
            starts[1:] |= values[1:] != values[:-1]
        else:
            starts[1:] |= column.slice(1).ne_missing(column.slice(0, starts.size - 1)).to_numpy()
    return np.flatnonzero(starts)


def taken(column: pl.Series, rows: Ints) -> pl.Series:
    """`column.gather(rows)`, without the cost of a query."""
    return column[pl.Series(rows.astype(np.uint32))]


def _physical(column: pl.Series) -> pl.Series:
    return column if column.dtype in (pl.String, *_INTEGERS) else column.to_physical()


class _Column:
    """Gives each distinct value of one column a digit.

    Small integers serve as their own digits. Any other value is looked up by a 64-bit fingerprint.
    """

    def __init__(self, empty: pl.Series) -> None:
        self._is_integer = empty.dtype in _INTEGERS
        self._plain = 0 if self._is_integer else None
        """One more than the largest value, as long as values serve as digits. After that, None."""
        self._book, self._values = Codebook(), empty

    def digits(self, column: pl.Series) -> tuple[Whole, int]:
        """Each row's digit, and a number that all digits so far are below."""
        if self._plain is not None:
            values = column.to_numpy()
            if not column.has_nulls() and values.min() >= 0 and values.max() < _LARGEST_DIGIT:
                self._plain = max(self._plain, int(values.max()) + 1)
                return values.view(np.int64) if values.itemsize == 8 else values, self._plain
            so_far, self._plain = np.arange(self._plain), None
            self._look_up(pl.Series(column.name, so_far).cast(column.dtype), so_far)
        return self._codes(column), self._book.size

    def _codes(self, column: pl.Series) -> Ints:
        """Look values up by fingerprint, then compare them in full, so that two never merge.

        A value whose fingerprint belongs to another is hashed again with the next seed.
        """
        if self._is_integer:
            prints = column.cast(pl.Int64, wrap_numerical=True).fill_null(_NULL).to_numpy()
            codes = self._look_up(column, prints)
            if not (column.has_nulls() or self._values.has_nulls()):
                return codes
        else:
            codes = self._look_up(column, _hashed(column, 0))
        for seed in count(1):
            if (found := taken(self._values, codes)).equals(column):
                break
            rows = np.flatnonzero(found.ne_missing(column).to_numpy())
            others = taken(column, rows)
            codes[rows] = self._look_up(others, _hashed(others, seed))
        return codes

    def _look_up(self, column: pl.Series, prints: Ints) -> Ints:
        known, codes = self._book.size, self._book.encode(prints)
        if self._book.size > known:
            fresh = taken(column, first_rows(codes, known, self._book.size))
            self._values = pl.concat([self._values, fresh], rechunk=True)
        return codes


def _hashed(column: pl.Series, seed: int) -> Ints:
    prints = column.hash(seed).to_numpy().view(np.int64)
    # A null may have one hash whatever the seed.
    return prints + seed if seed else prints


class _Pairs:
    """Numbers pairs of digits, by packing each pair into one integer."""

    def __init__(self) -> None:
        self.book = Codebook()
        self._bits = 0

    def encode(self, left: Whole, right: Whole, lefts: int, rights: int) -> Ints:
        """The code of each pair of digits, given how many digits each side has."""
        if rights > 1 << self._bits:
            # The right digit has outgrown its bits, so the known pairs are packed again.
            known = np.divmod(self.book.values, 1 << self._bits)
            self.book, self._bits = Codebook(), (rights - 1).bit_length()
            self.encode(*known, lefts, rights)
        packed = np.empty(left.size, np.int64)
        narrow = np.int32 if lefts << self._bits < 2**31 else np.int64
        for rows in chunks(left.size):
            shifted = np.left_shift(left[rows], self._bits, dtype=narrow, casting="unsafe")
            packed[rows] = np.bitwise_or(
                shifted, right[rows], shifted, dtype=narrow, casting="unsafe"
            )
        return self.book.encode(packed, (0, lefts << self._bits))
