"""The report's own chart: ratios with their intervals, on either side of 1."""

from collections.abc import Mapping

import altair as alt
import polars as pl

from bullwhip_polars.plot import style
from bullwhip_polars.reporting.clocks import Estimate
from bullwhip_polars.reporting.words import NO_FIGURE, number

_VERDICTS = {"Amplified": style.ORANGE, "Smoothed": style.BLUE, "Not clear": style.GREY}
_ROW_HEIGHT = 30


def along(estimates: Mapping[str, Estimate], title: str) -> style.Drawing:
    """Estimates that follow one another, from left to right."""
    table = _table(estimates)
    base = alt.Chart().encode(
        x=alt.X("name:N", title=title, sort=style.in_order("step")).axis(labelAngle=0),
        y=alt.Y("ratio:Q", **style.ratio_axis(table["ratio"], table["low"], table["high"])),
    )
    return style.layered(
        table,
        base.mark_line(color="#c9d0d8"),
        style.parity("y"),
        *_marks(base, base.encode(y="low:Q", y2="high:Q")),
        base.mark_text(align="right", dx=-12, dy=-11, fontSize=14, fontWeight="bold").encode(
            text="text:N", color=alt.value(style.INK)
        ),
    )


def across(estimates: Mapping[str, Estimate]) -> style.Drawing:
    """A row for each estimate."""
    table = _table(estimates)
    base = alt.Chart().encode(
        x=alt.X("ratio:Q", **style.ratio_axis(table["ratio"], table["low"], table["high"])),
        y=alt.Y("name:N", title=None, sort=style.in_order("step")),
    )
    marks = _marks(base, base.encode(x="low:Q", x2="high:Q"))
    return style.layered(table, style.parity("x"), *marks, height=_ROW_HEIGHT * table.height)


def _marks(base: alt.Chart, interval: alt.Chart) -> list[alt.Chart]:
    colour = style.colours("verdict", _VERDICTS)
    tooltip = [alt.Tooltip("text:N", title="ratio"), alt.Tooltip("interval:N")]
    return [
        interval.mark_rule(strokeWidth=3, opacity=0.45).encode(color=colour),
        base.mark_circle(size=150, opacity=1).encode(color=colour, tooltip=tooltip),
    ]


def _table(estimates: Mapping[str, Estimate]) -> pl.DataFrame:
    rows = [
        (name, *found, number(found.ratio), found.interval or NO_FIGURE, verdict(found))
        for name, found in estimates.items()
    ]
    names = ["name", "ratio", "low", "high", "text", "interval", "verdict"]
    table = pl.DataFrame(rows, names, orient="row", infer_schema_length=None)
    figures = pl.col("ratio", "low", "high").cast(pl.Float64)
    return table.with_columns(pl.when(figures.is_finite()).then(figures)).with_row_index("step")


def verdict(estimate: Estimate) -> str:
    if not estimate.clear:
        return "Not clear"
    return "Amplified" if estimate.side > 0 else "Smoothed"
