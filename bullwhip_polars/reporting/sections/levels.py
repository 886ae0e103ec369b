"""How does the ratio change on the way down a hierarchy?"""

import polars as pl

from bullwhip_polars.analyses.product import rollup
from bullwhip_polars.plot.rows import labels
from bullwhip_polars.reporting.blocks import Finding, Grid, Section
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.study.source import under_own_names
from bullwhip_polars.reporting.words import columns, listed, number

_MOST_SHOWN = 10


def section(study: Study) -> Section | None:
    if not (levels := study.request.levels):
        return None
    nodes = study.whole.plain.ask(rollup, levels)
    if nodes.is_empty():
        return None
    depths = [nodes.filter(level=depth) for depth in range(1, len(levels) + 1)]
    middles = [depth.select(pl.median("ratio_aggregated")).item() for depth in depths]
    finding = _finding(nodes["ratio_aggregated"][0], middles, levels)
    grids = [_grid(depth, levels[:at], at < len(levels)) for at, depth in enumerate(depths, 1)]
    return Section(
        "levels",
        "Level by level",
        finding,
        grids,
        sheets={"Levels": under_own_names(nodes, levels)},
    )


def _finding(total: float | None, middles: list[float | None], levels: list[str]) -> Finding:
    lowest, by = number(middles[-1]), f"by {columns(levels[-1:])}"
    if middles[-1] is None:
        return Finding(f"There is no ratio {by}.", [], lowest, f"median ratio {by}")
    steps = [
        f"{number(middle)} by {columns([name])}"
        for name, middle in zip(levels, middles, strict=True)
        if middle is not None
    ]
    lead = (
        f"The total has no ratio, but the median {by} is {lowest}."
        if total is None
        else f"The ratio goes from {number(total)} in total to a median of {lowest} {by}."
    )
    sentence = f"The median ratio is {listed(steps)}. A median counts small and large alike."
    return Finding(lead, [sentence], lowest, f"median ratio {by}")


def _grid(nodes: pl.DataFrame, path: list[str], has_members: bool) -> Grid:
    top = nodes.sort("ratio_aggregated", descending=True, nulls_last=True, maintain_order=True)
    top = top.head(_MOST_SHOWN)
    names = labels(row[1 : len(path) + 1] for row in top.rows())
    header = [columns(path), "Ratio", "Products in it", "Their own ratio, weighted"]
    rows = [
        [
            name,
            number(row["ratio_aggregated"]),
            f"{row['products']:,}",
            number(row["ratio_weighted"]),
        ]
        for name, row in zip(names, top.iter_rows(named=True), strict=True)
    ]
    width = len(header) if has_members else 2
    caption = (
        f"The {_MOST_SHOWN} highest ratios of {nodes.height:,}."
        if nodes.height > _MOST_SHOWN
        else "Highest ratio first."
    )
    return Grid(f"By {columns(path[-1:])}", caption, header[:width], [row[:width] for row in rows])
