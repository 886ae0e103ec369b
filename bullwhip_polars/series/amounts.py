"""Quantities in NumPy arrays, which have no nulls: -0.0 stands for no value.

Adding to -0.0 gives what adding to 0 would, and no sum of values is ever -0.0. So an array that
starts as -0.0 tells a period with no row from one that sums to zero, without a mask.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from bullwhip_polars.numerics import Flags, Floats, Ints

NONE = -0.0
_NONE_BITS = np.float64(NONE).view(np.int64)


class Entries(NamedTuple):
    """Amounts to add to the totals of some series and periods. None of them is -0.0."""

    series: Ints
    period: Ints
    amount: Floats


def valued(totals: Floats) -> Flags:
    """Which totals have a value. It compares bits, since -0.0 == 0.0."""
    mask: Flags = totals.view(np.int64) != _NONE_BITS
    return mask


def to_column(name: str, totals: Floats) -> pl.Series:
    """With null for no value."""
    values, mask = pl.Series(name, totals), valued(totals)
    return values if mask.all() else pl.select(pl.when(pl.Series(mask)).then(values)).to_series()


def to_array(totals: pl.Series) -> Floats:
    """The inverse of `to_column`."""
    values = totals.to_numpy() + 0.0
    values[totals.is_null().to_numpy()] = NONE
    return values


def amounts(column: pl.Series) -> Floats:
    """The values that are not null. Adding 0 turns a -0.0, which would read as none, into 0."""
    return column.drop_nulls().cast(pl.Float64).to_numpy() + 0.0
