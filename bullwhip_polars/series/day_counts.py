"""Counts of each day's rows, and of the odd values among them, for the data check.

Rows are read only once, so they are counted on the way. `tally` condenses a batch of them, and
`count_days` turns all tallies into a row for each day.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from bullwhip_polars.numerics import Ints
from bullwhip_polars.numerics.codebook import distinct
from bullwhip_polars.unstable import computed

NULL, NAN, INFINITE, NEGATIVE, ZERO_OR_MORE = range(5)
"""The kinds of value that are counted apart."""

ROW_COUNTS = ("rows", "either_null", "both_null", "nan", "infinite", "negative")
"""All rows, then those in which a flow is null, all are, and one is NaN, infinite or negative."""


def day_counts_schema(flows: Sequence[str]) -> pl.Schema:
    """`day` is null for undated rows.

    Each flow has its count of values and of `_negatives`, and its finite `_gains` and `_losses`:
    the summed sizes of its positive and of its negative values.
    """
    counts = ["day", *ROW_COUNTS, *flows, *(f"{flow}_negatives" for flow in flows)]
    sums = [f"{flow}_{side}" for flow in flows for side in ("gains", "losses")]
    return pl.Schema(dict.fromkeys(counts, pl.Int64) | dict.fromkeys(sums, pl.Float64))


def tally(rows: pl.DataFrame, flows: Sequence[str]) -> pl.DataFrame:
    """Condense rows into one for each `day` and each flow's `_kind` of value.

    Each has the number of `rows` that it stands for, and the sums of their flows.
    """
    day = rows["day"]
    days, group, counts = distinct(day.fill_null(0).to_numpy().astype(np.int64))
    traits: dict[str, Ints] = {"day": days, "dated": np.ones(days.size, np.int64)}
    found = {f"{flow}_kind": _kinds(rows[flow]) for flow in flows}
    if day.has_nulls():
        found["dated"] = day.is_not_null().cast(pl.Int64).to_numpy()
    for name, kinds in found.items():
        if isinstance(kinds, int):
            traits[name] = np.full(counts.size, kinds)
        else:
            pairs, group, counts = distinct(group * 5 + kinds)
            traits = {trait: of[pairs // 5] for trait, of in traits.items()} | {name: pairs % 5}

    used = np.flatnonzero(counts)
    sums = {
        flow: np.bincount(group, rows[flow].to_numpy())[used]
        if rows[flow].count()
        else np.zeros(used.size)
        for flow in flows
    }
    dated = traits.pop("dated")[used]
    result = pl.DataFrame({name: of[used] for name, of in traits.items()} | sums)
    if not dated.all():
        result = result.with_columns(pl.when(pl.Series(dated > 0)).then("day"))
    return result.with_columns(rows=counts[used])


def merged(tallies: pl.DataFrame) -> pl.DataFrame:
    """Condense several tallies into one."""
    alike = tallies.lazy().group_by("day", "^.*_kind$", maintain_order=True)
    return computed(alike.sum()).select(tallies.columns)


def count_days(tallies: pl.DataFrame, flows: Mapping[str, str]) -> pl.DataFrame:
    """A row for each day, as in `day_counts_schema`.

    `flows` maps each flow's name in the result to its name in the tallies.
    """
    kinds = pl.col(f"{stored}_kind" for stored in dict.fromkeys(flows.values()))
    counted = {
        "either_null": pl.any_horizontal(kinds == NULL),
        "both_null": pl.all_horizontal(kinds == NULL),
        "nan": pl.any_horizontal(kinds == NAN),
        "infinite": pl.any_horizontal(kinds == INFINITE),
        "negative": pl.any_horizontal(kinds == NEGATIVE),
    }
    figures = {"rows": pl.col("rows")}
    for flow, stored in flows.items():
        kind, total = pl.col(f"{stored}_kind"), pl.col(stored)
        counted[flow], counted[f"{flow}_negatives"] = kind > NAN, kind == NEGATIVE
        figures[f"{flow}_gains"] = pl.when(kind == ZERO_OR_MORE).then(total)
        figures[f"{flow}_losses"] = pl.when(kind == NEGATIVE).then(-total)
    figures |= {name: pl.col("rows") * holds for name, holds in counted.items()}
    days = tallies.lazy().select("day", **figures).group_by("day").sum().sort("day")
    return computed(days.select(day_counts_schema(list(flows)).names()))


def _kinds(flow: pl.Series) -> int | Ints:
    """Each value's kind, or the one kind of them all."""
    if not flow.count():
        return NULL
    values = flow.to_numpy()
    if values.min() >= 0 and values.max() < np.inf:
        return ZERO_OR_MORE
    # The kinds are in such an order that each test that a value passes adds one.
    finite = np.isfinite(values).view(np.uint8)
    kinds = flow.is_not_null().to_numpy().view(np.uint8) + (values == values) + finite
    return np.asarray(kinds + (finite & (values >= 0)), np.int64)
