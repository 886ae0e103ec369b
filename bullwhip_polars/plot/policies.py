"""The chart of what smoother orders cost in stock."""

from __future__ import annotations

import polars as pl

from bullwhip_polars.plot import style
from bullwhip_polars.plot.extra import alt
from bullwhip_polars.plot.rows import Result, read
from bullwhip_polars.plot.style import Drawing

_REAL, _REPLAYED = "Real orders", "Replayed policies, by smoothing"
_KINDS = {_REAL: style.ORANGE, _REPLAYED: style.BLUE}


def tradeoff(result: Result) -> Drawing:
    """The ratio against mean stock at equal service: policies as a curve, real orders as a point.

    A policy in the shaded corner, below and left of the point, is smoother and holds less.

    Parameters
    ----------
    result
        From `tradeoff`, with up to 12 series.
    """
    columns = ["policy", "smoothing", "ratio", "stock_mean"]
    rows = read(result, "tradeoff", columns, most=style.MOST_PANELS)
    real = pl.col("policy") == "observed"
    table = rows.table.with_columns(
        kind=pl.when(real).then(pl.lit(_REAL)).otherwise(pl.lit(_REPLAYED))
    )
    ratios = style.ratio_axis(table["ratio"])
    stock = alt.X("stock_mean:Q", title="Mean stock on hand, at equal service")
    known = alt.Chart().transform_filter("isValid(datum.ratio) && isValid(datum.stock_mean)")
    base = known.encode(
        x=stock.scale(zero=False, padding=28, nice=False).axis(tickCount=5, format=",.6~r"),
        y=alt.Y("ratio:Q", **ratios),
    )
    observed = base.transform_filter(alt.datum.kind == _REAL)
    replayed = base.transform_filter(alt.datum.kind == _REPLAYED)
    corner = observed.mark_rect(color=style.TEAL, opacity=0.1).encode(
        x2=alt.value(0), y2=alt.value("height")
    )
    curve = replayed.mark_line(color=style.BLUE).encode(order="smoothing:Q")
    names = replayed.mark_text(dx=7, dy=-9, align="left", color=style.BLUE).encode(
        text=alt.Text("smoothing:Q", format=style.RATIO)
    )
    dots = base.mark_circle(opacity=1).encode(
        color=style.colours("kind", _KINDS),
        size=alt.condition(alt.datum.kind == _REAL, alt.value(150), alt.value(55)),
        tooltip=[
            "policy:N",
            "smoothing:Q",
            alt.Tooltip("ratio:Q", format=style.RATIO),
            alt.Tooltip("stock_mean:Q", title="mean stock", format=style.RATIO),
        ],
    )
    layers = corner, style.parity("y"), curve, names, dots
    chart = style.panels(rows._replace(table=table), *layers)
    if isinstance(chart, alt.FacetChart):
        chart = chart.resolve_scale(x="independent")
    return chart
