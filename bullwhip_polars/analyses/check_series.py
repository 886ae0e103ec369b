"""Findings about single series, counted, with a few examples of each."""

from functools import partial

import polars as pl

from bullwhip_polars.analyses.findings import Findings
from bullwhip_polars.series.extent import Extent
from bullwhip_polars.series.options import FLOWS, Options
from bullwhip_polars.series.panel import Panel, make_panel
from bullwhip_polars.series.table import Table
from bullwhip_polars.series.totals import Totals

_EXAMPLES = 3
_FEWEST_PERIODS = 12
_UNIT_FACTOR = 3
_CODES = [
    "trailing_zeros",
    "no_orders",
    "no_demand",
    "similar_keys",
    "unit_mismatch",
    "dominant_period",
    "constant_demand",
    "short_series",
]


def series_findings(table: Table) -> Findings:
    flags = table.each_part(partial(_flags, table.options, table.extent))
    examples = flags.regroup(["folded"]).map(_examples).collect()
    found: Findings = {}
    for (code,), rows in examples.partition_by("code", as_dict=True).items():
        count = int(rows["count"].sum())
        labels = sorted(rows["label"])[:_EXAMPLES] + ["..."] * (count > _EXAMPLES)
        value = max(rows["value"].drop_nulls(), key=lambda total: (abs(total), total), default=0)
        found[str(code)] = {
            "count": count,
            "examples": f" ({', '.join(labels)})" if table.options.keys else "",
            "value": f"{value:.10g}",
        }
    return found


def _flags(options: Options, extent: Extent, totals: Totals) -> pl.DataFrame:
    """For each series: its label, and whether each finding holds."""
    panel = make_panel(totals, options, extent)
    flags = _balance(totals.cells).join(_shape(panel), on="series", how="left")
    keys = [pl.col(key).cast(pl.String) for key in options.keys] or [pl.lit("")]
    # Lengths keep ("a b", "c") apart from ("a", "b c"), and a null apart from any text.
    folded = [key.str.strip_chars().str.to_lowercase() for key in keys]
    return (
        panel.keyed(flags)
        .with_columns(
            label=pl.concat_str((key.fill_null("null") for key in keys), separator=" / "),
            folded=pl.concat_str(
                pl.format("{}:{}", key.str.len_bytes(), key).fill_null("-") for key in folded
            ),
        )
        .drop("series", *options.keys)
    )


def _balance(cells: pl.DataFrame) -> pl.LazyFrame:
    """How the two flows compare, before any period is skipped."""
    sums = (
        cells.lazy()
        .group_by("series")
        .agg(pl.col(FLOWS).sum(), (pl.col(FLOWS) != 0).any().name.prefix("has_"))
    )
    demand, orders = (pl.col(flow) for flow in FLOWS)
    comparable = (demand > 0) & (orders > 0) & (demand + orders).is_finite()
    return sums.select(
        "series",
        no_orders=pl.col("has_demand") & ~pl.col("has_orders"),
        no_demand=pl.col("has_orders") & ~pl.col("has_demand"),
        unit_mismatch=comparable
        & ((demand > _UNIT_FACTOR * orders) | (orders > _UNIT_FACTOR * demand)),
    )


def _shape(panel: Panel) -> pl.LazyFrame:
    """How each series runs over its kept periods."""
    active = pl.when(pl.any_horizontal(pl.col(FLOWS) != 0)).then("period")
    extremes = (
        panel.cells.lazy()
        .group_by("series")
        .agg(
            pl.col(FLOWS).min().name.suffix("_min"),
            pl.col(FLOWS).max().name.suffix("_max"),
            first_active=active.min(),
            last_active=active.max(),
            active=active.count(),
        )
    )
    periods, last_active = pl.col("periods"), pl.col("last_active")
    # A slow mover has long lulls anyway, so its run of zeros must be much longer.
    spacing = (last_active - pl.col("first_active") + 1) / pl.col("active")
    peaks = [_dominant_total(flow, end) for flow in FLOWS for end in ("min", "max")]
    return (
        panel.summary.lazy()
        .join(extremes, on="series")
        .select(
            "series",
            trailing_zeros=pl.col("last") - last_active >= 3 * spacing**2,
            dominant_period=pl.coalesce(peaks).is_not_null(),
            value=_of_greatest_size(pl.min_horizontal(peaks), pl.max_horizontal(peaks)),
            constant_demand=(periods > 1)
            & (pl.col("demand_variance") == 0)
            & (pl.col("demand_scale") > 0),
            short_series=periods < _FEWEST_PERIODS,
        )
    )


def _dominant_total(flow: str, end: str) -> pl.Expr:
    """A flow's lowest or highest total, if it holds more of the variance than chance would give."""
    total, variance, periods = (
        pl.col(f"{flow}_{end}"),
        pl.col(f"{flow}_variance"),
        pl.col("periods"),
    )
    share = (total - pl.col(f"{flow}_mean")) ** 2 / (periods * variance)
    return pl.when(share.is_finite(), share > (10 / periods).clip(0.5)).then(total)


def _of_greatest_size(low: pl.Expr, high: pl.Expr) -> pl.Expr:
    return pl.when(low.abs() > high.abs()).then(low).otherwise(high)


def _examples(flags: pl.DataFrame) -> pl.DataFrame:
    """The first few series of each finding. The first also carries the count and the value."""
    value, is_first = pl.col("value"), pl.int_range(pl.len()) == 0
    flags = flags.with_columns(similar_keys=pl.col("folded").is_duplicated()).sort("label")
    return pl.concat(
        flags.filter(code)
        .select(
            "label",
            code=pl.lit(code),
            count=pl.when(is_first).then(pl.len().cast(pl.Int64)),
            value=pl.when(is_first).then(_of_greatest_size(value.min(), value.max())),
        )
        .head(_EXAMPLES)
        for code in _CODES
    )
