"""Findings about single series: how many, their share of the flows, and the largest few."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from bullwhip_polars.analyses.check.finding import Finding, Size
from bullwhip_polars.analyses.check.rules import flags, shapes
from bullwhip_polars.series.keys import as_text
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.table import PeriodTable

_EXAMPLES = 3
_OF_BALANCE = ["no_orders", "no_demand", "similar_keys", "unit_mismatch"]
_OF_SHAPE = ["order_cycle", "trailing_zeros", "dominant_period", "constant_demand", "short_series"]


def flagged_series(table: PeriodTable, valued: Mapping[str, pl.Series]) -> pl.DataFrame:
    """For each `code`, its largest few series in order, each with its `label` and facts.

    Summed over a code's rows, `series`, `count` and the flows give the totals of all series with
    that code, and not only of these few. `all_demand` and `all_orders` are the table's totals.
    """
    if table.options.zero_fill:
        return _largest(table, valued)
    # Findings that compare the two flows are judged before any period is skipped.
    unskipped = replace(table, options=replace(table.options, zero_fill=True))
    return pl.concat(
        [
            _largest(unskipped, valued).filter(pl.col("code").is_in(_OF_BALANCE)),
            _largest(table, valued).filter(pl.col("code").is_in(_OF_SHAPE)),
        ]
    )


def series_findings(flagged: pl.DataFrame, table: PeriodTable) -> Iterator[Finding]:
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


def summed_up(
    rows: pl.DataFrame, table: PeriodTable, example: str, facts: dict[str, Any]
) -> Finding:
    """Make one finding of the rows that `flagged_series` gives for one code."""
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


def _largest(table: PeriodTable, valued: Mapping[str, pl.Series]) -> pl.DataFrame:
    options = table.options
    series = table.each_panel(lambda panel: shapes(panel, valued).lazy())
    labelled = series.map(partial(_labelled, options.keys)).regroup(["folded"])
    rows = labelled.map(partial(flags, valued, options.calendar)).map(_examples).collect()
    totals = pl.col(FLOWS).filter(code="all").sum().name.prefix("all_")
    return rows.sort(-pl.col("volume"), "label").with_columns(totals)


def _labelled(names: list[str], series: pl.DataFrame) -> pl.DataFrame:
    keys = [as_text(key, series.schema[key]) for key in names] or [pl.lit("")]
    # `folded` is the keys without case or extra spaces. Each key's length goes first, which keeps
    # ("a b", "c") apart from ("a", "b c"), and a null apart from any text.
    folded = [key.str.replace_all(r"\s+", " ").str.strip_chars().str.to_lowercase() for key in keys]
    return series.with_columns(
        label=pl.concat_str((key.fill_null("null") for key in keys), separator=" / "),
        folded=pl.concat_str(
            pl.format("{}:{}", key.str.len_bytes(), key).fill_null("-") for key in folded
        ),
    ).drop(names)


def _examples(raised: pl.DataFrame) -> pl.DataFrame:
    """The largest few series of each code and cycle. The largest carries the sums of them all."""
    kind, place = ["code", "cycle"], pl.int_range(pl.len())
    sums = pl.col("series", "count", *FLOWS).sum()
    return (
        raised
        # In single precision, so that equal series tie in whatever order they were added up.
        .with_columns(volume=pl.max_horizontal(FLOWS).cast(pl.Float32), series=pl.lit(1, pl.Int64))
        .sort(-pl.col("volume"), "label")
        .with_columns(pl.when(place == 0).then(sums).over(kind), place=place.over(kind))
        .filter(pl.col("place") < _EXAMPLES)
        .drop("place")
    )
