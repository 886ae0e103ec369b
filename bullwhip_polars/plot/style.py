"""What the charts share: colours, the axis of a ratio, and a panel for each series."""

from __future__ import annotations

from collections.abc import Mapping
from math import ceil, floor, log10
from typing import TYPE_CHECKING, Any, TypeAlias

import polars as pl

from bullwhip_polars.plot.extra import alt
from bullwhip_polars.plot.rows import ChartData

if TYPE_CHECKING:
    from altair import FacetChart, LayerChart

Drawing: TypeAlias = "LayerChart | FacetChart"

# Blue and orange stay apart under the common kinds of colour blindness.
BLUE, ORANGE, INK, GREY, TEAL = "#2f6db3", "#dd7420", "#1f2d3d", "#8b97a5", "#1b9388"
FLOW_COLOURS = {"Demand": BLUE, "Orders": ORANGE}
RATIO = ",.3~r"
MOST_PANELS = 12

_LOG_SPREAD = 8


def data(table: pl.DataFrame) -> Any:
    """Inline values, which Altair's limit of 5,000 rows for a dataframe does not touch."""
    return {"values": table.to_dicts()}


def colours(field: str, palette: Mapping[str, str]) -> alt.Color:
    scale = alt.Scale(domain=list(palette), range=list(palette.values()))
    return alt.Color(f"{field}:N", scale=scale, legend=alt.Legend(title=None, orient="top"))


def ratio_axis(*ratios: pl.Series) -> dict[str, Any]:
    """A scale that holds 1, logarithmic if the ratios are far apart and none is 0."""
    values = [1.0, *(value for series in ratios for value in series.drop_nulls())]
    low, high = min(values), max(values)
    if not needs_log(low, high):
        scale = alt.Scale(zero=False, padding=16, nice=False)
        return {"scale": scale, "axis": alt.Axis(tickCount=6), "title": "Bullwhip ratio"}
    low, high = low / 1.25, high * 1.25
    return {
        "scale": alt.Scale(type="log", domain=[low, high], nice=False),
        "axis": alt.Axis(values=log_ticks(low, high), format=RATIO),
        "title": "Bullwhip ratio (log scale)",
    }


def needs_log(low: float, high: float) -> bool:
    return low > 0 and high >= _LOG_SPREAD * low


def log_ticks(low: float, high: float) -> list[float]:
    powers = range(floor(log10(low)), ceil(log10(high)))
    steps, stride = (1, 2, 5) if len(powers) < 5 else (1,), 1 + len(powers) // 8
    ticks = (step * 10.0**power for power in powers if power % stride == 0 for step in steps)
    return [tick for tick in ticks if low <= tick <= high]


def parity(channel: str) -> alt.Chart:
    """A line at 1, where orders vary just as much as demand."""
    once = alt.Chart().transform_aggregate(rows="count()").transform_calculate(one="1")
    line: alt.Chart = once.mark_rule(color=GREY, strokeDash=[4, 4]).encode(**{channel: "one:Q"})
    return line


def in_order(field: str) -> alt.EncodingSortField:
    return alt.EncodingSortField(field, op="min")


def layered(table: pl.DataFrame, *layers: alt.Chart, height: int = 260) -> LayerChart:
    chart = alt.LayerChart(data=data(table), layer=list(layers), width=640, height=height)
    return chart.properties(title="No rows to draw") if table.is_empty() else chart


def panels(rows: ChartData, *layers: alt.Chart) -> Drawing:
    """One chart, or with keys a small one for each series."""
    if rows.keys is None or rows.table.is_empty():
        return layered(rows.table, *layers)
    chart = alt.LayerChart(data=data(rows.table), layer=list(layers), width=340, height=170)
    each = alt.Facet("series:N", title=rows.keys, sort=in_order("place"))
    facets: FacetChart = chart.facet(each, columns=2).resolve_scale(y="independent")
    return facets
