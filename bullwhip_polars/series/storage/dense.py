"""Period totals as dense arrays, for series that fill much of their calendar."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bullwhip_polars.numerics import Floats, Ints
from bullwhip_polars.series.amounts import NONE, Entries, to_column, valued

CHUNK_CELLS = 2**16
"""Few enough that the temporary arrays of a chunk stay in the processor's cache."""
CELLS_PER_ENTRY = 16
"""Arrays are the faster form until they have this many cells for each value."""


def is_dense(periods: int, series: int, entries: int) -> bool:
    return 0 < periods * series <= CELLS_PER_ENTRY * entries


@dataclass(frozen=True)
class DenseTotals:
    first: int
    """The period of the first row."""
    values: dict[str, Floats]
    """Each array is periods by series."""

    @classmethod
    def empty(cls, first: int, periods: int, series: int, names: Iterable[str]) -> Self:
        return cls(first, {name: np.full((periods, series), NONE) for name in names})

    @property
    def shape(self) -> tuple[int, ...]:
        return next(iter(self.values.values())).shape

    @property
    def periods(self) -> Ints:
        return np.arange(self.shape[0]) + self.first

    def chunks(self) -> Iterator[slice]:
        """The series, a few at a time."""
        periods, series = self.shape
        width = max(CHUNK_CELLS // periods, 1)
        return (slice(at, min(at + width, series)) for at in range(0, series, width))

    def add(self, name: str, entries: Entries) -> None:
        cell = entries.period - self.first
        cell *= self.shape[1]
        cell += entries.series
        with np.errstate(all="ignore"):
            np.add.at(self.values[name].reshape(-1), cell, entries.amount)

    def has_value(self, names: Iterable[str]) -> NDArray[np.bool_]:
        first, *others = (valued(self.values[name]) for name in names)
        for other in others:
            first |= other
        return first

    def rows(self, wanted: NDArray[np.bool_], names: Iterable[str]) -> pl.DataFrame:
        """`series`, `period` and the named totals of the `wanted` cells, in that order."""
        series = np.repeat(np.arange(self.shape[1]), wanted.sum(axis=0))
        row = np.flatnonzero(wanted.T) - series * self.shape[0]
        cell = row * self.shape[1] + series
        totals = (to_column(name, self.values[name].take(cell)) for name in names)
        return pl.DataFrame(
            [pl.Series("series", series), pl.Series("period", row + self.first), *totals]
        )

    def merged(self, into: Ints, size: int) -> Self:
        """The totals of `size` larger series, with each series added `into` one of them."""
        sums = {name: np.full((self.shape[0], size), NONE) for name in self.values}
        step = max(CHUNK_CELLS // into.size, 1)
        cells = (np.arange(step)[:, None] * size + into).reshape(-1)
        with np.errstate(all="ignore"):
            for name, values in self.values.items():
                if size == 1:
                    values.sum(axis=1, initial=NONE, out=sums[name][:, 0])
                    continue
                for at in range(0, len(values), step):
                    amounts = values[at : at + step].reshape(-1)
                    np.add.at(sums[name][at:].reshape(-1), cells[: amounts.size], amounts)
        return replace(self, values=sums)
