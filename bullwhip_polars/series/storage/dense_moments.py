"""The moments of `series.moments`, taken from dense arrays in place of a group-by.

`flows` has an array for each flow, which is periods by series.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bullwhip_polars.numerics import Floats, Ints
from bullwhip_polars.series.amounts import valued

CHUNK_CELLS = 2**16
"""Few enough that the temporary arrays of a chunk stay in the processor's cache."""
CELLS_FOR_A_LOOP = 4096
"""With this many cells in a subset, looping over the subsets is faster than binning cells."""


def _chunks(periods: int, series: int) -> Iterator[slice]:
    """The series, a few at a time."""
    width = max(CHUNK_CELLS // periods, 1)
    return (slice(at, min(at + width, series)) for at in range(0, series, width))


def observed(flows: Mapping[str, Floats], first: int) -> pl.DataFrame:
    """For each series: `moments.observed`, and the `first` and `last` period with a value."""
    periods, series = next(iter(flows.values())).shape
    small = np.min_scalar_type(periods)
    place = np.arange(1, periods + 1, dtype=small)[:, None]
    figures: dict[str, NDArray[Any]] = {}
    for flow in flows:
        figures[f"{flow}_count"] = np.empty(series, np.int64)
        figures[f"{flow}_mean"], figures[f"{flow}_variance"] = np.empty((2, series))
    from_start, from_end = np.empty((2, series), np.int64)
    with np.errstate(all="ignore"):
        for chunk in _chunks(periods, series):
            seen = np.zeros((periods, chunk.stop - chunk.start), bool)
            for flow in flows:
                values = flows[flow][:, chunk].copy()
                present = valued(values)
                seen |= present
                count = present.view(np.uint8).sum(axis=0, dtype=small)
                mean = values.sum(axis=0) / count
                values -= mean
                values *= present
                figures[f"{flow}_count"][chunk], figures[f"{flow}_mean"][chunk] = count, mean
                figures[f"{flow}_variance"][chunk] = np.einsum("ij,ij->j", values, values) / count
            from_start[chunk] = (seen * place).max(axis=0)
            from_end[chunk] = (seen * place[::-1]).max(axis=0)
    for flow in flows:
        for name in ("mean", "variance"):
            figures[f"{flow}_{name}"][figures[f"{flow}_count"] == 0] = 0
    ends = {"first": periods - from_end + first, "last": from_start - 1 + first}
    moments = pl.DataFrame({"series": np.arange(series), **figures, **ends})
    return moments if from_start.all() else moments.filter(pl.Series(from_start > 0))


class SubsetMap(NamedTuple):
    """Which subset each cell belongs to, counted from 0."""

    periods: Ints
    table: Ints
    """The subset of each of `periods`. Series that are cut alike share one column."""
    kind: Ints
    """Each series' column of `table`."""
    first: Ints
    last: Ints
    """A series' periods outside these two are in no subset."""


class Subsets(NamedTuple):
    """The sums of some neighbouring series. Each array is subsets by series, zeros included."""

    series: slice
    size: Ints
    sums: dict[str, Floats]
    squares: dict[str, Floats]
    """The summed squares about each subset's mean."""


def subsets(flows: Mapping[str, Floats], labels: SubsetMap) -> Iterator[Subsets]:
    count, cells = int(labels.table.max()) + 1, labels.periods.size * labels.kind.size
    if labels.table.shape[1] == 1 and cells > count * CELLS_FOR_A_LOOP:
        return iter([_by_rows(flows, labels, count)])
    return _by_cells(flows, labels, count)


def _by_rows(flows: Mapping[str, Floats], labels: SubsetMap, count: int) -> Subsets:
    """Where a subset is the same periods for every series: one subset at a time."""
    shape, label = (count, labels.kind.size), labels.table[:, 0]
    size = np.zeros(shape, np.int64)
    sums, squares = ({flow: np.zeros(shape) for flow in flows} for _ in range(2))
    for subset in np.flatnonzero(np.bincount(label)):
        rows = np.flatnonzero(label == subset)
        periods = labels.periods[rows]
        # Few series start or end in any one subset, so only those are looked at cell by cell.
        cut = np.flatnonzero((labels.first > periods[0]) | (labels.last < periods[-1]))
        inside = (periods[:, None] >= labels.first[cut]) & (periods[:, None] <= labels.last[cut])
        size[subset] = rows.size
        size[subset, cut] = inside.sum(axis=0)
        with np.errstate(all="ignore"):
            for flow in flows:
                values = flows[flow].take(rows, axis=0)
                values[:, cut] = np.where(inside, values[:, cut], 0)
                values -= values.sum(axis=0, out=sums[flow][subset]) / size[subset]
                values[:, cut] = np.where(inside, values[:, cut], 0)
                np.einsum("ij,ij->j", values, values, out=squares[flow][subset])
    return Subsets(slice(0, shape[1]), size, sums, squares)


def _by_cells(flows: Mapping[str, Floats], labels: SubsetMap, count: int) -> Iterator[Subsets]:
    """Where series are cut differently, or subsets are small: bin each cell by subset and series.

    Cells that are in no subset go to one last bin, which is dropped.
    """
    period = labels.periods[:, None]
    for chunk in _chunks(period.size, labels.kind.size):
        width = chunk.stop - chunk.start
        table = labels.table if labels.table.shape[1] == 1 else labels.table[:, labels.kind[chunk]]
        cell = table * width + np.arange(width)
        outside = count * width
        cell[(period < labels.first[chunk]) | (period > labels.last[chunk])] = outside
        cell = cell.reshape(-1)
        size = np.bincount(cell, minlength=outside + 1)
        sums, squares = {}, {}
        with np.errstate(all="ignore"):
            for flow in flows:
                values = flows[flow][:, chunk].flatten()
                total = np.bincount(cell, values, outside + 1)
                values -= (total / size).take(cell, mode="clip")
                values *= values
                sums[flow] = total[:-1].reshape(count, width).astype(np.float64, copy=False)
                spread = np.bincount(cell, values, outside + 1)
                squares[flow] = spread[:-1].reshape(count, width).astype(np.float64, copy=False)
        yield Subsets(chunk, size[:-1].reshape(count, width), sums, squares)


def pooled(found: Subsets) -> dict[str, Floats | Ints]:
    """For each series: `moments.pooled`, and `moments.observed` of the subsets' sums."""
    size, used = found.size.astype(np.float64), found.size > 0
    periods, count = found.size.sum(axis=0), used.sum(axis=0)
    figures: dict[str, Floats | Ints] = {"periods": periods, "subsets": count}
    divisor = np.maximum(size, 1)
    with np.errstate(all="ignore"):
        for flow, sums in found.sums.items():
            total = sums.sum(axis=0)
            within = found.squares[flow].sum(axis=0) / periods
            apart = sums / divisor
            apart -= total / periods
            between = np.einsum("ij,ij,ij->j", size, apart, apart) / periods
            np.subtract(sums, total / count, out=apart)
            apart *= used
            figures |= {
                f"{flow}_mean": total / periods,
                f"{flow}_within": within,
                f"{flow}_between": between,
                f"{flow}_variance": within + between,
                f"{flow}_sum_count": count,
                f"{flow}_sum_mean": total / count,
                f"{flow}_sum_variance": np.einsum("ij,ij->j", apart, apart) / count,
            }
    return figures
