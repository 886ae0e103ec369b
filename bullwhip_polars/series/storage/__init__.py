"""The period totals of some whole series: dense arrays if they are full enough, and else rows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from bullwhip_polars.numerics import Ints
from bullwhip_polars.numerics.codebook import distinct
from bullwhip_polars.series import moments
from bullwhip_polars.series.amounts import NONE, Entries, amounts, to_column
from bullwhip_polars.series.extent import Extent
from bullwhip_polars.series.grouping import labelled
from bullwhip_polars.series.keys import numbered
from bullwhip_polars.series.storage import dense_moments
from bullwhip_polars.series.storage.dense import DenseTotals, is_dense
from bullwhip_polars.unstable import computed

BLANK = "blank"
"""Marks the rows that have no value. They add nothing, but their series exists."""


@dataclass(frozen=True)
class Totals:
    """One integer, `series`, stands for the keys."""

    keys: pl.DataFrame
    """Row n has the keys of series n, which may have no cell. Without keys there is only 0."""
    data: DenseTotals | pl.DataFrame

    @classmethod
    def of_rows(cls, rows: pl.DataFrame, keys: Sequence[str], extent: Extent | None = None) -> Self:
        """From `keys`, `period` and amounts, leaving out the periods that `extent` drops."""
        if extent:
            rows = rows.filter(
                pl.col("period").cast(pl.Int64).is_between(extent.first, extent.last)
            )
        return cls.of_numbered(*numbered(rows, keys), rows.drop(keys))

    @classmethod
    def of_numbered(cls, keys: pl.DataFrame, series: Ints, rows: pl.DataFrame) -> Self:
        period, values = rows["period"].cast(pl.Int64).to_numpy(), rows.drop("period")
        if all(column.has_nulls() for column in values):
            blank = pl.when(pl.all_horizontal(pl.all().is_null())).then(0.0).alias(BLANK)
            values = values.with_columns(blank)
        entries = {}
        for column in values:
            given = (
                column.is_not_null().arg_true().to_numpy() if column.has_nulls() else slice(None)
            )
            entries[column.name] = [Entries(series[given], period[given], amounts(column))]
        return cls.of_entries(keys, entries)

    @classmethod
    def of_entries(cls, keys: pl.DataFrame, entries: Mapping[str, Sequence[Entries]]) -> Self:
        periods = [each.period for some in entries.values() for each in some if each.period.size]
        first = min((int(each.min()) for each in periods), default=0)
        length = max((int(each.max()) for each in periods), default=-1) - first + 1
        series = max(keys.height, 1)
        if not is_dense(length, series, sum(each.size for each in periods)):
            return cls(keys, _sparse(entries))
        sheet = DenseTotals.empty(first, length, series, entries)
        for name, some in entries.items():
            for each in some:
                sheet.add(name, each)
        return cls(keys, sheet)

    @property
    def names(self) -> list[str]:
        given = self.data.values if isinstance(self.data, DenseTotals) else self.data.columns[2:]
        return [name for name in given if name != BLANK]

    @cached_property
    def cells(self) -> pl.DataFrame:
        """`series`, `period` and the totals of each period that has a row, sorted by those two."""
        cells = self.data
        if isinstance(cells, DenseTotals):
            cells = cells.rows(cells.has_value(cells.values), self.names)
        return cells.set_sorted("series")

    @property
    def series(self) -> pl.DataFrame:
        """`series`, for those that have a row."""
        if isinstance(self.data, DenseTotals):
            present = self.data.has_value(self.data.values).any(axis=0)
            return pl.DataFrame({"series": np.flatnonzero(present)})
        return self.cells.select(pl.col("series").unique(maintain_order=True))

    def rows(self) -> pl.DataFrame:
        """The cells, with the keys in place of `series`."""
        return labelled(self.cells, self.keys).drop("series")

    def observed(self, flows: Sequence[str]) -> pl.DataFrame:
        """`moments.observed` and the `first` and `last` period, of each series with a value."""
        if isinstance(self.data, DenseTotals):
            return dense_moments.observed(self.data, flows)
        period = pl.col("period")
        return computed(
            self.cells.lazy()
            .filter(pl.any_horizontal(pl.col(flows).is_not_null()))
            .group_by("series", maintain_order=True)
            .agg(*moments.observed(flows), first=period.min(), last=period.max())
        )

    def summed(self, keys: Sequence[str]) -> "Totals":
        """The totals of the larger series that only these keys tell apart."""
        larger, into = numbered(self.keys, keys)
        if max(larger.height, 1) >= into.size:
            return replace(self, keys=larger)
        if isinstance(self.data, DenseTotals):
            return Totals(larger, self.data.merged(into, max(larger.height, 1)))
        series = into[self.cells["series"].to_numpy()]
        return Totals.of_numbered(larger, series, self.cells.drop("series"))

    def averaged(self, names: Iterable[str]) -> Self:
        """With each of these totals over its count of `_rows`, in place of the two."""
        pairs = {name: f"{name}_rows" for name in names}
        if not isinstance(self.data, DenseTotals):
            means = (
                pl.when(pl.col(n) > 0).then(pl.col(name) / pl.col(n)) for name, n in pairs.items()
            )
            return replace(self, data=self.data.with_columns(means).drop(pairs.values()))
        values = self.data.values.copy()
        for name, count in pairs.items():
            rows = values.pop(count)
            values[name] = np.divide(values[name], rows, np.full(rows.shape, NONE), where=rows > 0)
        return replace(self, data=replace(self.data, values=values))

    def divided(self, names: Iterable[str], divisor: pl.Expr) -> Self:
        """Some totals over an expression of `period`."""
        if not isinstance(self.data, DenseTotals):
            return replace(self, data=self.data.with_columns(pl.col(names) / divisor))
        by = pl.DataFrame({"period": self.data.periods}).with_columns(by=divisor)["by"].to_numpy()
        shares = {name: self.data.values[name] / by[:, None] for name in names}
        return replace(self, data=replace(self.data, values=self.data.values | shares))


def _sparse(entries: Mapping[str, Sequence[Entries]]) -> pl.DataFrame:
    flat = [(name, each) for name, some in entries.items() for each in some]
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
    return pl.DataFrame(
        [
            pl.Series("series", series),
            pl.Series("period", periods[cells - series * width]),
            *(to_column(name, total) for name, total in sums.items() if name != BLANK),
        ]
    )
