"""What seasonality hides: Proposition 7.

A seasonal swing that orders merely pass on adds the same variance to both flows, and so pulls the
ratio toward 1 from either side.
"""

from functools import partial
from typing import Literal, Unpack

import polars as pl

from bullwhip_polars.analyses.figures import effect, quotient, ratio_of
from bullwhip_polars.arguments import one_of, relative_tolerance, whole_number
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.numerics.stl import seasonal_parts
from bullwhip_polars.series.grid import filled
from bullwhip_polars.series.moments import settled
from bullwhip_polars.series.options import FLOWS, Keywords, parse_options
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.series.storage import Cut
from bullwhip_polars.series.transform import Transform, check_transform, transformed

Method = Literal["means", "stl"]

_PARTS = [f"{flow}_{part}" for flow in FLOWS for part in ("adjusted", "seasonal")]


def seasonality(
    frame: FrameT,
    season: int,
    *,
    method: Method = "means",
    transform: Transform = None,
    tolerance: float = 0.01,
    **keywords: Unpack[Keywords],
) -> FrameT:
    """The ratio with and without each flow's seasonal pattern.

    Parameters
    ----------
    season
        Periods in a cycle, such as 12, 7 or 52. Under two cycles the seasonal figures are null.
    method
        "means", a fixed pattern; or "stl", one that may drift, which needs series without gaps.
    transform
        "diff" or "log_diff" takes a trend out first.
    tolerance
        The relative gap between the two ratios that `effect` still calls "maintain".

    Returns
    -------
    For each series: `periods`, `ratio`, `ratio_adjusted`, `ratio_seasonal`, `ratio_predicted`,
    `demand_seasonal_share`, `orders_seasonal_share` and `effect`.

    Examples
    --------
    >>> rows = pl.DataFrame({"demand": [11, 21, 9, 19], "orders": [12, 22, 8, 18]})
    >>> seasonality(rows, 2, date=None).select("ratio_adjusted", "effect").row(0)
    (4.0, 'decrease')
    """
    options = parse_options(schema_of(frame), keywords)
    season, tolerance = _check_season(season, method), relative_tolerance(tolerance)
    check_transform(transform)

    def analysis(panel: Panel) -> pl.LazyFrame:
        return _seasonality(transformed(panel, transform), season, method, tolerance)

    return run(frame, options, lambda table: table.each_panel(analysis))


def _seasonality(panel: Panel, season: int, method: Method, tolerance: float) -> pl.LazyFrame:
    parts = (_variances_by_means if method == "means" else _variances_by_stl)(panel, season)
    figures = panel.summary.lazy().join(parts, on="series", how="left")
    figures = figures.with_columns(
        pl.when(_usable(season, method)).then(pl.col(_PARTS).fill_null(0))
    )
    shared = pl.col("demand_seasonal")
    demand, orders = (pl.col(f"{flow}_adjusted") for flow in FLOWS)
    return settled(figures, FLOWS, ["adjusted", "seasonal"]).select(
        "series",
        "periods",
        ratio=ratio_of("variance"),
        ratio_adjusted=ratio_of("adjusted"),
        ratio_seasonal=ratio_of("seasonal"),
        ratio_predicted=quotient(orders + shared, demand + shared),
        demand_seasonal_share=1 - quotient(demand, pl.col("demand_variance")),
        orders_seasonal_share=1 - quotient(orders, pl.col("orders_variance")),
        effect=effect(ratio_of("variance"), ratio_of("adjusted"), tolerance),
    )


def _variances_by_means(panel: Panel, season: int) -> pl.LazyFrame:
    """The pattern is the variance between the cycle's positions, and the rest is that within."""
    position = pl.col("subset")
    size = (pl.col("last") - position) // season - (pl.col("first") - 1 - position) // season
    return panel.kept.split(Cut(pl.col("period") % season, size)).select(
        "series",
        *(pl.col(f"{flow}_within").alias(f"{flow}_adjusted") for flow in FLOWS),
        *(pl.col(f"{flow}_between").alias(f"{flow}_seasonal") for flow in FLOWS),
    )


def _variances_by_stl(panel: Panel, season: int) -> pl.LazyFrame:
    return _decomposed(panel, season, "stl").group_by("series").agg(pl.col(_PARTS).var(ddof=0))


def deseasonalize(
    frame: FrameT, season: int, *, method: Method = "means", **keywords: Unpack[Keywords]
) -> FrameT:
    """Both flows for every kept period, less their seasonal patterns.

    Parameters
    ----------
    season, method
        As for `seasonality`. A series that has no seasonal figures keeps its rows, with nulls.

    Returns
    -------
    For each period: `date`, `demand` and `orders` (adjusted, so that any other analysis can read
    them), `demand_seasonal` and `orders_seasonal`.
    """
    options = parse_options(schema_of(frame), keywords)
    analysis = partial(_deseasonalize, season=_check_season(season, method), method=method)
    return run(frame, options, lambda table: table.each_panel(analysis), ["date"])


def _deseasonalize(panel: Panel, season: int, method: Method) -> pl.LazyFrame:
    known = panel.summary.lazy().select(
        "series",
        *(
            (_usable(season, method) & pl.col(f"{flow}_scale").is_finite()).alias(flow)
            for flow in FLOWS
        ),
    )
    return (
        _decomposed(panel, season, method)
        .join(known, on="series", maintain_order="left")
        .select(
            "series",
            panel.options.calendar.date_of(pl.col("period")),
            *(pl.when(flow).then(f"{flow}_adjusted").alias(flow) for flow in FLOWS),
            *(pl.when(flow).then(f"{flow}_seasonal") for flow in FLOWS),
        )
    )


def _decomposed(panel: Panel, season: int, method: Method) -> pl.LazyFrame:
    """Each kept period's adjusted and seasonal parts."""
    cells = filled(panel)
    lengths = cells["series"].rle().struct.field("len").cast(pl.Int64).to_numpy()
    parts = {}
    for flow in FLOWS:
        value = pl.col(flow)
        if method == "stl":
            seasonal = pl.lit(pl.Series(seasonal_parts(cells[flow].to_numpy(), lengths, season)))
        else:
            position = pl.col("period") % season
            seasonal = value.mean().over("series", position) - value.mean().over("series")
        parts[f"{flow}_adjusted"], parts[f"{flow}_seasonal"] = value - seasonal, seasonal
    return cells.select("series", "period", **parts).lazy()


def _usable(season: int, method: Method) -> pl.Expr:
    periods = pl.col("periods")
    unbroken = periods == pl.col("last") - pl.col("first") + 1
    return (periods >= 2 * season) & (unbroken if method == "stl" else True)


def _check_season(season: object, method: object) -> int:
    one_of(method, "method", ("means", "stl"))
    return whole_number(season, "season", least=2)
