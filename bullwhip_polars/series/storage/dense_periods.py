"""The methods of `KeptPeriods`, on arrays that hold every kept period."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from bullwhip_polars.numerics import Floats, Ints
from bullwhip_polars.numerics.codebook import distinct
from bullwhip_polars.series.keys import numbered
from bullwhip_polars.series.storage import dense_moments, dense_shapes
from bullwhip_polars.series.storage.dense import DenseTotals
from bullwhip_polars.series.storage.periods import Arrays, Cut, KeptPeriods
from bullwhip_polars.series.storage.shapes import Shapes
from bullwhip_polars.series.storage.totals import Totals

FEWEST_FOR_SHAPES = 32
"""With fewer series, finding gaps period by period in arrays is slower than in a table."""


def kept_periods(
    totals: Totals, spans: pl.DataFrame, flows: list[str], zero_fill: bool
) -> KeptPeriods:
    if isinstance(totals, DenseTotals) and zero_fill and not spans.is_empty():
        first, last = spans.select(pl.min("first"), pl.max("last")).row(0)
        if totals.first <= first and last <= totals.periods[-1]:
            return DensePeriods(totals, spans, flows, zero_fill)
    return KeptPeriods(totals, spans, flows, zero_fill)


@dataclass(frozen=True)
class DensePeriods(KeptPeriods):
    totals: DenseTotals

    def grid(self, names: Sequence[str]) -> pl.DataFrame:
        first, last = self._ends(pl.col("first"), pl.col("last"))
        period = self.totals.periods[:, None]
        return self.totals.cells_where((first <= period) & (period <= last), names)

    def arrays(self, names: Sequence[str]) -> Arrays:
        totals, (series, first) = self.totals, self.spans.select("series", "first")
        starts = (first.to_numpy() - totals.first) * totals.size + series.to_numpy()
        return Arrays(totals.values, starts, totals.size, None)

    def shapes(self, valued: Mapping[str, Ints], bounds: Mapping[str, Floats]) -> Shapes:
        if self.totals.size < FEWEST_FOR_SHAPES:
            return super().shapes(valued, bounds)
        return dense_shapes.of_arrays(self._values, self.totals.first, valued, bounds)

    def subset_moments(self, cut: Cut) -> pl.LazyFrame:
        numbers, chunks = self._subsets(cut)
        pieces = []
        for found in chunks:
            series, subset = np.nonzero(found.size.T)
            size = found.size[subset, series]
            piece = {"series": series + found.series.start, "subset": numbers[subset], "size": size}
            with np.errstate(all="ignore"):
                for flow in self.flows:
                    mean = piece[f"{flow}_mean"] = found.sums[flow][subset, series] / size
                    spread = piece[f"{flow}_variance"] = found.squares[flow][subset, series] / size
                    piece[f"{flow}_scale"] = spread + mean**2
            pieces.append(piece)
        return _stacked(pieces).join(self.spans.lazy(), on="series", maintain_order="left")

    def split(self, cut: Cut) -> pl.LazyFrame:
        _, chunks = self._subsets(cut)
        figures = _stacked([dense_moments.pooled(found) for found in chunks])
        series = pl.int_range(pl.len(), dtype=pl.Int64)
        return figures.with_columns(series=series).filter(pl.col("periods") > 0)

    @property
    def _values(self) -> dict[str, Floats]:
        return {flow: self.totals.values[flow] for flow in self.flows}

    def _ends(self, first: pl.Expr, last: pl.Expr) -> list[Ints]:
        """Each series' `first` and `last` period. One with no span gets an empty range."""
        ends = [np.full(self.totals.size, period) for period in (1, 0)]
        spans = self.spans.select("series", opens=first, closes=last)
        for end, name in zip(ends, ("opens", "closes"), strict=True):
            end[spans["series"].to_numpy()] = spans[name].to_numpy()
        return ends

    def _subsets(self, cut: Cut) -> tuple[Ints, Iterator[dense_moments.Subsets]]:
        """The subsets' numbers, and their sums.

        A cut may depend on a series' span, as blocks counted from its first period do. It is
        evaluated once for each kind of span, and not for each series.
        """
        periods, used = self.totals.periods, cut.subset.meta.root_names()
        kinds, of_span = numbered(self.spans, [name for name in self.spans.columns if name in used])
        count = max(kinds.height, 1)
        cells = pl.DataFrame({"period": periods.repeat(count)}).with_columns(
            column.gather(np.tile(np.arange(count), periods.size)) for column in kinds
        )
        # The differences of a single period are a series with no periods, whose subset is null.
        subsets = cells.select(cut.subset.cast(pl.Int64).fill_null(0)).to_series()
        numbers, table, _ = distinct(subsets.to_numpy())
        kind = np.zeros(self.totals.size, np.int64)
        kind[self.spans["series"].to_numpy()] = of_span
        ends = self._ends(cut.first, cut.last)
        labels = dense_moments.SubsetMap(periods, table.reshape(-1, count), kind, *ends)
        return numbers, dense_moments.subsets(self._values, labels)


def _stacked(pieces: list[dict[str, Any]]) -> pl.LazyFrame:
    return pl.LazyFrame({name: np.concatenate([one[name] for one in pieces]) for name in pieces[0]})
