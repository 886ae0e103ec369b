"""How the ratio depends on the length of the period: Propositions 1 to 4.

A variance is the mean variance within buckets plus the variance between their means. Adding up a
bucket's periods hides the first part, so the ratio moves to that of the second.
"""

from collections.abc import Sequence
from functools import partial
from typing import Unpack

import polars as pl

from bullwhip_polars.analyses.buckets import Bucket, parse_bucket
from bullwhip_polars.analyses.figures import both, effect, quotient, ratio_of
from bullwhip_polars.arguments import as_list, first_repeated, relative_tolerance
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.query import POSITION
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.series.grid import refuse_large_grid
from bullwhip_polars.series.grouping import counting
from bullwhip_polars.series.moments import floored, settled, with_zeros
from bullwhip_polars.series.options import FLOWS, Keywords, parse_options
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.unstable import computed

_PARTS = ("variance", "within", "between")


def time_aggregation(
    frame: FrameT,
    buckets: int | str | Sequence[int | str],
    *,
    tolerance: float = 0.01,
    **keywords: Unpack[Keywords],
) -> FrameT:
    """The ratio when periods are added up into longer buckets, and why it changes.

    Parameters
    ----------
    buckets
        Counts of periods, or calendar lengths such as "1mo". Only whole buckets count.
    tolerance
        The relative change in the ratio that `effect` still calls "maintain".

    Returns
    -------
    For each series and bucket length: `bucket`, `buckets`, `periods`; `demand_variance`,
    `demand_within`, `demand_between`, `demand_aggregated`; the same for `orders`; `ratio`,
    `ratio_within`, `ratio_between`, `ratio_aggregated` and `effect`.

    Examples
    --------
    >>> days = pl.DataFrame({"demand": [2, 8, 3, 9], "orders": [4, 4, 7, 7]})
    >>> time_aggregation(days, [2], date=None).select("ratio_aggregated", "effect").row(0)
    (9.0, 'increase')
    """
    options = parse_options(schema_of(frame), keywords)
    tolerance = relative_tolerance(tolerance)
    lengths = [parse_bucket(value, "buckets", options) for value in as_list(buckets)]
    if not lengths:
        raise BullwhipError.of("`buckets` is empty. Give at least one, such as 4 or '1mo'.")
    if label := first_repeated([bucket.label for bucket in lengths]):
        raise BullwhipError.of("`buckets` has {!r} twice. Give each once.", label)

    def analysis(panel: Panel) -> pl.LazyFrame:
        return pl.concat(
            _aggregation(panel, bucket, tolerance).with_columns(pl.lit(at).alias(POSITION))
            for at, bucket in enumerate(lengths)
        )

    return run(frame, options, lambda table: table.each_panel(analysis), [POSITION])


def _aggregation(panel: Panel, bucket: Bucket, tolerance: float) -> pl.LazyFrame:
    found = computed(panel.kept.split(bucket.cut)).lazy()
    counts = _count_whole(panel, bucket, found)

    # A series whose whole buckets hold only zeros may have no row in `found`.
    moments = pl.col(f"{flow}_{part}" for flow in FLOWS for part in ("mean", *_PARTS))
    figures = counts.join(found.drop("periods"), on="series", how="left").with_columns(
        pl.when(pl.col("buckets") > 0).then(moments.fill_null(0))
    )
    figures = with_zeros(figures, [f"{flow}_sum" for flow in FLOWS], "buckets")
    for flow in FLOWS:
        figures = figures.with_columns(
            (pl.col(f"{flow}_mean") ** 2 + pl.col(f"{flow}_variance")).alias(f"{flow}_scale"),
            floored(pl.col(f"{flow}_sum_variance"), pl.col(f"{flow}_sum_scale")).alias(
                f"{flow}_aggregated"
            ),
        )
    return settled(figures, FLOWS, _PARTS).select(
        "series",
        pl.lit(bucket.label).alias("bucket"),
        "buckets",
        "periods",
        pl.col(f"{flow}_{part}" for flow in FLOWS for part in (*_PARTS, "aggregated")).fill_nan(
            None
        ),
        ratio=ratio_of("variance"),
        ratio_within=ratio_of("within"),
        ratio_between=ratio_of("between"),
        ratio_aggregated=ratio_of("aggregated"),
        effect=effect(ratio_of("aggregated"), ratio_of("variance"), tolerance),
    )


def _count_whole(panel: Panel, bucket: Bucket, found: pl.LazyFrame) -> pl.LazyFrame:
    """Each series' number of whole `buckets`, and of the `periods` in them."""
    if panel.options.zero_fill:
        low, high = bucket.inside
        periods = bucket.first_period(high + 1) - bucket.first_period(low)
        return panel.spans.select(
            "series", buckets=(high - low + 1).clip(0), periods=periods.clip(0)
        )
    counts = found.select("series", buckets="subsets", periods="periods")
    return panel.spans.select("series").join(counts, on="series", how="left").fill_null(0)


def time_contributions(frame: FrameT, bucket: int | str, **keywords: Unpack[Keywords]) -> FrameT:
    """Each bucket's share of `ratio_within`, which shows when the swings happened.

    Parameters
    ----------
    bucket
        A count of periods, or a calendar length such as "1q". Only whole buckets count.

    Returns
    -------
    For each series and bucket: `date`, `periods`, `demand_mean`, `orders_mean`, `demand_variance`,
    `orders_variance`, `ratio`, `weight` and `contribution`.

    Examples
    --------
    >>> days = pl.DataFrame({"demand": [4, 6, 4, 6], "orders": [5, 5, 2, 8]})
    >>> time_contributions(days, 2, date=None)["contribution"].to_list()
    [0.0, 4.5]
    """
    options = parse_options(schema_of(frame), keywords)
    analysis = partial(_contributions, bucket=parse_bucket(bucket, "bucket", options))
    return run(frame, options, lambda table: table.each_panel(analysis), ["date"])


def _contributions(panel: Panel, bucket: Bucket) -> pl.LazyFrame:
    buckets, subset, size = panel.kept.subset_moments(bucket.cut), pl.col("subset"), pl.col("size")
    if panel.options.zero_fill:
        refuse_large_grid(panel)
        moments = [f"{flow}_{part}" for flow in FLOWS for part in ("mean", "variance", "scale")]
        found = buckets.select("series", subset, *moments)
        buckets = (
            counting(panel.spans, "subset", *bucket.inside)
            .join(found, on=["series", "subset"], how="left", maintain_order="left")
            .with_columns(pl.col(moments).fill_null(0), size=bucket.size(subset))
        )
    demand, orders = (size * pl.col(f"{flow}_variance") for flow in FLOWS)
    all_demand = demand.sum().over("series")
    return settled(buckets, FLOWS).select(
        "series",
        bucket.date_of(subset),
        size.alias("periods"),
        *both("mean", "variance"),
        ratio=ratio_of("variance"),
        weight=quotient(demand, all_demand),
        contribution=quotient(orders, all_demand),
    )
