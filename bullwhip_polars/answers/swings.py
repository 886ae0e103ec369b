"""One pass over all series for what the verdict and the search for a change need to know."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from bullwhip_polars.analyses.confidence import interval
from bullwhip_polars.analyses.diagnose import CONFIDENCE
from bullwhip_polars.analyses.figures import ratio_of
from bullwhip_polars.analyses.ratio import ratio_columns
from bullwhip_polars.answers.history import History
from bullwhip_polars.numerics import Floats
from bullwhip_polars.numerics.evidence import FEWEST_PERIODS, evidence
from bullwhip_polars.numerics.sums import dot
from bullwhip_polars.series.blocks import Block, blocks
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.series.transform import Transform, transformed

RATIO_COLUMNS = [
    *("periods", "demand_missing", "orders_missing", "demand_mean", "orders_mean"),
    *("demand_variance", "orders_variance", "difference", "ratio", "ratio_low", "ratio_high"),
]

_OF_SERIES = ["score", "trend", *(f"{flow}_{f}" for f in ("peak", "step") for flow in FLOWS)]
_OF_PERIODS = [f"{flow}_{figure}" for figure in ("square", "move", "usual") for flow in FLOWS]


class Swings(NamedTuple):
    series: pl.DataFrame
    """Each series' row of `ratio`, with its interval, and:

    - `score`: how clearly the ratio is above 1, as a normal deviate;
    - `trend`: the variance of demand that a straight line explains;
    - each flow's `peak`, the largest part of its variance that one period holds;
    - each flow's `step`, the mean square of its change from one period to the next.
    """
    periods: pl.DataFrame
    """For each `period`, each flow's figures summed over the series:

    - `square`: the period's part of the variance;
    - `move`: the size of the change from the period before;
    - `usual`: the mean of that size, for the series that are on sale in this period.
    """


def swings_of(history: History, keys: list[str], transform: Transform) -> Swings:
    rows = history.each(history.options(keys), partial(_both_tables, transform), "period")
    series = rows.filter(pl.col("period").is_null()).drop("period", *_OF_PERIODS)
    by_period = rows.drop_nulls("period")
    sums = _summed(
        by_period["period"].to_numpy(), {n: by_period[n].to_numpy() for n in _OF_PERIODS}
    )
    return Swings(series, sums)


def _both_tables(transform: Transform, panel: Panel) -> pl.LazyFrame:
    """The two tables of `Swings` stacked, since a step can return only one.

    Every row needs a `series`, so a block's sums by period are filed under its first.
    """
    panel, ratio = transformed(panel, transform), ratio_of("variance")
    number: dict[str, Any] = {"series": panel.summary.schema["series"]}
    of_series = [pl.DataFrame(schema=number | dict.fromkeys(_OF_SERIES, pl.Float64))]
    of_periods = [
        pl.DataFrame(schema={"period": pl.Int64} | dict.fromkeys(_OF_PERIODS, pl.Float64) | number)
    ]
    for block in blocks(panel):
        own, by_period = _of_block(block)
        of_series.append(pl.DataFrame({"series": block.series, **own}, of_series[0].schema))
        of_periods.append(by_period.with_columns(series=pl.lit(block.series[0], number["series"])))
    ratios = panel.summary.lazy().select("series", *ratio_columns(ratio))
    series = interval(ratios, panel, ratio, CONFIDENCE).join(
        pl.concat(of_series).lazy().fill_nan(None), on="series", how="left"
    )
    return pl.concat([series, pl.concat(of_periods).lazy()], how="diagonal")


@np.errstate(all="ignore")
def _of_block(block: Block) -> tuple[dict[str, Floats], pl.DataFrame]:
    lengths, place = block.lengths, np.arange(len(block.periods))[:, None]
    inside = block.inside
    # A product's launch and its end are no swings in its orders.
    active = (block.values["demand"] != 0) | (block.values["orders"] != 0)
    on_sale = (place > active.argmax(axis=0)) & (place < len(place) - active[::-1].argmax(axis=0))
    on_sale &= inside

    own, cells = {}, {}
    for flow in FLOWS:
        values = block.values[flow]
        deviations = (values - values.sum(axis=0) / lengths) * inside
        if flow == "demand":
            time = place[:, 0] @ deviations
            own["trend"] = 12 * time**2 / (lengths**2.0 * (lengths**2.0 - 1))
        squares = cells[f"{flow}_square"] = np.square(deviations, out=deviations) / lengths
        moves = cells[f"{flow}_move"] = np.abs(np.diff(values, axis=0, prepend=values[:1])) * inside
        own[f"{flow}_peak"] = squares.max(axis=0)
        own[f"{flow}_step"] = dot(moves, moves) / (lengths - 1)
        moves *= on_sale
        cells[f"{flow}_usual"] = on_sale * (moves.sum(axis=0) / np.maximum(on_sale.sum(axis=0), 1))
    own["score"] = _scores(block, cells, own)

    if (block.periods == block.periods[:, :1]).all():
        sums = {name: cells[name].sum(axis=1) for name in _OF_PERIODS}
        return own, pl.DataFrame({"period": block.periods[:, 0], **sums})
    return own, _summed(block.periods[inside], {n: cells[n][inside] for n in _OF_PERIODS})


def _scores(block: Block, cells: dict[str, Floats], own: dict[str, Floats]) -> Floats:
    ratios = cells["orders_square"].sum(axis=0) / cells["demand_square"].sum(axis=0)
    above = np.flatnonzero((ratios > 1) & (block.lengths >= FEWEST_PERIODS))
    squares = [cells[f"{flow}_square"].take(above, axis=1) for flow in FLOWS]
    steps = [own[f"{flow}_step"][above] for flow in FLOWS]
    found = evidence(squares, steps, cells["demand_move"].take(above, axis=1), block.lengths[above])
    scores = np.zeros(len(ratios))
    scores[above] = found.score(ratios[above])
    return scores


def _summed(period: np.ndarray, figures: dict[str, Floats]) -> pl.DataFrame:
    """In NumPy, which adds in the order given, so that every run rounds alike."""
    periods, place = np.unique(period, return_inverse=True)
    sums = {name: np.bincount(place, each).astype(float) for name, each in figures.items()}
    return pl.DataFrame({"period": periods, **sums})
