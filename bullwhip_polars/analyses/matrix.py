"""The covariance matrix of a group's products, and the bounds of Proposition 6."""

from collections.abc import Iterator
from typing import Unpack

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bullwhip_polars.analyses.figures import quotient, ratio_of
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.numerics.eigen import covariance, extreme_eigenvalues
from bullwhip_polars.series.grid import filled
from bullwhip_polars.series.grouping import aggregate, labelled
from bullwhip_polars.series.moments import floored
from bullwhip_polars.series.options import FLOWS, Keywords, Names, parse_options
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.series.products import each_product_panel
from bullwhip_polars.series.storage import Totals
from bullwhip_polars.series.table import Parts, PeriodTable

MOST_PAIRS = 10_000_000

Matrices = dict[str, NDArray[np.float64]]


def product_covariance(frame: FrameT, product: Names, **keywords: Unpack[Keywords]) -> FrameT:
    """The covariance of each pair of a group's products, in both orders and with themselves.

    Parameters
    ----------
    product
        The column or columns that tell products apart. Over 10 million pairs are refused.

    Returns
    -------
    For each pair: the product, its `_other` twin, `demand_covariance` and `orders_covariance`.
    """
    options = parse_options(schema_of(frame), keywords, product=("product", product))

    def analysis(table: PeriodTable) -> Parts:
        _refuse_many_pairs(table)
        return each_product_panel(table, lambda panel, _: _pairs(panel), whole_groups=True)

    others = [f"{key}_other" for key in options.product]
    return run(frame, options, analysis, [*options.product, *others])


def _refuse_many_pairs(table: PeriodTable) -> None:
    options = table.options

    def count(totals: Totals) -> pl.DataFrame:
        products = labelled(totals.series, totals.keys)
        return aggregate(products, options.group, [pl.len().cast(pl.Int64)])

    def square(counts: pl.DataFrame) -> pl.DataFrame:
        sizes = aggregate(counts, options.group, [pl.sum("len").cast(pl.Float64)])
        return sizes.select(pairs=(pl.col("len") ** 2).sum())

    squares = table.each_part(count).regroup(options.group).map(square).collect()
    if (pairs := int(squares["pairs"].sum())) > MOST_PAIRS:
        raise BullwhipError.of(
            "`product` gives {:,} pairs, and the limit is {:,}. Split the products with "
            "`group_by`, or look at product contributions, which need no matrix.",
            pairs,
            MOST_PAIRS,
        )


def _pairs(panel: Panel) -> pl.DataFrame:
    pairs = [
        pl.DataFrame(
            schema={"series": pl.Int64, "other": pl.Int64} | dict.fromkeys(FLOWS, pl.Float64)
        )
    ]
    for series, matrices in _groups(panel):
        pairs.append(
            pl.DataFrame(
                {"series": np.repeat(series, series.size), "other": np.tile(series, series.size)}
                | {flow: covariance(matrix).ravel() for flow, matrix in matrices.items()}
            )
        )
    options = panel.options
    others = pl.col(options.product).name.suffix("_other")
    figures = pl.col(FLOWS).fill_nan(None).name.suffix("_covariance")
    return panel.labelled(
        panel.keyed(pl.concat(pairs).lazy(), "other").lazy().select("series", others, figures)
    )


def product_bounds(frame: FrameT, product: Names, **keywords: Unpack[Keywords]) -> FrameT:
    """Bounds on the ratio of any mix of a group's products, from their covariances' eigenvalues.

    With as many products as periods the matrices are singular, and the bounds are 0 and infinity.

    Parameters
    ----------
    product
        The column or columns that tell products apart. All products share their group's span.

    Returns
    -------
    For each group: `products`, `periods`, `demand_eigen_min`, `demand_eigen_max`,
    `orders_eigen_min`, `orders_eigen_max`, `lower_bound`, `ratio_aggregated` and `upper_bound`.
    """
    options = parse_options(schema_of(frame), keywords, product=("product", product))
    return run(
        frame,
        options,
        lambda table: each_product_panel(table, lambda panel, _: _bounds(panel), whole_groups=True),
    )


def _bounds(panel: Panel) -> pl.DataFrame:
    figures = ("eigen_min", "eigen_max", "variance", "scale")
    counts = [(name, pl.Int64) for name in ("series", "products", "periods")]
    rows = []
    for series, matrices in _groups(panel):
        row: list[float] = [int(series[0]), *matrices["demand"].shape]
        for matrix in matrices.values():
            with np.errstate(all="ignore"):
                total = matrix.sum(axis=0)
                scale = (total @ total + np.vdot(matrix, matrix)) / total.size
                row += [*extreme_eigenvalues(matrix), float(total.var()), float(scale)]
        rows.append(row)
    floats = [(f"{flow}_{figure}", pl.Float64) for flow in FLOWS for figure in figures]
    groups = pl.LazyFrame(rows, schema=[*counts, *floats], orient="row").with_columns(
        floored(pl.col(f"{flow}_variance"), pl.col(f"{flow}_scale")).alias(f"{flow}_variance")
        for flow in FLOWS
    )
    demand_min, demand_max, orders_min, orders_max = eigenvalues = [
        pl.col(f"{flow}_eigen_{end}").fill_nan(None) for flow in FLOWS for end in ("min", "max")
    ]
    result = groups.select(
        "series",
        "products",
        "periods",
        *eigenvalues,
        lower_bound=quotient(orders_min, demand_max),
        ratio_aggregated=ratio_of("variance"),
        upper_bound=pl.when(demand_max > 0).then((orders_max / demand_min).fill_nan(float("inf"))),
    )
    return panel.labelled(result).drop(panel.options.product)


def _groups(panel: Panel) -> Iterator[tuple[NDArray[np.int64], Matrices]]:
    """Each group's series, and for each flow its products-by-periods matrix."""
    cells = filled(panel)
    flows = {flow: cells[flow].to_numpy() for flow in FLOWS}
    periods = pl.col("periods")
    spans = panel.spans.with_columns(start=periods.cum_sum() - periods)
    products = panel.keyed(spans)
    groups = aggregate(products, panel.options.group, [pl.col("series", "start"), periods.first()])
    for series, starts, length in groups.select("series", "start", periods).iter_rows():
        at = np.add.outer(starts, np.arange(length))
        yield np.array(series, np.int64), {flow: values[at] for flow, values in flows.items()}
