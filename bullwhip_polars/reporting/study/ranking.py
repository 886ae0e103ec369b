"""The verdict's series with their causes, ranked by the variance that they add."""

import polars as pl

from bullwhip_polars.analyses.causes import causes_of
from bullwhip_polars.execution.query import Query
from bullwhip_polars.numerics.causes import PARTS
from bullwhip_polars.reporting.study.measure import VARIANCES, Measure
from bullwhip_polars.reporting.study.source import KEYS
from bullwhip_polars.series.moments import NOISE
from bullwhip_polars.series.panel import Panel

MOST_SHOWN = 10
MOST_CELLS = 2**20
"""Series times periods. Fitting causes costs several times more than all the rest of a page."""
FEWEST_FITTED = 1000

_FIGURES = (*PARTS, "cause", "order_interval", "order_multiple")


def ranked(measure: Measure, drivers: list[str], *, fit_all: bool) -> pl.DataFrame:
    """The items, whether each is in the `core`, and its `share` of all that is added.

    The share is null for a series that adds nothing. The columns of `causes` are there for those
    that were fitted, each of which `stands_for` one or more.
    """
    adds = pl.col("difference") > NOISE * pl.col("demand_variance")
    added = pl.when(adds).then("difference")
    items = (
        measure.items.drop("rests")
        .with_columns(core=measure.core, share=added / added.sum())
        .sort("difference", descending=True, nulls_last=True, maintain_order=True)
    )
    size = max(MOST_CELLS // max(measure.periods, 1), FEWEST_FITTED)
    sampled = not fit_all and items.height > size
    items = items.with_columns(stands_for=_sample(size, measure) if sampled else pl.lit(1.0))
    fitted = _fit(
        measure, drivers, items.drop_nulls("stands_for").select(KEYS) if sampled else None
    )
    if keys := items.select(KEYS).columns:
        items = items.join(fitted, keys, "left", nulls_equal=True, maintain_order="left")
    else:
        items = items.hstack(fitted)
    # Where demand never varies there is no ratio to split, but the orders still count.
    unsplit = adds & pl.col("ratio").is_null()
    return items.with_columns(cause=pl.when(unsplit).then(pl.lit("unexplained")).otherwise("cause"))


def parts_of(ranking: pl.DataFrame) -> dict[str, float]:
    """What each cause adds to the verdict's number, which must exist."""
    core, weight = ranking.filter("core"), pl.col("demand_variance")
    sums = {part: (pl.col(part) * weight * pl.col("stands_for")).sum() for part in PARTS}
    sums["unexplained"] += pl.col("difference").filter(pl.col("ratio").is_null()).sum()
    parts = core.select(**{part: each / weight.sum() for part, each in sums.items()}).row(0)
    # A sample misses the sum by a little, which the parts share by their size.
    missed = core.select(pl.sum("difference") / weight.sum()).item() - sum(parts)
    size = sum(map(abs, parts)) or 1
    return {name: part + missed * abs(part) / size for name, part in zip(PARTS, parts, strict=True)}


def _sample(size: int, measure: Measure) -> pl.Expr:
    """Even steps down the ranking, by variance, so that the largest series are all taken."""
    variance = pl.sum_horizontal(VARIANCES)
    sure = pl.int_range(pl.len()) < MOST_SHOWN
    if measure.kind == "group":
        return pl.when(sure | pl.col("core")).then(1.0)
    chance = pl.when(sure).then(1.0).otherwise((size * variance / variance.sum()).clip(0, 1))
    reached = chance.cum_sum().floor()
    return pl.when((chance == 1) | (reached > reached.shift())).then(1 / chance)


def _fit(measure: Measure, drivers: list[str], only: pl.DataFrame | None) -> pl.DataFrame:
    def analysis(panel: Panel) -> pl.LazyFrame:
        return causes_of(panel if only is None else panel.only(only)).select("series", *_FIGURES)

    options = measure.source.options(measure.keys, drivers)
    return measure.source.run(Query(options, lambda table: table.each_panel(analysis), []))
