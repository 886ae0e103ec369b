"""The few rows that make the answer, if a few do: slips of the keyboard, or one-off orders."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from bullwhip_polars.answers.history import Corrections
from bullwhip_polars.answers.measure import Measure, factor
from bullwhip_polars.answers.words import KEYS
from bullwhip_polars.numerics import Floats
from bullwhip_polars.numerics.evidence import FEWEST_PERIODS
from bullwhip_polars.series.options import FLOWS

MOST = 5
"""More than this are no longer a few rows, but a way of ordering."""

_MOST_IN_A_SERIES = 2
_DEVIATIONS = 6
_LEAST_SHARE = 0.1
_LEAST_FACTOR = 1.5
_NEARBY = 3


def find_wild_rows(measure: Measure) -> tuple[Measure, pl.DataFrame]:
    """Find the wild rows, and give the measure their corrections.

    Each row has its keys, `date`, `flow`, `value` and `usual` size. A wild total lies 6 deviations
    from the rest of its series, and alone adds a tenth to the variance of its flow over all series.
    Together they move the ratio by a factor of 1.5.
    """
    if measure.counts_groups or measure.ratio is None:
        return measure, pl.DataFrame()
    found = [each for flow in FLOWS for each in _in_flow(measure, flow)]
    if not found:
        return measure, pl.DataFrame()
    wild, options = pl.concat(found), measure.history.options()
    excess = pl.col("value") - pl.col("usual")
    if options.per_day:
        calendar = options.calendar
        excess *= calendar.open_days(calendar.period_of(pl.col("date").cast(pl.Int64)))
    amounts = {flow: pl.when(flow=flow).then(-excess) for flow in FLOWS}
    aware = replace(
        measure, wild_corrections=Corrections(measure.keys, wild.select(KEYS, "date", **amounts))
    )
    vars(aware)["swings"] = measure.swings  # Reuse the cached pass over the series.
    if (
        aware.without_wild_rows.ratio is None
        or factor(measure.ratio, aware.without_wild_rows.ratio) < _LEAST_FACTOR
    ):
        return measure, wild.clear()
    return aware, wild


def _in_flow(measure: Measure, flow: str) -> list[pl.DataFrame]:
    series, peak = measure.swings.series, pl.col(f"{flow}_peak")
    variance = float(series[f"{flow}_variance"].sum())
    series = series.filter(pl.col("periods") >= FEWEST_PERIODS, peak > 0)
    suspects = series.sort(peak, descending=True, maintain_order=True).head(MOST)
    if suspects.filter(peak >= variance * _LEAST_SHARE / (1 + MOST * _LEAST_SHARE)).is_empty():
        return []

    found = []
    for keys, totals in zip(suspects.iter_slices(1), measure.totals_of(suspects), strict=True):
        values = totals[flow].to_numpy()
        for at, usual in _outliers(values):
            row = totals[at].select("date", flow=pl.lit(flow), value=flow, usual=pl.lit(usual))
            adds = (values[at] - usual) ** 2 / len(values) * (1 - 1 / len(values))
            found.append((adds, row.hstack(keys.select(KEYS))))
    found.sort(key=lambda each: -each[0])
    for count in range(min(len(found), MOST), 0, -1):
        sizes = [adds for adds, _ in found[:count]]
        if sizes[-1] >= _LEAST_SHARE * (variance - sum(sizes)):
            return [row for _, row in found[:count]]
    return []


def _outliers(values: Floats) -> Iterator[tuple[int, float]]:
    """Each outlier's index, and the median of its neighbours.

    Two outliers can hide each other, so they are first tried together.
    """
    furthest = np.argsort(-np.abs(values - np.median(values)), kind="stable")
    for count in range(_MOST_IN_A_SERIES, 0, -1):
        chosen, rest = furthest[:count], np.sort(furthest[count:])
        if (np.abs(values[chosen] - values[rest].mean()) > _DEVIATIONS * values[rest].std()).all():
            for at in chosen.tolist():
                yield at, float(np.median(values[rest[np.abs(rest - at) <= _NEARBY]]))
            return
