"""Findings about single series: how many, their share of the flows, and the largest few."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from bullwhip_polars.analyses.check.cycles import order_cycles
from bullwhip_polars.analyses.check.finding import Finding, Size
from bullwhip_polars.analyses.check.gaps import series_gaps
from bullwhip_polars.analyses.check.shapes import shapes
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.series.table import Table

_EXAMPLES = 3
_FEWEST_PERIODS = 12
_UNIT_FACTOR = 3 + 1e-9
_OF_BALANCE = ["no_orders", "no_demand", "similar_keys", "unit_mismatch"]
_OF_SHAPE = ["order_cycle", "trailing_zeros", "dominant_period", "constant_demand", "short_series"]
_FACTS = pl.Schema(
    {"count": pl.Int64, "value": pl.Float64, "first": pl.Int64, "last": pl.Int64}
    | {"flows": pl.String, "cycle": pl.String}
)
_PERIODS = pl.col("periods")


def flagged_series(table: Table, valued: Mapping[str, pl.Series]) -> pl.DataFrame:
    """For each `code` its largest few series, largest first, each with its `label` and facts.

    Their `series`, `count` and flows add up to those of all the series that have the code.
    `all_demand` and `all_orders` are those of the table.
    """
    if table.options.zero_fill:
        return _largest(table, valued)
    # How the two flows compare is judged before any period is skipped.
    unskipped = replace(table, options=replace(table.options, zero_fill=True))
    return pl.concat(
        [
            _largest(unskipped, valued).filter(pl.col("code").is_in(_OF_BALANCE)),
            _largest(table, valued).filter(pl.col("code").is_in(_OF_SHAPE)),
        ]
    )


def series_findings(flagged: pl.DataFrame, table: Table) -> Iterator[Finding]:
    calendar = table.options.calendar
    flagged = flagged.with_columns(day=calendar.start_of(pl.col("first")))
    for code in (*_OF_BALANCE, *_OF_SHAPE):
        rows = flagged.filter(code=code)
        if rows.is_empty():
            continue
        largest = rows.row(0, named=True)
        facts: dict[str, Any] = {"flows": (largest["flows"],)} if largest["flows"] else {}
        if largest["value"] is not None:
            facts["value"] = f"{largest['value']:.{3 if code == 'unit_mismatch' else 10}g}"
        finding = summed_up(rows, table, example=calendar.show(largest["day"]), facts=facts)
        yield _with_cycle(finding, rows) if code == "order_cycle" else finding


def summed_up(rows: pl.DataFrame, table: Table, example: str, facts: dict[str, Any]) -> Finding:
    """The finding that one code's `flagged_series` make."""
    parts = {flow: float(rows[flow].sum()) for flow in FLOWS}
    return Finding(
        rows["code"][0],
        int(rows["count"].sum()),
        Size.of_flows(parts, {flow: rows[f"all_{flow}"][0] for flow in FLOWS}),
        example,
        tuple(rows["label"].head(_EXAMPLES)) if table.options.keys else (),
        facts | {"series": int(rows["series"].sum())},
    )


def _with_cycle(finding: Finding, rows: pl.DataFrame) -> Finding:
    demand = rows.group_by("cycle").agg(pl.sum("demand").cast(pl.Float32))
    cycle = demand.sort(-pl.col("demand"), "cycle")["cycle"][0]
    if cycle.isdigit():
        facts = {**finding.facts, "cycle": f"{cycle} periods", "periods": int(cycle)}
        return replace(finding, facts=facts, variant="in_periods")
    return replace(finding, facts={**finding.facts, "cycle": cycle}, fix={"every": cycle})


def _largest(table: Table, valued: Mapping[str, pl.Series]) -> pl.DataFrame:
    flags = table.each_panel(partial(_flags, valued)).map(partial(_labelled, table.options.keys))
    rows = flags.regroup(["folded"]).map(_examples).collect().sort(-pl.col("volume"), "label")
    totals = pl.col(FLOWS).filter(code="all").sum().name.prefix("all_")
    return rows.with_columns(totals)


