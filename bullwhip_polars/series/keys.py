"""Keys of any type as series numbers: 0, 1, 2... in the order in which they first appear."""

from collections.abc import Sequence
from itertools import count

import numpy as np
import polars as pl

from bullwhip_polars.numerics import Ints
from bullwhip_polars.numerics.codebook import Codebook, one_row_of_each

_NULL = -(2**63)
_PROBE_ROWS = 256


class KeyBook:
    """Each column is numbered, then each pair of the number so far and the next column's."""

    def __init__(self, schema: pl.Schema) -> None:
        self._columns = [_Column(pl.Series(name, dtype=dtype)) for name, dtype in schema.items()]
        self._pairs = [_Pairs() for _ in self._columns[1:]]

    def encode(self, rows: pl.DataFrame) -> Ints:
        if not self._columns:
            return np.zeros(rows.height, np.int64)
        columns = [rows.get_column(column.values.name) for column in self._columns]
        if rows.height > _PROBE_ROWS > 16 * run_starts([c.head(_PROBE_ROWS) for c in columns]).size:
            # Rows that are sorted by key need one look for each run.
            starts = run_starts(columns)
            heads = self._encode([column.gather(starts) for column in columns])
            return heads.repeat(np.diff(starts, append=rows.height))
        return self._encode(columns)

    def keys(self) -> pl.DataFrame:
        """Row n has the keys of series n. Without keys it has no columns."""
        codes: list[Ints] = []
        for pairs in reversed(self._pairs):
            codes[:1] = [side[codes[0]] if codes else side for side in pairs.sides]
        if not codes:
            return pl.DataFrame([column.values for column in self._columns])
        return pl.DataFrame(
            [column.values.gather(at) for column, at in zip(self._columns, codes, strict=True)]
        )

    def _encode(self, columns: Sequence[pl.Series]) -> Ints:
        codes = self._columns[0].encode(columns[0])
        for book, pairs, column in zip(self._columns[1:], self._pairs, columns[1:], strict=True):
            codes = pairs.encode(codes, book.encode(column), len(book.values))
        return codes


def numbered(rows: pl.DataFrame, keys: Sequence[str]) -> tuple[pl.DataFrame, Ints]:
    """The distinct keys of some rows, and each row's place among them."""
    book = KeyBook(pl.Schema({key: rows.schema[key] for key in keys}))
    codes = book.encode(rows)
    return book.keys(), codes


def run_starts(columns: Sequence[pl.Series]) -> Ints:
    """The rows that differ in some column from the row before, and the first."""
    changes = [column.slice(1).ne_missing(column.head(-1)) for column in columns]
    for other in changes[1:]:
        changes[0] |= other
    return np.append(0, changes[0].arg_true().to_numpy().astype(np.int64) + 1)


class _Column:
    """Values are looked up by a fingerprint: an integer itself, and a hash of anything else."""

    def __init__(self, empty: pl.Series) -> None:
        self.values = empty
        self._book = Codebook()
        self._is_integer = empty.to_physical().dtype in (
            *(pl.Int8, pl.Int16, pl.Int32, pl.Int64),
            *(pl.UInt8, pl.UInt16, pl.UInt32, pl.UInt64),
        )

    def encode(self, column: pl.Series) -> Ints:
        if not self._is_integer:
            return self._verified(column, self._look_up(column, _hashed(column, 0)))
        integers = column.to_physical()
        if not integers.has_nulls():
            codes = self._look_up(column, integers.to_numpy().astype(np.int64, copy=False))
            return self._verified(column, codes) if self.values.has_nulls() else codes
        prints = integers.cast(pl.Int64, wrap_numerical=True).fill_null(_NULL).to_numpy()
        return self._verified(column, self._look_up(column, prints))

    def _look_up(self, column: pl.Series, prints: Ints) -> Ints:
        known = self._book.size
        codes = self._book.encode(prints)
        if self._book.size > known:
            rows = np.flatnonzero(codes >= known)
            rows = rows[one_row_of_each(codes[rows] - known, self._book.size - known)]
            self.values = pl.concat([self.values, column.gather(rows)], rechunk=True)
        return codes

    def _verified(self, column: pl.Series, codes: Ints) -> Ints:
        """Distinct keys must never merge: one whose fingerprint is taken tries the next."""
        for seed in count(1):
            same = self.values.gather(codes.astype(np.uint32)).eq_missing(column)
            if same.all():
                break
            rows = (~same).arg_true().to_numpy()
            others = column.gather(rows)
            codes[rows] = self._look_up(others, _hashed(others, seed))
        return codes


def _hashed(column: pl.Series, seed: int) -> Ints:
    prints = column.hash(seed).to_numpy().view(np.int64)
    # A null may have one hash whatever the seed.
    return prints + seed if seed else prints


class _Pairs:
    def __init__(self) -> None:
        self._book = Codebook()
        self._bits = 0

    @property
    def sides(self) -> tuple[Ints, Ints]:
        return self._book.values >> self._bits, self._book.values & ((1 << self._bits) - 1)

    def encode(self, left: Ints, right: Ints, right_size: int) -> Ints:
        if right_size > 1 << self._bits:
            known, self._book, self._bits = self.sides, Codebook(), (right_size - 1).bit_length()
            self.encode(*known, right_size)
        packed = left << self._bits
        packed |= right
        return self._book.encode(packed)
