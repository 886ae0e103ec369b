"""Charts with time along the bottom."""

from __future__ import annotations

import polars as pl

from bullwhip_polars.plot import style
from bullwhip_polars.plot.extra import alt
from bullwhip_polars.plot.rows import Result, read
from bullwhip_polars.plot.style import Drawing

_MOST_DOTS = 40


def totals(result: Result) -> Drawing:
    """Demand and orders over time.

    Parameters
    ----------
    result
        From `totals`, `deseasonalize` or `orders_from_inventory`, with up to 12 series.
    """
    rows = read(result, "totals", ["date", "demand", "orders"], most=style.MOST_PANELS)
    table, time = _timed(rows.table)
    lines = (
        alt.Chart()
        .transform_fold(list(style.FLOW_COLOURS), as_=["flow", "quantity"])
        .mark_line(strokeWidth=1.3, strokeJoin="round", opacity=0.9, point=_is_short(table))
        .encode(
            x=time,
            y=alt.Y("quantity:Q", title="Quantity").axis(tickCount=5).scale(zero=False),
            color=style.colours("flow", style.FLOW_COLOURS),
        )
    )
    figures = [alt.Tooltip(f"{flow}:Q", format=",.6~r") for flow in style.FLOW_COLOURS]
    table = table.rename({"demand": "Demand", "orders": "Orders"})
    return style.panels(rows._replace(table=table), lines, _cursor(time, *figures))


def rolling(result: Result) -> Drawing:
    """The ratio of each window, at the window's last period. A null ratio leaves a gap.

    Parameters
    ----------
    result
        From `rolling`, with up to 12 series.
    """
    rows = read(result, "rolling", ["date", "difference", "ratio"], most=style.MOST_PANELS)
    table, time = _timed(rows.table.drop("difference"))
    line = (
        alt.Chart()
        .mark_line(strokeWidth=1.8, strokeJoin="round", point=_is_short(table))
        .encode(
            x=time,
            y=alt.Y("ratio:Q", **style.ratio_axis(table["ratio"])),
            color=alt.value(style.INK),
        )
    )
    cursor = _cursor(time, alt.Tooltip("ratio:Q", title="Ratio", format=style.RATIO))
    return style.panels(rows._replace(table=table), line, style.parity("y"), cursor)


def _timed(table: pl.DataFrame) -> tuple[pl.DataFrame, alt.X]:
    """Dates go as UTC instants on a UTC scale, so that the reader's zone cannot move a day."""
    date = pl.col("date")
    table = table.with_columns(Period=date.cast(pl.String))
    if table["date"].dtype != pl.Date:
        axis = alt.Axis(format="d", tickMinStep=1, grid=False)
        return table, alt.X("date:Q", title="Period", axis=axis, scale=alt.Scale(zero=False))
    ticks = min(8, max(1, table["date"].n_unique() - 1))
    axis = alt.Axis(
        grid=False,
        tickCount=ticks,
        labelExpr="utcFormat(datum.value, utcdate(datum.value) > 1 ? '%-d %b' : '%b %Y')",
    )
    time = alt.X("date:T", title=None, axis=axis, scale=alt.Scale(type="utc"))
    return table.with_columns(date.dt.epoch("ms")), time


def _is_short(table: pl.DataFrame) -> bool:
    """A line through one point draws nothing, so short series get dots."""
    return table["date"].n_unique() <= _MOST_DOTS


def _cursor(time: alt.X, *figures: alt.Tooltip) -> alt.Chart:
    """An unseen rule at each period, since a line has one tooltip for its whole length."""
    rules = alt.Chart().mark_rule(strokeWidth=6, opacity=0, aria=False)
    cursor: alt.Chart = rules.encode(x=time, tooltip=[alt.Tooltip("Period:N"), *figures])
    return cursor
