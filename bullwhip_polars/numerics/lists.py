"""Kernels for series that arrive as Arrow lists, one list for each, as they do from DuckDB."""

import numpy as np
import pyarrow as pa

from bullwhip_polars.numerics.causes import FIGURES, split_ratio

_LENGTH_STEP = 16


def split_ratios(periods: pa.ChunkedArray, rows: pa.ChunkedArray) -> pa.Array:
    """The figures of `causes`, from unsorted periods and each one's demand, orders and drivers."""
    lists = periods.combine_chunks()
    lengths = lists.value_lengths().to_numpy().astype(np.int64)
    order = np.lexsort((lists.flatten().to_numpy(), np.arange(len(lengths)).repeat(lengths)))
    flat = rows.combine_chunks().flatten().flatten().to_numpy(zero_copy_only=False)
    columns = flat.reshape(len(order), -1)[order].T
    starts = lengths.cumsum() - lengths

    figures = np.empty((len(lengths), len(FIGURES)))
    padded = -(-lengths // _LENGTH_STEP) * _LENGTH_STEP
    for size in set(padded.tolist()):
        chosen, step = padded == size, np.arange(size)[:, None]
        inside = step < lengths[chosen]
        at = np.where(inside, starts[chosen] + step, 0)
        demand, orders, *drivers = np.where(inside, columns[:, at], 0)
        figures[chosen] = split_ratio(demand, orders, drivers, lengths[chosen]).T
    return pa.FixedSizeListArray.from_arrays(figures.ravel(), len(FIGURES)).cast(
        pa.list_(pa.float64())
    )
