"""Charts that set products, series or echelons side by side."""

from __future__ import annotations

from typing import Literal

import polars as pl

from bullwhip_polars.arguments import one_of, whole_number
from bullwhip_polars.plot import style
from bullwhip_polars.plot.extra import alt
from bullwhip_polars.plot.rows import Result, checked, labelled, read
from bullwhip_polars.plot.style import Drawing

_CONTRIBUTIONS = {
    "contribution": "Contribution to the products' weighted ratio",
    "aggregated_contribution": "Contribution to the ratio of the total",
    "difference": "Variance added: that of orders less that of demand",
}
_ADJUSTMENT = {"Raw": style.GREY, "Seasonally adjusted": style.TEAL}
_MOST_LINES = 50
_MOST_COLOURS = 10
_ROW_HEIGHT = 26


def product_contributions(
    result: Result,
    *,
    top: int = 15,
    by: Literal["contribution", "aggregated_contribution", "difference"] = "contribution",
) -> Drawing:
    """The products that contribute most to the ratio, ranked.

    Parameters
    ----------
    result
        From `product_contributions`, of any size.
    top
        How many products to draw. If there are more, the title says so.
    by
        What to rank and draw. "difference" is the variance that a product adds, orders' less
        demand's, as the report ranks them: those that smooth come last. The other two are columns
        of the result, in which size counts even without amplification; a negative contribution
        ranks by its size.
    """
    top = whole_number(top, "top", least=1)
    one_of(by, "by", list(_CONTRIBUTIONS))
    added = by == "difference"
    columns = ["demand_variance", "ratio", "orders_variance" if added else by]
    every, keys = checked(result, "product_contributions", columns)
    if added:
        every = every.with_columns(difference=pl.col("orders_variance") - pl.col("demand_variance"))
    size = pl.col(by) if added else pl.col(by).abs()
    ranked = every.sort(size, descending=True, nulls_last=True, maintain_order=True)
    rows = labelled(ranked.head(top), keys)
    table = rows.table.with_row_index("rank")
    bars = (
        alt.Chart()
        .mark_bar(color=style.ORANGE, height=_ROW_HEIGHT - 9)
        .encode(
            # Vega's stacking fails on a label such as "constructor", and there is nothing to stack.
            x=alt.X(f"{by}:Q", title=_CONTRIBUTIONS[by], stack=None).axis(tickCount=6),
            y=alt.Y("series:N", title=None, sort=style.in_order("rank")),
            tooltip=[
                alt.Tooltip("series:N", title="product"),
                alt.Tooltip(
                    f"{by}:Q", title="added" if added else "contribution", format=style.RATIO
                ),
                alt.Tooltip("ratio:Q", title="own ratio", format=style.RATIO),
            ],
        )
    )
    chart = style.layered(table, bars, height=_ROW_HEIGHT * max(1, table.height))
    if every.height > top:
        return chart.properties(title=f"Top {top:,} of {every.height:,} products")
    return chart


def seasonality(result: Result) -> Drawing:
    """Each series' raw ratio, joined to its ratio without the seasonal pattern.

    Parameters
    ----------
    result
        From `seasonality`, with up to 50 series.
    """
    rows = read(result, "seasonality", ["periods", "ratio", "ratio_adjusted"], most=_MOST_LINES)
    table = rows.table.drop("periods").rename(
        dict(zip(["ratio", "ratio_adjusted"], _ADJUSTMENT, strict=True))
    )
    table = table.unpivot(index=["series", "place"], variable_name="kind", value_name="ratio")
    base = alt.Chart().encode(
        x=alt.X("ratio:Q", **style.ratio_axis(table["ratio"])),
        y=alt.Y("series:N", title=None, sort=style.in_order("place")),
    )
    links = base.mark_line(color="#c9d0d8", strokeWidth=3).encode(detail="series:N")
    dots = base.mark_circle(size=150, opacity=0.9).encode(
        color=style.colours("kind", _ADJUSTMENT),
        tooltip=["kind:N", alt.Tooltip("ratio:Q", format=style.RATIO)],
    )
    height = _ROW_HEIGHT * (rows.table.height + 1)
    return style.layered(table, links, style.parity("x"), dots, height=height)


def echelons(result: Result) -> Drawing:
    """Each echelon's variance against the first's, from the customer to the factory.

    Parameters
    ----------
    result
        From `echelons`, with up to 50 series. Past 10, the lines share one colour.
    """
    rows = read(result, "echelons", ["echelon", "ratio", "ratio_cumulative"], most=_MOST_LINES)
    table = rows.table.with_row_index("step")
    base = alt.Chart().encode(
        x=alt.X("echelon:N", title=None, sort=style.in_order("step")).axis(labelAngle=0),
        y=alt.Y("ratio_cumulative:Q", **style.ratio_axis(table["ratio_cumulative"])),
        detail="series:N",
        color=alt.Color("series:N", title=rows.keys, sort=style.in_order("place"))
        if rows.keys and table["place"].n_unique() <= _MOST_COLOURS
        else alt.value(style.INK),
    )
    dots = base.mark_circle(size=60, opacity=0.9).encode(
        tooltip=[
            *(["series:N"] if rows.keys else []),
            alt.Tooltip("ratio:Q", title="against the one before", format=style.RATIO),
            alt.Tooltip("ratio_cumulative:Q", title="against the first", format=style.RATIO),
        ]
    )
    return style.layered(table, base.mark_line(opacity=0.6), dots, style.parity("y"))
