"""Period totals as arrays, for series that fill much of their calendar."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from bullwhip_polars.numerics import Flags, Floats, Ints
from bullwhip_polars.series.amounts import NONE, Entries, to_column, valued
from bullwhip_polars.series.storage import dense_moments
from bullwhip_polars.series.storage.totals import BLANK, Patch, Totals


@dataclass(frozen=True)
class DenseTotals(Totals):
    first: int
    """The period of the first row."""
    values: dict[str, Floats]
    """Each array is periods by series, with `NONE` for no value."""

    @property
    def periods(self) -> Ints:
        return np.arange(len(next(iter(self.values.values())))) + self.first

    def add(self, name: str, piece: Entries | Patch) -> None:
        totals = self.values[name]
        with np.errstate(all="ignore"):
            if isinstance(piece, Entries):
                cell = piece.period - self.first
                cell *= self.size
                cell += piece.series
                np.add.at(totals.reshape(-1), cell, piece.amount)
                return
            into = totals[:, piece.series : piece.series + piece.amounts.shape[1]]
            for rows, period in _runs(piece.periods.tolist()):
                added = piece.amounts[rows, : into.shape[1]]
                into[period - self.first : period - self.first + len(added)] += added

    @cached_property
    def cells(self) -> pl.DataFrame:
        names = [name for name in self.values if name != BLANK]
        return self.cells_where(self._has_row(), names).set_sorted("series")

    def cells_where(self, wanted: Flags, names: Iterable[str]) -> pl.DataFrame:
        """`series`, `period` and the named totals of the `wanted` cells, sorted."""
        series = np.repeat(np.arange(self.size), wanted.sum(axis=0))
        row = np.flatnonzero(wanted.T) - series * len(wanted)
        cell = row * self.size + series
        totals = (to_column(name, self.values[name].take(cell)) for name in names)
        return pl.DataFrame(
            [pl.Series("series", series), pl.Series("period", row + self.first), *totals]
        )

    @property
    def series(self) -> pl.DataFrame:
        return pl.DataFrame({"series": np.flatnonzero(self._has_row().any(axis=0))})

    def _has_row(self) -> Flags:
        found, *others = map(valued, self.values.values())
        for other in others:
            found |= other
        return found

    def observed(self, flows: Sequence[str]) -> pl.DataFrame:
        return dense_moments.observed({flow: self.values[flow] for flow in flows}, self.first)

    def _merged(self, larger: pl.DataFrame, into: Ints) -> Self:
        size = max(larger.height, 1)
        sums = {name: np.full((self.periods.size, size), NONE) for name in self.values}
        step = max(dense_moments.CHUNK_CELLS // into.size, 1)
        cells = (np.arange(step)[:, None] * size + into).reshape(-1)
        with np.errstate(all="ignore"):
            for name, values in self.values.items():
                if size == 1:
                    values.sum(axis=1, initial=NONE, out=sums[name][:, 0])
                    continue
                for at in range(0, len(values), step):
                    amounts = values[at : at + step].reshape(-1)
                    np.add.at(sums[name][at:].reshape(-1), cells[: amounts.size], amounts)
        return replace(self, keys=larger, values=sums)

    def coarser(self, periods: Ints, latest: str, without: str) -> Self:
        into = periods[self.periods]
        first = int(into[0]) if into.size else 0
        rows = (into - first).tolist()
        shape = (max(rows, default=-1) + 1, self.size)
        values = {name: np.full(shape, NONE) for name in self.values if name != without}
        with np.errstate(all="ignore"):
            for name, totals in values.items():
                for row, amounts in zip(rows, self.values[name], strict=True):
                    if name == latest:
                        np.copyto(totals[row], amounts, where=valued(amounts))
                    else:
                        totals[row] += amounts
        return replace(self, first=first, values=values)

    def first_above(self, name: str, limit: float) -> tuple[int, float] | None:
        largest = self.values[name].max(axis=1)
        above = np.flatnonzero(largest > limit)
        return (self.first + int(above[0]), float(largest[above[0]])) if above.size else None

    def averaged(self, names: Iterable[str]) -> Self:
        values = self.values.copy()
        for name in names:
            rows = values.pop(f"{name}_rows")
            values[name] = np.divide(values[name], rows, np.full(rows.shape, NONE), where=rows > 0)
        return replace(self, values=values)

    def divided(self, names: Iterable[str], divisor: pl.Expr) -> Self:
        by = pl.DataFrame({"period": self.periods}).with_columns(by=divisor)["by"].to_numpy()
        shares = {name: self.values[name] / by[:, None] for name in names}
        return replace(self, values=self.values | shares)

    def filtered(self, series: pl.Series) -> Self:
        return self


def _runs(periods: list[int]) -> Iterator[tuple[slice, int]]:
    """Each run of consecutive periods, which can be added as one block, and its first period."""
    start = 0
    for at in range(1, len(periods) + 1):
        if at == len(periods) or periods[at] != periods[at - 1] + 1:
            yield slice(start, at), periods[start]
            start = at
