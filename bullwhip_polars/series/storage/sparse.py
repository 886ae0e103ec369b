"""Period totals as a table with a row for each, and the choice between that and arrays."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from bullwhip_polars.numerics import Ints
from bullwhip_polars.numerics.codebook import distinct
from bullwhip_polars.series import moments
from bullwhip_polars.series.amounts import NONE, Entries, amounts, to_column, valued
from bullwhip_polars.series.extent import Extent
from bullwhip_polars.series.keys import numbered
from bullwhip_polars.series.storage.dense import DenseTotals
from bullwhip_polars.series.storage.totals import BLANK, Patch, Totals
from bullwhip_polars.unstable import computed

CELLS_PER_ENTRY = 16
"""Arrays are the faster form until they have this many cells for each value."""

Pieces = Mapping[str, Iterable[Entries | Patch]]
"""For each total's name, what to add to it, in order."""


@dataclass(frozen=True)
class SparseTotals(Totals):
    table: pl.DataFrame

    @cached_property
    def cells(self) -> pl.DataFrame:
        return self.table.set_sorted("series")

    @property
    def series(self) -> pl.DataFrame:
        return self.cells.select(pl.col("series").unique(maintain_order=True))

    def observed(self, flows: Sequence[str]) -> pl.DataFrame:
        period = pl.col("period")
        return computed(
            self.cells.lazy()
            .filter(pl.any_horizontal(pl.col(flows).is_not_null()))
            .group_by("series", maintain_order=True)
            .agg(*moments.observed(flows), first=period.min(), last=period.max())
        )

    def _merged(self, larger: pl.DataFrame, into: Ints) -> Totals:
        return from_numbered(
            larger, into[self.cells["series"].to_numpy()], self.cells.drop("series")
        )

    def coarser(self, periods: Ints, latest: str, without: str) -> Totals:
        series, period = self.cells["series"].to_numpy(), periods[self.cells["period"].to_numpy()]
        counted = self.cells[latest].is_not_null().arg_true().to_numpy()
        is_stale = np.zeros(series.size, bool)
        is_stale[counted[:-1]] = (np.diff(series[counted]) == 0) & (np.diff(period[counted]) == 0)
        rows = self.cells.with_columns(pl.when(~pl.Series(is_stale)).then(latest), period=period)
        return from_numbered(self.keys, series, rows.drop("series", without))

    def first_above(self, name: str, limit: float) -> tuple[int, float] | None:
        above = self.cells.filter(pl.col(name) > limit).select("period", name)
        return min(above.rows(), default=None)

    def averaged(self, names: Iterable[str]) -> Self:
        pairs = {name: f"{name}_rows" for name in names}
        means = (pl.when(pl.col(n) > 0).then(pl.col(name) / pl.col(n)) for name, n in pairs.items())
        return replace(self, table=self.table.with_columns(means).drop(pairs.values()))

    def divided(self, names: Iterable[str], divisor: pl.Expr) -> Self:
        return replace(self, table=self.table.with_columns(pl.col(names) / divisor))

    def filtered(self, series: pl.Series) -> Self:
        return replace(self, table=self.table.filter(pl.col("series").is_in(series.implode())))


def from_cells(keys: pl.DataFrame, cells: pl.DataFrame) -> Totals:
    """From the `cells` of other totals, or some of them."""
    return SparseTotals(keys, cells)


def from_rows(rows: pl.DataFrame, keys: Sequence[str], extent: Extent) -> Totals:
    """From `keys`, `period` and amounts, leaving out the periods that `extent` drops."""
    rows = rows.filter(pl.col("period").cast(pl.Int64).is_between(extent.first, extent.last))
    return from_numbered(*numbered(rows, keys), rows.drop(keys))


def from_numbered(keys: pl.DataFrame, series: Ints, rows: pl.DataFrame) -> Totals:
    """From `period` and amounts, and each row's place in `keys`."""
    period, values = rows["period"].cast(pl.Int64).to_numpy(), rows.drop("period")
    if all(column.has_nulls() for column in values):
        blank = pl.when(pl.all_horizontal(pl.all().is_null())).then(0.0).alias(BLANK)
        values = values.with_columns(blank)
    entries = {}
    for column in values:
        given = column.is_not_null().arg_true().to_numpy() if column.has_nulls() else slice(None)
        entries[column.name] = [Entries(series[given], period[given], amounts(column))]
    return _from_entries(keys, entries)


def from_pieces(keys: pl.DataFrame, pieces: Pieces, periods: range, most_values: int) -> Totals:
    """From pieces that lie within `periods`. Dense totals add one at a time, to save memory."""
    if _is_dense(keys, periods, most_values):
        return _dense(keys, pieces, periods)
    return _from_entries(keys, {name: [*map(_as_entries, some)] for name, some in pieces.items()})


def stored_size(cells: int, values: int) -> int:
    """The memory that so many `values` among so many `cells` will take, in array cells."""
    return min(cells, values * CELLS_PER_ENTRY // 2)


def _is_dense(keys: pl.DataFrame, periods: range, values: int) -> bool:
    # `len` overflows on the range that one stray period number can give.
    return 0 < (periods.stop - periods.start) * max(keys.height, 1) <= CELLS_PER_ENTRY * values


def _dense(keys: pl.DataFrame, pieces: Pieces, periods: range) -> Totals:
    shape = len(periods), max(keys.height, 1)
    totals = DenseTotals(keys, periods.start, {name: np.full(shape, NONE) for name in pieces})
    for name, some in pieces.items():
        for piece in some:
            totals.add(name, piece)
    return totals


def _as_entries(piece: Entries | Patch) -> Entries:
    if isinstance(piece, Entries):
        return piece
    row, column = np.nonzero(valued(piece.amounts))
    return Entries(column + piece.series, piece.periods[row], piece.amounts[row, column])


def _from_entries(keys: pl.DataFrame, entries: Mapping[str, Sequence[Entries]]) -> Totals:
    flat = [(name, each) for name, some in entries.items() for each in some if each.period.size]
    first = min((int(each.period.min()) for _, each in flat), default=0)
    covered = range(first, max((int(each.period.max()) for _, each in flat), default=-1) + 1)
    if _is_dense(keys, covered, sum(each.period.size for _, each in flat)):
        return _dense(keys, entries, covered)

    none = np.empty(0, np.int64)
    periods, place, _ = distinct(np.concatenate([none, *(each.period for _, each in flat)]))
    width = max(periods.size, 1)
    place = place + np.concatenate([none, *(each.series for _, each in flat)]) * width
    cells, place = np.unique(place, return_inverse=True)
    sums, start = {name: np.full(cells.size, NONE) for name in entries}, 0
    with np.errstate(all="ignore"):
        for name, each in flat:
            np.add.at(sums[name], place[start : (start := start + each.amount.size)], each.amount)
    series = cells // width
    columns = [
        pl.Series("series", series),
        pl.Series("period", periods[cells - series * width]),
        *(to_column(name, total) for name, total in sums.items() if name != BLANK),
    ]
    return SparseTotals(keys, pl.DataFrame(columns))
