"""The verdict's series with their causes, ranked by the variance that they add."""

import polars as pl

from bullwhip_polars.analyses.causes import causes
from bullwhip_polars.numerics.causes import PARTS
from bullwhip_polars.reporting.study.measure import Measure
from bullwhip_polars.series.moments import NOISE


def ranked(measure: Measure, drivers: list[str]) -> pl.DataFrame:
    """The items with the columns of `causes`, whether each is in the `core`, and its `share`.

    A share is of all that is added. It is null for a series that adds nothing.
    """
    found = measure.source.ask(causes, drivers=drivers, group_by=measure.keys)
    figures = found.select(*PARTS, "cause", "order_interval", "order_multiple")
    adds = pl.col("difference") > NOISE * pl.col("demand_variance")
    added = pl.when(adds).then("difference")
    return (
        measure.items.drop("rests")
        .hstack(figures)
        .with_columns(
            core=measure.core,
            share=added / added.sum(),
            # Where demand never varies there is no ratio to split, but the orders still count.
            cause=pl.when(adds).then(pl.col("cause").fill_null("unexplained")).otherwise("cause"),
        )
        .sort("difference", descending=True, nulls_last=True, maintain_order=True)
    )


def parts_of(ranking: pl.DataFrame) -> dict[str, float]:
    """What each cause adds to the verdict's number, which must exist."""
    core, weight = ranking.filter("core"), pl.col("demand_variance")
    unsplit = pl.col("difference").filter(pl.col("ratio").is_null()).sum()
    sums = {part: (pl.col(part) * weight).sum() for part in PARTS}
    sums["unexplained"] += unsplit
    return core.select(**{part: sum_ / weight.sum() for part, sum_ in sums.items()}).row(
        0, named=True
    )
