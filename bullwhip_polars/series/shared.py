"""Series that share their group's span, as the products of a group do.

A group's products may lie in many parts. Its timeline is therefore settled first, from partial
sums, and then handed to each part.
"""

from collections.abc import Callable
from functools import partial

import polars as pl

from bullwhip_polars.series.extent import Extent
from bullwhip_polars.series.grouping import aggregate, join_on, total_by
from bullwhip_polars.series.moments import settled
from bullwhip_polars.series.options import FLOWS, Options
from bullwhip_polars.series.panel import SPAN, Panel, make_panel, moments_over, numbered
from bullwhip_polars.series.table import Parts, Table


def each_product_panel(
    table: Table,
    analysis: Callable[[Panel, pl.DataFrame], pl.DataFrame],
    *,
    whole_groups: bool = False,
) -> Parts:
    """Run an analysis on panels of products, each with its groups' timeline.

    The timeline has the group's keys, `period`, the flows' totals, and the span and the moments of
    those totals. With `whole_groups`, a panel has all products of its groups.
    """
    options, extent, group = table.options, table.extent, table.options.group
    timeline = (
        table.cells.map(partial(_partial_totals, options, extent))
        .regroup(group)
        .map(partial(_timeline, options, extent))
    )

    def step(cells: pl.DataFrame, timeline: pl.DataFrame) -> pl.DataFrame:
        return analysis(_product_panel(options, extent, cells, timeline), timeline)

    cells = table.cells.regroup(group) if whole_groups else table.cells
    return cells.map_with(timeline, group, step)


def _partial_totals(options: Options, extent: Extent, cells: pl.DataFrame) -> pl.DataFrame:
    by = [*options.group, "period"]
    if options.zero_fill:
        return total_by(cells.drop(options.product), by)
    # Rows with no period count the group's products; the rest count those with both flows.
    codes, merged = numbered(cells, options.keys, extent)
    complete = codes.decode(merged.lazy().drop_nulls(FLOWS), "series")
    products = codes.decode(merged.lazy().select("series").unique(), "series")
    both = pl.concat([complete, products], how="diagonal")
    return total_by(both.select(*by, *FLOWS, products=pl.lit(1, pl.Int64)).collect(), by)


def _timeline(options: Options, extent: Extent, totals: pl.DataFrame) -> pl.DataFrame:
    if not options.zero_fill:
        products = pl.col("products")
        everyone = products.max().over(options.group) if options.group else products.max()
        totals = total_by(totals, [*options.group, "period"]).filter(products == everyone)
        totals = totals.drop("products")
    groups = make_panel(*numbered(totals, options.group, extent), options, extent)
    return groups.labelled(groups.cells.lazy().join(groups.summary.lazy(), on="series"))


def _product_panel(
    options: Options, extent: Extent, rows: pl.DataFrame, timeline: pl.DataFrame
) -> Panel:
    codes, cells = numbered(rows, options.keys, extent)
    group_spans = aggregate(timeline, options.group, [pl.col(SPAN[1:]).first()])
    products = codes.decode(cells.lazy().select("series").unique(), "series")
    spans = join_on(products, group_spans, options.group).select(SPAN)
    if options.zero_fill and not options.span_table:
        cells = cells.filter(pl.any_horizontal(pl.col(FLOWS).is_not_null()))
    elif not options.zero_fill:
        kept = [*options.group, "period"]
        labelled = codes.decode(cells.lazy(), "series")
        cells = (
            join_on(labelled, timeline.lazy().select(kept), kept).select(cells.columns).collect()
        )
    summary = settled(moments_over(spans, cells, list(FLOWS)), FLOWS).collect()
    return Panel(options, codes, cells, summary)
