"""How the ratio depends on the product level: Proposition 5.

If products are uncorrelated, the ratio of their sum is the mean of their ratios, weighted by demand
variance. Whatever separates the two is covariance, and needs no matrix: it is the variance of the
sum less the summed variances.
"""

from collections.abc import Sequence
from functools import partial
from typing import Unpack

import polars as pl

from bullwhip_polars.analyses.figures import effect, ratio_of
from bullwhip_polars.arguments import relative_tolerance
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.series.grouping import labelled
from bullwhip_polars.series.keys import KeyBook
from bullwhip_polars.series.moments import NOISE, floored
from bullwhip_polars.series.options import FLOWS, Keywords, Names, parse_options
from bullwhip_polars.series.panel import Panel, moments_over
from bullwhip_polars.series.products import each_product_panel
from bullwhip_polars.series.storage import Totals, from_numbered
from bullwhip_polars.series.table import Parts, PeriodTable
from bullwhip_polars.unstable import computed

_RANGE_SLACK = 1e-6
"""The precision promised for a ratio; a smaller step outside the range is rounding."""

_CELL = ["period", *FLOWS]
# Aggregations over a node's members. Each can be applied again to merge its own partial results.
_MEMBERS = [
    pl.col("products", "^.*_summed(_scale)?$").sum(),
    pl.col("periods", "ratio_max").max(),
    pl.col("ratio_min").min(),
]


def product_aggregation(
    frame: FrameT, product: Names, *, tolerance: float = 0.01, **keywords: Unpack[Keywords]
) -> FrameT:
    """The ratio of a group's products added together, beside the weighted mean of their own.

    Parameters
    ----------
    product
        The column or columns that tell products apart. All products share their group's span.
    tolerance
        The relative gap between the two ratios that `effect` still calls "maintain".

    Returns
    -------
    For each group: `products`, `periods`, `ratio_aggregated`, `ratio_weighted`, `ratio_min`,
    `ratio_max`, `demand_covariance`, `orders_covariance`, `effect` and `outside_range`.

    Examples
    --------
    >>> rows = pl.DataFrame(
    ...     {"sku": [*"aaaabbbb"], "demand": [1, 3, 1, 3, 4, 1, 3, 2], "orders": [1, 4] * 4}
    ... )
    >>> result = product_aggregation(rows, "sku", date=None)
    >>> result.select("ratio_aggregated", "ratio_weighted").row(0)
    (36.0, 2.0)
    """
    options = parse_options(schema_of(frame), keywords, product=("product", product))
    nodes = partial(_nodes, levels=[0], tolerance=relative_tolerance(tolerance))
    unused = ["level", *options.product]
    return run(frame, options, lambda table: nodes(table).map(lambda part: part.drop(unused)))


def rollup(
    frame: FrameT, levels: Names, *, tolerance: float = 0.01, **keywords: Unpack[Keywords]
) -> FrameT:
    """`product_aggregation` for a whole group and for each node of its hierarchy.

    Parameters
    ----------
    levels
        Columns from the widest to the narrowest, such as `["category", "brand", "sku"]`.
    tolerance
        As for `product_aggregation`.

    Returns
    -------
    For each node: `level` (0 for the whole group), the level columns (null where rolled up), and
    the columns of `product_aggregation` over the leaves under it.
    """
    options = parse_options(schema_of(frame), keywords, product=("levels", levels))
    every_level = range(len(options.product) + 1)
    nodes = partial(_nodes, levels=every_level, tolerance=relative_tolerance(tolerance))
    return run(frame, options, nodes, ["level", *options.product])


def _nodes(table: PeriodTable, levels: Sequence[int], tolerance: float) -> Parts:
    options = table.options
    node = [*options.group, "level", *options.product]
    partials = each_product_panel(table, lambda panel, _: _partial_nodes(panel, levels))
    nodes = partials.regroup(node, partial(_with_totals_added, node=node))
    return nodes.map(partial(_merge_nodes, node=node, tolerance=tolerance))


def _packed(totals: Totals) -> pl.DataFrame:
    """A row for each series, with its cells in lists: far smaller than keys beside each cell."""
    cells = totals.cells.lazy().group_by("series", maintain_order=True).agg(_CELL)
    return labelled(computed(cells), totals.keys).drop("series")


