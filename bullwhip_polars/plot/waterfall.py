"""The steps from 1 to the ratio."""

from __future__ import annotations

import polars as pl

from bullwhip_polars.numerics.causes import PARTS
from bullwhip_polars.plot import style
from bullwhip_polars.plot.extra import alt
from bullwhip_polars.plot.rows import Result, read
from bullwhip_polars.plot.style import Drawing

_COLOURS = {
    "demand": style.BLUE,
    "adds": style.ORANGE,
    "removes": style.TEAL,
    "unexplained": style.GREY,
    "orders": style.INK,
}


def causes(result: Result) -> Drawing:
    """A waterfall from demand's variance, which is 1, through each cause to that of orders.

    Parameters
    ----------
    result
        From `causes`, with up to 12 series.
    """
    rows = read(result, "causes", ["periods", "ratio", *PARTS], most=style.MOST_PANELS)
    table = _steps(rows.table)
    base = alt.Chart().encode(
        y=alt.Y("step:N", title=None, sort=style.in_order("rank")).axis(ticks=False, domain=False)
    )
    scale = alt.Scale(domain=list(_COLOURS), range=list(_COLOURS.values()))
    bars = base.mark_bar(height=alt.RelativeBandSize(0.65)).encode(
        x=alt.X("start:Q", title="Variance, as a multiple of demand's").axis(tickCount=5),
        x2="end:Q",
        color=alt.Color("kind:N", scale=scale, legend=None),
        tooltip=[alt.Tooltip("step:N", title="part"), alt.Tooltip("label:N", title="size")],
    )
    labels = base.mark_text(align="left", dx=5, color=style.INK).encode(x="edge:Q", text="label:N")
    chart = style.panels(rows._replace(table=table), style.parity("x"), bars, labels)
    return chart.resolve_scale(x="independent") if isinstance(chart, alt.FacetChart) else chart


def _steps(table: pl.DataFrame) -> pl.DataFrame:
    """A row for each bar. A series without a ratio has its steps, and no bars."""
    ratio = pl.col("ratio")
    level: pl.Expr = pl.when(ratio.is_not_null()).then(1.0)
    bars = [("demand", level, level)]
    for part in PARTS:
        level += pl.col(part)
        bars.append((part, pl.col(part), level))
    bars.append(("orders", ratio, ratio))
    steps = pl.concat(
        table.select(
            "series",
            "place",
            rank=rank,
            step=pl.lit(name.capitalize()),
            size=size.cast(pl.Float64),
            end=end.cast(pl.Float64),
            kind=pl.lit(name)
            if name in _COLOURS
            else pl.when(size < 0).then(pl.lit("removes")).otherwise(pl.lit("adds")),
        )
        for rank, (name, size, end) in enumerate(bars)
    )
    labels = [_label(*bar) for bar in steps.select("size", "kind").iter_rows()]
    start = pl.col("end") - pl.col("size")
    return steps.with_columns(
        start=start, edge=pl.max_horizontal(start, "end"), label=pl.Series(labels, dtype=pl.String)
    )


def _label(size: float | None, kind: str) -> str | None:
    if size is None:
        return None
    if abs(size) < 0.005:
        return "0"
    sign = "" if kind in ("demand", "orders") else "+"
    digits = 2 if abs(size) < 10 else 1 if abs(size) < 100 else 0
    return f"{size:{sign},.{digits}f}".replace("-", "\N{MINUS SIGN}")
