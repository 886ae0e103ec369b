"""Sorting a result, which may have a row for every period of every series."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from bullwhip_polars.series.keys import run_starts

_FEWEST_ROWS = 50_000


def in_order(table: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """`table.sort(by)`, with nulls last.

    A large result usually has each series' rows together and in order of date. Then only the series
    are sorted, and their rows move as blocks.
    """
    if not by:
        return table
    if (
        len(by) > 1
        and table.height > _FEWEST_ROWS
        and by[-1] == "date"
        and not table["date"].has_nulls()
    ):
        *keys, dates = table.select(by)
        starts = run_starts(keys)
        falls = np.flatnonzero(np.diff(dates.to_physical().to_numpy()) < 0) + 1
        heads = table.select(by[:-1])[starts]
        if np.isin(falls, starts).all() and not heads.is_duplicated().any():
            order = heads.select(pl.arg_sort_by(by[:-1], nulls_last=True)).to_series().to_numpy()
            lengths = np.diff(starts, append=table.height)[order]
            shifts = starts[order] - (lengths.cumsum() - lengths)
            if not shifts.any():
                return table
            rows = pl.Series((shifts.repeat(lengths) + np.arange(table.height)).astype(np.uint32))
            return pl.DataFrame([column.rechunk()[rows] for column in table])
    return table.sort(by, nulls_last=True, maintain_order=True)
