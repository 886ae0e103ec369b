"""Series that share their group's span, as the products of a group do.

A group's products may lie in many parts. Its timeline is therefore settled first, from partial
sums, and then handed to each part.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import polars as pl

from bullwhip_polars.series.extent import Extent
from bullwhip_polars.series.grouping import aggregate, join_on, labelled, total_by
from bullwhip_polars.series.moments import settled
from bullwhip_polars.series.options import FLOWS, Options
from bullwhip_polars.series.panel import SPAN, Panel, make_panel, moments_over
from bullwhip_polars.series.storage import Totals, from_cells, from_rows
from bullwhip_polars.series.table import Parts, PeriodTable
from bullwhip_polars.unstable import computed


def each_product_panel(
    table: PeriodTable,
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
        table.each_part(partial(_partial_totals, options))
        .regroup(group)
        .map(partial(_timeline, options, extent))
    )

    def step(totals: Totals, timeline: pl.DataFrame) -> pl.DataFrame:
        return analysis(_product_panel(options, totals, timeline), timeline)

    if whole_groups:
        table = replace(table, cells=table.cells.regroup(group), totals=None)
    return table.each_part_with(timeline, group, step)


def _partial_totals(options: Options, totals: Totals) -> pl.DataFrame:
    if options.zero_fill:
        return totals.summed(options.group).rows()
    # A period is kept only if every product has both flows in it. So `products` counts those that
    # do, and in a row with no period it counts all of the group's.
    by = [*options.group, "period"]
    both = pl.concat([totals.cells.drop_nulls(FLOWS), totals.series], how="diagonal")
    return total_by(labelled(both, totals.keys).select(*by, *FLOWS, products=1.0), by)


def _timeline(options: Options, extent: Extent, totals: pl.DataFrame) -> pl.DataFrame:
    if not options.zero_fill:
        products = pl.col("products")
        everyone = products.max().over(options.group) if options.group else products.max()
        totals = total_by(totals, [*options.group, "period"]).filter(products == everyone)
        totals = totals.drop("products")
    groups = make_panel(from_rows(totals, options.group, extent), options, extent)
    return groups.labelled(join_on(groups.cells.lazy(), groups.summary.lazy(), ["series"]))


def _product_panel(options: Options, totals: Totals, timeline: pl.DataFrame) -> Panel:
    group_spans = aggregate(timeline, options.group, [pl.col(SPAN[1:]).first()])
    products = labelled(totals.series, totals.keys)
    spans = join_on(products.lazy(), group_spans.lazy(), options.group).select(SPAN)
    if not options.zero_fill:
        kept, cells = [*options.group, "period"], labelled(totals.cells, totals.keys)
        shared = join_on(cells.lazy(), timeline.lazy().select(kept), kept)
        totals = from_cells(totals.keys, computed(shared.select(totals.cells.columns)))
    return Panel(options, totals, computed(settled(moments_over(spans, totals, FLOWS), FLOWS)))