def _added(pieces: pl.DataFrame, book: KeyBook) -> Totals:
    """Add up each node's `_packed` rows. The book gives the nodes their series numbers."""
    packed = pieces.drop_nulls("period")
    series = book.encode(packed).repeat(packed["period"].list.len().to_numpy())
    cells = packed.select(_CELL).explode(_CELL, empty_as_null=False)
    return from_numbered(book.keys(), series, cells)


def _with_totals_added(pieces: pl.DataFrame, node: list[str]) -> pl.DataFrame:
    """Merge each node's rows of totals into one. The rows about members stay as they are."""
    totals = _packed(_added(pieces, KeyBook(pieces.select(node).clear())))
    return pl.concat([pieces.filter(pl.col("period").is_null()), totals], how="diagonal")


def _partial_nodes(panel: Panel, levels: Sequence[int]) -> pl.DataFrame:
    """What one panel adds to each node: a row of `_packed` totals, and one about its members."""
    options = panel.options
    members = panel.labelled(
        panel.summary.lazy().select(
            "series",
            "periods",
            *(pl.col(f"{flow}_variance").alias(f"{flow}_summed") for flow in FLOWS),
            *(pl.col(f"{flow}_scale").alias(f"{flow}_summed_scale") for flow in FLOWS),
            products=pl.lit(1, pl.Int64),
            ratio_min=ratio_of("variance"),
            ratio_max=ratio_of("variance"),
        )
    )
    totals, pieces = panel.totals, []
    for level in reversed(levels):
        keys, tag = (
            [*options.group, *options.product[:level]],
            pl.lit(level, pl.Int64).alias("level"),
        )
        nodes = members.lazy().with_columns(tag).group_by("level", *keys, maintain_order=True)
        pieces.append(computed(nodes.agg(_MEMBERS)))
        # A leaf is its own sum. Every other level is summed from the one below it.
        if level < len(options.product):
            totals = totals.summed(keys)
            pieces.append(_packed(totals).with_columns(tag))
    return pl.concat([members.clear(), *pieces], how="diagonal")


def _merge_nodes(pieces: pl.DataFrame, node: list[str], tolerance: float) -> pl.DataFrame:
    """The result's row for each node, from what all panels have added to it."""
    # Leaves have no row of totals. They are numbered after the other nodes, so that the totals'
    # arrays need no room for them.
    book = KeyBook(pieces.select(node).clear())
    totals, about = _added(pieces, book), pieces.filter(pl.col("period").is_null())
    with_series = about.drop(node).with_columns(series=book.encode(about))
    members = with_series.lazy().group_by("series").agg(_MEMBERS)
    moments = moments_over(members, totals, FLOWS)

    figures = {}
    for flow in FLOWS:
        summed = pl.col(f"{flow}_summed")
        of_sum = pl.when(pl.col("products") == 1).then(summed).otherwise(_variance_of_sum(flow))
        covariance = of_sum - summed
        figures[f"{flow}_aggregated"] = of_sum
        figures[f"{flow}_covariance"] = pl.when(covariance.is_not_nan()).then(
            pl.when(covariance.abs() > NOISE * summed).then(covariance).otherwise(0.0)
        )
    unspoiled = pl.when((pl.col("demand_summed") + pl.col("orders_summed")).is_finite())
    low, high = unspoiled.then("ratio_min"), unspoiled.then("ratio_max")
    aggregated = ratio_of("aggregated")
    result = moments.with_columns(**figures).select(
        "series",
        "products",
        "periods",
        ratio_aggregated=aggregated,
        ratio_weighted=ratio_of("summed"),
        ratio_min=low,
        ratio_max=high,
        demand_covariance="demand_covariance",
        orders_covariance="orders_covariance",
        effect=effect(aggregated, ratio_of("summed"), tolerance),
        outside_range=~aggregated.is_between(low * (1 - _RANGE_SLACK), high * (1 + _RANGE_SLACK)),
    )
    return labelled(computed(result), book.keys()).drop("series")


def _variance_of_sum(flow: str) -> pl.Expr:
    """The variance of a node's total.

    Products that cancel leave rounding noise of their own size, so it is judged by their scales
    too.
    """
    scale = pl.col(f"{flow}_scale") + pl.col(f"{flow}_summed_scale")
    return floored(pl.col(f"{flow}_variance"), scale)
