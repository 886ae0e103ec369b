"""What the rows of each day were like, which is all that is kept of them beside the totals."""

from collections.abc import Sequence

import polars as pl

ROW_COUNTS = ("rows", "either_null", "both_null", "nan", "infinite", "negative")
"""All rows, then those in which a flow is null, all are, and one is NaN, infinite or negative."""


def census_schema(flows: Sequence[str]) -> pl.Schema:
    """`day` is null for undated rows.

    Each flow has its count of values and of `_negatives`, and its finite `_gains` and `_losses`:
    the summed sizes of its positive and of its negative values.
    """
    counts = ["day", *ROW_COUNTS, *flows, *(f"{flow}_negatives" for flow in flows)]
    sums = [f"{flow}_{side}" for flow in flows for side in ("gains", "losses")]
    return pl.Schema(dict.fromkeys(counts, pl.Int64) | dict.fromkeys(sums, pl.Float64))


def take_census(rows: pl.DataFrame, flows: Sequence[str]) -> pl.DataFrame:
    values = pl.col(flows)
    negative = (values < 0) & values.is_finite()
    figures = {
        "either_null": pl.any_horizontal(values.is_null()),
        "both_null": pl.all_horizontal(values.is_null()),
        "nan": pl.any_horizontal(values.is_nan()),
        "infinite": pl.any_horizontal(values.is_infinite()),
        "negative": pl.any_horizontal(negative),
    }
    for flow in flows:
        finite = pl.when(pl.col(flow).is_finite()).then(flow)
        figures[flow], figures[f"{flow}_negatives"] = pl.col(flow).is_not_nan(), finite < 0
        figures[f"{flow}_gains"], figures[f"{flow}_losses"] = finite.clip(0), (-finite).clip(0)
    sums = {name: figure.sum() for name, figure in figures.items()}
    schema = census_schema(flows)
    return rows.group_by("day").agg(rows=pl.len(), **sums).select(schema.names()).cast(schema)


def merged(censuses: pl.DataFrame) -> pl.DataFrame:
    return censuses.group_by("day").sum().sort("day")
