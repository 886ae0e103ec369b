"""Which products drive a group's ratio: the terms of Proposition 5, one by one."""

from functools import partial
from typing import Unpack

import polars as pl

from bullwhip_polars.analyses.figures import both, quotient, ratio_of
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.series.grouping import join_on, labelled
from bullwhip_polars.series.moments import floored
from bullwhip_polars.series.options import FLOWS, Keywords, Names, Options, parse_options
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.series.products import each_product_panel
from bullwhip_polars.series.table import Parts, PeriodTable
from bullwhip_polars.unstable import computed


def product_contributions(frame: FrameT, product: Names, **keywords: Unpack[Keywords]) -> FrameT:
    """Each product's share of its group's ratio, which shows what to fix first.

    Parameters
    ----------
    product
        The column or columns that tell products apart. All products share their group's span.

    Returns
    -------
    For each product: `demand_variance`, `orders_variance`, `ratio`, `weight`, `contribution` (these
    sum to `ratio_weighted`) and `aggregated_contribution` (these sum to `ratio_aggregated`).
    """
    options = parse_options(schema_of(frame), keywords, product=("product", product))

    def analysis(table: PeriodTable) -> Parts:
        products = each_product_panel(table, _covariance_with_total)
        return products.regroup(options.group).map(partial(_shares, options=options))

    return run(frame, options, analysis, options.product)


def _covariance_with_total(panel: Panel, timeline: pl.DataFrame) -> pl.DataFrame:
    """Each product's moments, those of its group's total, and the covariance of their orders."""
    group = panel.options.group
    by_period = [*group, "period"]
    orders, mean, swing = pl.col("orders"), pl.col("orders_mean"), pl.col("swing")
    swings = timeline.lazy().select(*by_period, swing=orders.fill_null(0) - mean)
    cells = labelled(panel.cells.drop_nulls("orders"), panel.totals.keys.select(group)).lazy()
    sums = (
        join_on(cells, swings, by_period)
        .join(panel.summary.lazy().select("series", mean), on="series", maintain_order="left")
        .group_by("series")
        .agg(cross=((orders - mean) * swing).sum(), swing=swing.sum())
    )
    # A product's quiet periods have no cell. The total's swings sum to zero, so their sum over
    # those periods is minus that over the others.
    quiet = pl.when(pl.col("orders_missing") > 0).then(mean * swing).otherwise(0.0)
    products = (
        panel.summary.lazy()
        .join(sums, on="series", how="left", maintain_order="left")
        .select(
            "series",
            "^.*_(variance|scale)$",
            covariance=(pl.col("cross") + quiet).fill_null(0) / pl.col("periods"),
        )
    )
    totals = timeline.lazy().select(*group, pl.col("^.*_(variance|scale)$").name.prefix("total_"))
    totals = totals.unique(group) if group else totals.head(1)
    return computed(join_on(panel.labelled(products).lazy(), totals, group))


def _shares(products: pl.DataFrame, options: Options) -> pl.DataFrame:
    def summed(name: str) -> pl.Expr:
        return pl.sum(name).over(options.group) if options.group else pl.sum(name)

    total_demand, total_orders = (
        floored(
            pl.col(f"total_{flow}_variance"),
            pl.col(f"total_{flow}_scale") + summed(f"{flow}_scale"),
        )
        for flow in FLOWS
    )
    still = total_orders * pl.col("orders_variance") == 0
    covariance = pl.when(still).then(0.0).otherwise("covariance")
    shares = products.lazy().select(
        *options.keys,
        *both("variance"),
        ratio=ratio_of("variance"),
        weight=quotient(pl.col("demand_variance"), summed("demand_variance")),
        contribution=quotient(pl.col("orders_variance"), summed("demand_variance")),
        aggregated_contribution=pl.when(total_orders.is_not_nan()).then(
            quotient(covariance, total_demand)
        ),
    )
    return computed(shares)
