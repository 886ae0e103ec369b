"""The findings of a single series: its `shapes`, and the rules that judge them."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from bullwhip_polars.analyses.check.cycles import interval_fits, order_cycle
from bullwhip_polars.analyses.check.gaps import series_gaps
from bullwhip_polars.numerics import Floats
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.unstable import computed

_FEWEST_PERIODS = 12
_UNIT_FACTOR = 3 + 1e-9
_FACTS = pl.Schema(
    {"count": pl.Int64, "value": pl.Float64, "first": pl.Int64, "last": pl.Int64}
    | {"flows": pl.String, "cycle": pl.String}
)
_PERIODS = pl.col("periods")


def shapes(panel: Panel, valued: Mapping[str, pl.Series]) -> pl.DataFrame:
    """The panel's summary, and beside it these, which are 0 where there is no such thing:

    - `active`, `first_active`, `last_active`: the periods in which either flow is not zero.
    - Each flow's `_active` periods, and the `interval_fits` of those of orders.
    - Each flow's `_peak` and `_peak_at`: a total that holds more of the variance than chance would
      give, and its period. The total is NaN if there is none.
    - Each flow's first and last row, `_start` and `_end`; its longest `_gap`, the `_gap_end` after
      it, and the `_next_gap` in length. These go by position among the `valued` periods, in which
      the table has that flow, so that a holiday is no gap in any series.
    """
    size, series = panel.totals.size, panel.summary["series"].to_numpy()
    periods = {flow: valued[flow].to_numpy() for flow in FLOWS}
    bounds = {flow: _ordinary(panel.summary, flow, size) for flow in FLOWS}
    found = panel.kept.shapes(periods, bounds)
    figures = found.figures | interval_fits(
        found.order_series, found.order_period, size, panel.options.calendar
    )
    return panel.summary.hstack([pl.Series(name, each[series]) for name, each in figures.items()])


def _ordinary(summary: pl.DataFrame, flow: str, size: int) -> Floats:
    """For each series, a low and a high limit. A total beyond them holds most of the variance."""
    periods, mean, variance = map(pl.col, ("periods", f"{flow}_mean", f"{flow}_variance"))
    reach = pl.when(variance > 0).then(((periods / 2).clip(10) * variance).sqrt())
    bounds = np.full((2, size), np.nan)
    ends = summary.select(low=mean - reach, high=mean + reach)
    bounds[:, summary["series"].to_numpy()] = ends.to_numpy().T
    return bounds


def flags(valued: Mapping[str, pl.Series], calendar: Calendar, rows: pl.DataFrame) -> pl.DataFrame:
    """A row for each series and each finding's `code` that is true of it.

    The code "all" is true of every series, which gives the table's totals.
    """
    totals = {flow: (pl.col(f"{flow}_mean") * _PERIODS).abs().fill_nan(0) for flow in FLOWS}
    series = computed(
        series_gaps(rows.lazy(), valued, calendar).with_columns(
            **totals, cycle=order_cycle(calendar)
        )
    )
    rules = list(_rules())
    holds = series.select(rule.fill_null(False).alias(code) for code, rule, _ in rules)
    blank = {name: pl.lit(None) for name in _FACTS} | {"count": pl.lit(1), "first": pl.col("first")}
    return pl.concat(
        series.filter(holds[code])
        .with_columns(code=pl.lit(code), **blank | facts)
        .select("label", *FLOWS, "code", *(pl.col(name).cast(_FACTS[name]) for name in _FACTS))
        for code, _, facts in rules
        if code == "all" or holds[code].any()
    )


def _rules() -> Iterator[tuple[str, pl.Expr, dict[str, pl.Expr]]]:
    """Each code, when it holds of a series, and the facts that go with it."""
    demand, orders = (pl.col(f"{flow}_mean") for flow in FLOWS)
    sells, buys = (pl.col(f"{flow}_scale") != 0 for flow in FLOWS)
    yield "all", _PERIODS > 0, {}
    yield "no_orders", sells & ~buys, {}
    yield "no_demand", buys & ~sells, {}
    yield "similar_keys", pl.col("folded").is_duplicated(), {}
    comparable = (demand > 0) & (orders > 0) & (demand + orders).is_finite()
    apart = (demand > _UNIT_FACTOR * orders) | (orders > _UNIT_FACTOR * demand)
    yield "unit_mismatch", comparable & apart, {"value": (orders / demand).round(9)}

    yield "short_series", _PERIODS < _FEWEST_PERIODS, {"value": _PERIODS}
    constant = (_PERIODS > 1) & (pl.col("demand_variance") == 0) & sells
    yield "constant_demand", constant, {"value": demand}
    yield "order_cycle", pl.col("cycle").is_not_null(), {"cycle": pl.col("cycle")}

    # A slow mover has long gaps anyway, so its last run of zeros must be far longer to count.
    last_active = pl.col("last_active")
    spacing = (last_active - pl.col("first_active") + 1) / pl.col("active")
    fallen_silent = (pl.col("active") > 0) & (pl.col("last") - last_active >= 3 * spacing**2)
    yield "trailing_zeros", fallen_silent, {"first": last_active}

    in_demand, in_orders = (_peak(flow).is_not_nan() for flow in FLOWS)
    peak = {
        fact: pl.when(in_demand).then(of("demand")).otherwise(of("orders"))
        for fact, of in (("flows", pl.lit), ("value", _peak), ("first", _peak_at))
    }
    yield "dominant_period", in_demand | in_orders, peak

    in_demand, in_orders = (pl.col(f"{flow}_lacks") for flow in FLOWS)
    stretch = {
        fact: pl.when(in_demand).then(f"demand_{name}").otherwise(f"orders_{name}")
        for fact, name in (("count", "gap"), ("first", "from"), ("last", "to"))
    }
    stretch["flows"] = pl.when(in_demand).then(pl.lit("demand")).otherwise(pl.lit("orders"))
    yield "missing_stretch", in_demand | in_orders, stretch
    yield "patchy", pl.col("patchy"), {}


def _peak(flow: str) -> pl.Expr:
    return pl.col(f"{flow}_peak")


def _peak_at(flow: str) -> pl.Expr:
    return pl.col(f"{flow}_peak_at")
