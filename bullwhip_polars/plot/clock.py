"""Charts of how the ratio depends on the length of the bucket."""

from __future__ import annotations

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.plot import style
from bullwhip_polars.plot.extra import alt
from bullwhip_polars.plot.rows import Result, read
from bullwhip_polars.plot.style import Drawing
from bullwhip_polars.series.options import FLOWS

_PARTS = {
    "ratio": ("Single periods", style.GREY),
    "ratio_aggregated": ("Bucket totals", style.INK),
    "ratio_within": ("Within", style.TEAL),
    "ratio_between": ("Between", "#9a5fb5"),
}
_MOST_TRIANGLES = 24


def time_aggregation(result: Result) -> Drawing:
    """The ratio against bucket length, with its parts within and between buckets.

    Parameters
    ----------
    result
        From `time_aggregation`, with up to 12 series.
    """
    rows = read(result, "time_aggregation", ["bucket", *_PARTS], most=style.MOST_PANELS)
    table = (
        rows.table.with_row_index("step")
        .rename({column: name for column, (name, _) in _PARTS.items()})
        .unpivot(index=["series", "place", "bucket", "step"], variable_name="part")
    )
    palette = dict(_PARTS.values())
    # With buckets of one size, "Between" lies on "Bucket totals", so it is drawn thinner, on top.
    is_total = "datum.part == 'Bucket totals'"
    base = alt.Chart().encode(
        x=alt.X("bucket:N", title="Bucket", sort=style.in_order("step")).axis(labelAngle=0),
        y=alt.Y("value:Q", **style.ratio_axis(table["value"])),
        color=style.colours("part", palette),
    )
    lines = base.mark_line().encode(
        strokeWidth=alt.when(is_total).then(alt.value(4)).otherwise(alt.value(1.5))
    )
    dots = base.mark_circle(opacity=1).encode(
        size=alt.when(is_total).then(alt.value(150)).otherwise(alt.value(50)),
        tooltip=["bucket:N", "part:N", alt.Tooltip("value:Q", title="ratio", format=style.RATIO)],
    )
    return style.panels(rows._replace(table=table), lines, dots, style.parity("y"))


def triangles(result: Result) -> Drawing:
    """Each flow's standard deviation as the long side of a right triangle.

    The variances within and between buckets add up to the total, so their square roots are the
    short sides. The ratio is the square of the orders' long side over that of the demand's.

    Parameters
    ----------
    result
        From `time_aggregation`, with up to 24 rows: each gets a panel.
    """
    parts = [f"{flow}_{part}" for flow in FLOWS for part in ("within", "between")]
    rows = read(result, "time_aggregation", ["bucket", *parts], most=_MOST_TRIANGLES)
    if rows.table.height > _MOST_TRIANGLES:
        raise BullwhipError(
            f"The result has {rows.table.height:,} rows, and this chart draws up to "
            f"{_MOST_TRIANGLES}. Filter it to fewer series or buckets."
        )
    names = ["series", "bucket"] if rows.keys else ["bucket"]
    sides = rows.table.with_row_index("step").with_columns(
        pl.col(parts).sqrt(), panel=pl.concat_str(names, separator=", ")
    )
    table = pl.concat(
        sides.select(
            "panel",
            "step",
            flow=pl.lit(flow.title()),
            within=f"{flow}_within",
            between=f"{flow}_between",
            reach=1.05 * pl.max_horizontal(parts),
            corner=corner,
            x=pl.col(f"{flow}_within") * across,
            y=pl.col(f"{flow}_between") * up,
        )
        for flow in FLOWS
        for corner, (across, up) in enumerate([(0, 0), (1, 0), (1, 1)])
    ).with_columns(total=(pl.col("within") ** 2 + pl.col("between") ** 2).sqrt())

    flow = style.colours("flow", style.FLOW_COLOURS)
    scale, axis = alt.Scale(nice=False), alt.Axis(tickCount=4, grid=False, labelSeparation=8)
    shapes = (
        alt.Chart()
        .mark_line(interpolate="linear-closed", fillOpacity=0.18, strokeJoin="round")
        .encode(
            x=alt.X("x:Q", title="Deviation within buckets", scale=scale, axis=axis),
            y=alt.Y("y:Q", title="Deviation between buckets", scale=scale, axis=axis),
            stroke=alt.Stroke("flow:N", scale=flow["scale"], legend=flow["legend"]),
            fill=alt.Fill("flow:N", scale=flow["scale"], legend=flow["legend"]),
            order="corner:Q",
            tooltip=[
                "flow:N",
                *(alt.Tooltip(f"{x}:Q", format=",.4~r") for x in ("within", "between", "total")),
            ],
        )
    )
    # An unseen point on the diagonal gives both axes one scale, so that lengths compare.
    square = alt.Chart().mark_point(opacity=0, aria=False).encode(x="reach:Q", y="reach:Q")
    chart = style.layered(table, shapes, square).properties(width=240, height=240)
    if sides.height <= 1:
        return chart
    each = alt.Facet("panel:N", title=None, sort=style.in_order("step"))
    facets: Drawing = chart.facet(each, columns=3).resolve_scale(x="independent", y="independent")
    return facets
