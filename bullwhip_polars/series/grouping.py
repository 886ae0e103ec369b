"""Group-bys and joins that give the same bytes on every run, and also work with no keys."""

from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from bullwhip_polars.series.amounts import NONE, amounts, to_column
from bullwhip_polars.series.keys import numbered
from bullwhip_polars.unstable import computed


def labelled(result: pl.DataFrame, keys: pl.DataFrame, number: str = "series") -> pl.DataFrame:
    """Put each row's keys in front of it. The column `number` has its row in `keys`."""
    rows = result[number].cast(pl.UInt32)
    return pl.DataFrame([*(key[rows] for key in keys), *result])


def aggregate(frame: pl.DataFrame, by: Sequence[str], aggs: Iterable[pl.Expr]) -> pl.DataFrame:
    keys, codes = numbered(frame, by)
    groups = frame.drop(by).with_columns(code=codes).lazy().group_by("code", maintain_order=True)
    return labelled(computed(groups.agg(aggs)), keys, "code").drop("code")


def total_by(frame: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """Sum each other column. A sum of nulls alone stays null, where Polars would give 0."""
    keys, codes = numbered(frame, by)
    sums = []
    for column in frame.drop(by):
        total = np.full(keys.height, NONE)
        with np.errstate(all="ignore"):
            np.add.at(total, codes[column.is_not_null().to_numpy()], amounts(column))
        sums.append(to_column(column.name, total))
    return keys.hstack(sums)


def counting(frame: pl.LazyFrame, name: str, first: pl.Expr, last: pl.Expr) -> pl.LazyFrame:
    """Repeat each row for `name` from `first` to `last`."""
    numbers = pl.int_ranges(first, last + 1).alias(name)
    return frame.with_columns(numbers).explode(name, empty_as_null=False, keep_nulls=False)


def join_on(left: pl.LazyFrame, right: pl.LazyFrame, keys: Sequence[str]) -> pl.LazyFrame:
    """An inner join in the left's order, in which a null key is a key."""
    if not keys:
        return left.join(right, how="cross", maintain_order="left_right")
    return left.join(right, on=keys, nulls_equal=True, maintain_order="left")
