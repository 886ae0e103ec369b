"""Series as plain arrays, for the NumPy kernels that step through time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bullwhip_polars.series.grid import grid
from bullwhip_polars.series.panel import Panel

BLOCK_CELLS = 2**18
"""Few enough that a kernel's temporary arrays stay in the processor's cache."""


@dataclass(frozen=True)
class Block:
    """Series of about one length. Each array is periods by series, from each one's first period."""

    series: NDArray[np.int64]
    lengths: NDArray[np.int64]
    periods: NDArray[np.int64]
    """Each cell's period. Under `missing="skip"` they need not be adjacent."""
    values: dict[str, NDArray[np.float64]]
    """Each flow, with 0 for no value; each averaged column, with NaN. Past the end all are 0."""


def blocks(panel: Panel, cells: int = BLOCK_CELLS) -> Iterator[Block]:
    """Each series that has a kept period, once, in blocks of about so many `cells`."""
    rows = grid(panel).with_columns(pl.col(panel.flows).fill_null(0))
    if rows.is_empty():
        return
    runs = rows["series"].rle().struct.unnest()
    series, lengths = (runs[name].cast(pl.Int64).to_numpy() for name in ("value", "len"))
    starts = lengths.cumsum() - lengths
    columns = {name: rows[name].to_numpy() for name in rows.columns[1:]}
    longest_first = np.argsort(-lengths, kind="stable")
    while longest_first.size:
        longest = lengths[longest_first[0]]
        chosen = longest_first[: max(cells // longest, 1)]
        chosen = chosen[2 * lengths[chosen] >= longest]
        longest_first = longest_first[chosen.size :]
        step = np.arange(longest)[:, None]
        inside = step < lengths[chosen]
        at = np.where(inside, starts[chosen] + step, 0)
        values = {name: np.where(inside, column[at], 0) for name, column in columns.items()}
        yield Block(series[chosen], lengths[chosen], values.pop("period"), values)
