"""Charts with time along the bottom."""

from __future__ import annotations

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.plot import style
from bullwhip_polars.plot.extra import alt
from bullwhip_polars.plot.rows import Result, checked, read
from bullwhip_polars.plot.style import Drawing

_MOST_DOTS = 40
_CHANCE = 0.05
_ROLLING = ["date", "difference", "ratio"]
_CHANGE = ["periods", "date", "ratio_before", "ratio_after", "p_value"]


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


def rolling(result: Result, *, change: Result | None = None) -> Drawing:
    """The ratio of each window, at the window's last period. A null ratio leaves a gap.

    Parameters
    ----------
    result
        From `rolling`, with up to 12 series.
    change
        From `change_point`, with the same keys. Each change whose `p_value` is under 0.05 is marked
        with its date, and the ratios before and after it.
    """
    rows = read(result, "rolling", _ROLLING, most=style.MOST_PANELS)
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
    layers = [line, style.parity("y"), cursor]
    if change is not None:
        marks = _changes(result, change)
        table = table.join(marks, on="place", how="left", maintain_order="left")
        layers += _change_marks(time)
    return style.panels(rows._replace(table=table), *layers)


def _changes(result: Result, change: Result) -> pl.DataFrame:
    """For each series' `place` in the rolling result, when it `changed` and a `note` of how."""
    windows, keys = checked(result, "rolling", _ROLLING)
    changes, own_keys = checked(change, "change_point", _CHANGE)
    alike = all(windows.schema[name] == changes.schema.get(name) for name in ["date", *keys])
    if own_keys != keys or not alike:
        raise BullwhipError(
            f"`change` has the keys {list(own_keys.values())} and {changes.schema['date']} dates, "
            f"and `result` has {list(keys.values())} and {windows.schema['date']}. "
            "Give `change_point` and `rolling` the same table and `group_by`."
        )
    changes = changes.drop_nulls("date").filter(pl.col("p_value") < _CHANCE)
    if keys:
        places = windows.select("place", *keys).unique("place")
        changes = changes.drop("place").join(places, on=list(keys), nulls_equal=True)
    notes = [
        f"{date}: from {_rounded(before)} to {_rounded(after)}"
        for date, before, after in changes.select(_CHANGE[1:4]).iter_rows()
    ]
    return _timed(changes)[0].select(
        "place", changed="date", note=pl.Series(notes, dtype=pl.String)
    )


def _rounded(ratio: float | None) -> str:
    return "no ratio" if ratio is None else f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"


def _change_marks(time: alt.X) -> list[alt.Chart]:
    once = (
        alt.Chart()
        .transform_filter("isValid(datum.changed)")
        .transform_aggregate(date="min(changed)", groupby=["note"])
        .encode(x=time)
    )
    note = once.mark_text(color=style.ORANGE, baseline="bottom", dy=-3, fontWeight="bold")
    return [
        once.mark_rule(color=style.ORANGE, strokeWidth=1.5),
        note.encode(y=alt.value(0), text="note:N"),
    ]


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
