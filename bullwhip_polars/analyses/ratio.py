"""The bullwhip ratio of each series."""

from typing import Literal, Unpack

import polars as pl

from bullwhip_polars.analyses.confidence import check_confidence, interval
from bullwhip_polars.analyses.figures import both, quotient, ratio_of
from bullwhip_polars.arguments import one_of
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.series.moments import NOISE
from bullwhip_polars.series.options import FLOWS, Keywords, parse_options
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.series.transform import Transform, check_transform, transformed

MeasureName = Literal["variance", "cv", "dispersion"]


def ratio(
    frame: FrameT,
    *,
    measure: MeasureName = "variance",
    transform: Transform = None,
    confidence: float | None = None,
    **keywords: Unpack[Keywords],
) -> FrameT:
    """The variance of orders over the variance of demand, for each series.

    Parameters
    ----------
    measure
        "variance"; "cv", the ratio of coefficients of variation; or "dispersion", the ratio of
        variance-to-mean ratios. The last two are null unless both means are positive.
    transform
        "diff" or "log_diff" compares changes between adjacent periods, which removes a trend.
    confidence
        A level such as 0.95 adds `ratio_low` and `ratio_high`, null under 15 periods.
    **keywords
        `demand`, `orders`, `date`, `every`, `group_by`, `origin`, `since`, `until`, `partial`,
        `span`, `missing`, `calendar` and `per_day`: how rows become series, in every analysis.

    Returns
    -------
    The keys, `periods`, `demand_missing`, `orders_missing`, `demand_mean`, `orders_mean`,
    `demand_variance`, `orders_variance`, `difference` and `ratio`.

    Examples
    --------
    >>> weeks = pl.DataFrame({"demand": [4, 6, 4, 6], "orders": [10, 0, 10, 0]})
    >>> ratio(weeks, date=None)["ratio"].item()
    25.0
    """
    options = parse_options(schema_of(frame), keywords)
    value = measured(measure)
    check_transform(transform)
    if transform and measure != "variance":
        raise BullwhipError.of(
            "`measure` {!r} divides by the mean, which `transform` {!r} brings near zero. Leave "
            "one of them out.",
            measure,
            transform,
        )
    level = None if confidence is None else check_confidence(confidence)

    def analysis(panel: Panel) -> pl.LazyFrame:
        panel = transformed(panel, transform)
        result = panel.summary.lazy().select("series", *ratio_columns(value))
        return result if level is None else interval(result, panel, value, level)

    return run(frame, options, lambda table: table.each_panel(analysis))


def measured(measure: MeasureName) -> pl.Expr:
    """The ratio, from both flows' moments."""
    one_of(measure, "measure", ("variance", "cv", "dispersion"))
    variances = ratio_of("variance")
    if measure == "variance":
        return variances
    positive = (pl.col(f"{flow}_mean") > NOISE * pl.col(f"{flow}_scale").sqrt() for flow in FLOWS)
    spread = variances.sqrt() if measure == "cv" else variances
    return pl.when(*positive).then(quotient(spread, ratio_of("mean")))


def ratio_columns(value: pl.Expr) -> list[pl.Expr]:
    difference = pl.col("orders_variance") - pl.col("demand_variance")
    return [
        pl.col("periods", "demand_missing", "orders_missing"),
        *both("mean", "variance"),
        difference.fill_nan(None).alias("difference"),
        value.alias("ratio"),
    ]