def _flags(valued: Mapping[str, pl.Series], panel: Panel) -> pl.LazyFrame:
    """A row for each series and code that holds of it. "all" holds of every one."""
    calendar = panel.options.calendar
    series = shapes(panel, valued).collect().lazy()
    series = series.join(order_cycles(series, calendar), on="series", how="left")
    totals = {flow: (pl.col(f"{flow}_mean") * _PERIODS).abs().fill_nan(0) for flow in FLOWS}
    series = series_gaps(series, valued, calendar).with_columns(**totals).collect().lazy()
    blank = {name: pl.lit(None) for name in _FACTS} | {"count": pl.lit(1), "first": pl.col("first")}
    return pl.concat(
        series.filter(holds)
        .select("series", *FLOWS, code=pl.lit(code), **blank | facts)
        .cast(_FACTS)
        for code, holds, facts in _rules()
    )


def _rules() -> Iterator[tuple[str, pl.Expr, dict[str, pl.Expr]]]:
    """Each code, when it holds of a series, and the facts that go with it."""
    demand, orders = (pl.col(f"{flow}_mean") for flow in FLOWS)
    sells, buys = (pl.col(f"{flow}_scale") != 0 for flow in FLOWS)
    yield "all", _PERIODS > 0, {}
    yield "no_orders", sells & ~buys, {}
    yield "no_demand", buys & ~sells, {}
    comparable = (demand > 0) & (orders > 0) & (demand + orders).is_finite()
    apart = (demand > _UNIT_FACTOR * orders) | (orders > _UNIT_FACTOR * demand)
    yield "unit_mismatch", comparable & apart, {"value": (orders / demand).round(9)}

    yield "short_series", _PERIODS < _FEWEST_PERIODS, {"value": _PERIODS}
    constant = (_PERIODS > 1) & (pl.col("demand_variance") == 0) & sells
    yield "constant_demand", constant, {"value": demand}
    yield "order_cycle", pl.col("cycle").is_not_null(), {"cycle": pl.col("cycle")}

    # A slow mover has long gaps anyway, so its run of zeros must be much longer.
    last_active = pl.col("last_active")
    spacing = (last_active - pl.col("first_active") + 1) / pl.col("active")
    yield "trailing_zeros", pl.col("last") - last_active >= 3 * spacing**2, {"first": last_active}

    in_demand, in_orders = map(_is_dominated, FLOWS)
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


def _is_dominated(flow: str) -> pl.Expr:
    """Whether one period holds more of a flow's variance than chance would give."""
    share = (_peak(flow) - pl.col(f"{flow}_mean")) ** 2 / (_PERIODS * pl.col(f"{flow}_variance"))
    return (share.is_finite() & (share > (10 / _PERIODS).clip(0.5))).fill_null(False)


def _labelled(names: list[str], flags: pl.DataFrame) -> pl.DataFrame:
    keys = [pl.col(key).cast(pl.String) for key in names] or [pl.lit("")]
    # Lengths keep ("a b", "c") apart from ("a", "b c"), and a null apart from any text.
    folded = [key.str.strip_chars().str.to_lowercase() for key in keys]
    return flags.with_columns(
        label=pl.concat_str((key.fill_null("null") for key in keys), separator=" / "),
        folded=pl.concat_str(
            pl.format("{}:{}", key.str.len_bytes(), key).fill_null("-") for key in folded
        ),
    ).drop(names)


def _examples(flags: pl.DataFrame) -> pl.DataFrame:
    """The largest few series of each code and cycle. The largest carries the sums of them all."""
    similar = flags.filter(code="all").filter(pl.col("folded").is_duplicated())
    kind, place = ["code", "cycle"], pl.int_range(pl.len())
    sums = pl.col("series", "count", *FLOWS).sum()
    return (
        pl.concat([flags, similar.with_columns(code=pl.lit("similar_keys"))])
        # In single precision, so that equal series tie in whatever order they were added up.
        .with_columns(volume=pl.max_horizontal(FLOWS).cast(pl.Float32), series=pl.lit(1, pl.Int64))
        .sort(-pl.col("volume"), "label")
        .with_columns(pl.when(place == 0).then(sums).over(kind), place=place.over(kind))
        .filter(pl.col("place") < _EXAMPLES)
        .drop("folded", "place")
    )
