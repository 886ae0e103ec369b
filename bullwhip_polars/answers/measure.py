"""The verdict's number: the ratio of one series, of products together, or of the middle group."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, log
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import polars as pl

from bullwhip_polars.analyses.check.periods import first_day_of
from bullwhip_polars.analyses.figures import ratio_of
from bullwhip_polars.analyses.ratio import ratio
from bullwhip_polars.analyses.time import time_aggregation
from bullwhip_polars.answers.history import Corrections, History
from bullwhip_polars.answers.swings import Swings, swings_of
from bullwhip_polars.answers.words import KEYS, number
from bullwhip_polars.numerics.evidence import FEWEST_PERIODS, evidence, least_clear_score
from bullwhip_polars.series.blocks import blocks
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.series.transform import Transform

SeriesKind = Literal["total", "product", "group"]

VARIANCES = [f"{flow}_variance" for flow in FLOWS]
TOLERANCE = 0.01
"""A ratio this close to 1 is neither above nor below it."""
SLIGHT = 1.25
"""Up to this ratio, orders swing at most 12% more than demand, which calls for no action."""

_RATIO = ratio_of("variance")


class Estimate(NamedTuple):
    """A ratio and its 95% interval."""

    ratio: float | None
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> Self:
        return cls(row.get("ratio"), row.get("ratio_low"), row.get("ratio_high"))

    @property
    def amplifies(self) -> bool:
        return (self.low or 0) > 1 and (self.ratio or 0) > 1 + TOLERANCE

    @property
    def interval(self) -> str | None:
        return None if self.low is None else f"{number(self.low)} to {number(self.high)}"


def factor(one: float | None, other: float | None) -> float:
    """How many times the smaller of two ratios the larger is."""
    if one and other:
        return max(one / other, other / one)
    return 1.0 if one == other else inf


def disagree(one: float, other: float) -> bool:
    """Whether one of two ratios is well above 1, and the other is not above it at all."""
    return min(one, other) <= 1 + TOLERANCE and log(max(one, other) or 1) > 0.1


@dataclass(frozen=True)
class Measure:
    """What the verdict is on: which series, which history, and levels or changes."""

    kind: SeriesKind
    keys: list[str]
    history: History
    transform: Transform = None
    wild_corrections: Corrections | None = None
    """The amounts that would bring the wild rows down to their usual size, if there are any."""
    levels: "Measure | None" = None
    """With a `transform`, the same measure without it, if that has been worked out."""

    def but(self, **keywords: object) -> Self:
        return replace(self, history=self.history.but(**keywords), levels=None)

    def on_changes(self) -> Self:
        return replace(self, transform="diff", levels=self)

    @cached_property
    def on_levels(self) -> "Measure":
        return self.levels or (replace(self, transform=None) if self.transform else self)

    @cached_property
    def without_wild_rows(self) -> Self:
        """The same with the wild rows at their usual size. They would drown all other evidence."""
        if self.wild_corrections is None:
            return self
        return replace(
            self,
            history=replace(self.history, corrections=self.wild_corrections),
            wild_corrections=None,
            levels=None,
        )

    @cached_property
    def aligned(self) -> History:
        """The history with all products over one span, as in `product_aggregation`."""
        history = self.history
        if self.kind != "product" or history.totals.is_empty():
            return history
        calendar, extent, ends = history.calendar, history.table(history.options()).extent, {}
        period = calendar.period_of(pl.col("date").cast(pl.Int64))
        first, last = history.totals.select(period).to_series()[[0, -1]]
        if first > extent.first:
            ends["since"] = calendar.show(first_day_of(first, calendar))
        if last < extent.last:
            ends["until"] = calendar.show(first_day_of(last + 1, calendar) - 1)
        return history.but(span="table", **ends)

    @property
    def periods(self) -> int:
        return self.history.totals.height

    @cached_property
    def swings(self) -> Swings:
        return swings_of(self.aligned, self.keys, self.transform)

    @cached_property
    def series(self) -> pl.DataFrame:
        """Each series' row of `ratio`: from `swings` if computed, or else a cheaper pass."""
        if "swings" in vars(self):
            return self.swings.series
        return self.aligned.ask(ratio, group_by=self.keys, transform=self.transform)

    @property
    def counts_groups(self) -> bool:
        """Whether the verdict judges several groups one by one, and counts them."""
        return self.kind == "group" and self.series.height > 1

    @cached_property
    def ratio(self) -> float | None:
        spoiled = pl.any_horizontal(pl.col(VARIANCES).is_null()).any()
        if self.kind != "group" and self.series.select(spoiled).item():
            return None
        return self.pooled(self.series)

    def pooled(self, rows: pl.DataFrame) -> float | None:
        """The verdict's ratio, given other `VARIANCES` for its series."""
        rows = self.series_in_verdict(rows).drop_nulls(VARIANCES)
        found: float | None = rows.select(pl.sum(*VARIANCES)).select(_RATIO).item()
        return found

    def series_in_verdict(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The series whose variances make the ratio: all products, or the median group.

        Groups are judged alone, so a large one must not outweigh the rest.
        """
        if self.kind != "group":
            return rows
        known = rows.filter(_RATIO.is_not_null()).sort(_RATIO, maintain_order=True)
        return known.slice(known.height // 2, 1)

    def in_buckets(self, buckets: list[Any]) -> list[float | None]:
        """The verdict's ratio by each of these longer periods, without the `transform`."""
        rows = self.aligned.ask(time_aggregation, buckets, group_by=self.keys)
        between = rows.select(
            "bucket", demand_variance="demand_between", orders_variance="orders_between"
        )
        return [self.pooled(between.filter(bucket=str(label))) for label in buckets]

    @cached_property
    def estimate(self) -> Estimate:
        """The ratio and its interval.

        With wild rows, the interval is computed without them, then stretched to the ratio with
        them.
        """
        if self.wild_corrections:
            _, low, high = self.without_wild_rows.estimate
            if self.ratio is None or low is None or high is None:
                return Estimate(self.ratio)
            return Estimate(self.ratio, min(low, self.ratio), max(high, self.ratio))
        series, periods = self.swings
        in_verdict = self.series_in_verdict(series)
        # One series has the interval that `ratio` and `diagnose` give it.
        if in_verdict.height == 1 and (in_verdict["ratio_low"].count() or self.counts_groups):
            return Estimate.of(in_verdict.row(0, named=True))
        if not self.ratio or periods.height < FEWEST_PERIODS - bool(self.transform):
            return Estimate(self.ratio)
        squares = [periods[f"{flow}_square"].to_numpy()[:, None] for flow in FLOWS]
        steps = [np.array([series[f"{flow}_step"].sum()]) for flow in FLOWS]
        moves, lengths = periods["demand_move"].to_numpy()[:, None], np.array([periods.height])
        ends = evidence(squares, steps, moves, lengths).interval(np.array([self.ratio]))
        return Estimate(self.ratio, *(end.item() for end in ends))

    @cached_property
    def amplifiers(self) -> pl.DataFrame:
        """The series that clearly amplify, allowing for how many were tested."""
        series = self.without_wild_rows.swings.series
        if series.height == 1:
            return series if self.estimate.amplifies else series.clear()
        tested = series.filter(pl.col("ratio").is_not_null(), pl.col("periods") >= FEWEST_PERIODS)
        least = least_clear_score(tested["score"].to_numpy(), tested.height)
        return tested.sort("difference", descending=True, maintain_order=True).filter(
            pl.col("score") >= least,
            pl.col("ratio") > 1 + TOLERANCE,
            (pl.col("ratio_low") > 1).fill_null(True),
        )

    def of_some(
        self, series: pl.DataFrame | None, analysis: Callable[[Panel], pl.LazyFrame], **more: Any
    ) -> pl.DataFrame:
        """Run a function of a panel on some of the series, or with None on all."""
        keys = series.select(KEYS) if self.keys and series is not None else None
        return self.aligned.each(
            self.aligned.options(self.keys, **more),
            lambda panel: analysis(panel if keys is None else panel.only(keys)),
        )

    def totals_of(self, series: pl.DataFrame) -> list[pl.DataFrame]:
        """`date`, `demand` and `orders` in each period, for each of a few series."""
        rows = self.of_some(series, _totals).sort("date")
        return [matching(rows, one).select("date", *FLOWS) for one in series.iter_slices(1)]


def matching(rows: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """The rows that belong to some series."""
    if not (keys := series.select(KEYS).columns):
        return rows if series.height else rows.clear()
    return rows.join(series, keys, "semi", nulls_equal=True, maintain_order="left")


def beside(series: pl.DataFrame, more: pl.DataFrame) -> pl.DataFrame:
    """Series with further columns, null for those that `more` lacks."""
    if not (keys := series.select(KEYS).columns):
        return series.hstack(more if more.height else more.clear(series.height))
    return series.join(more, keys, "left", nulls_equal=True, maintain_order="left")


def _totals(panel: Panel) -> pl.LazyFrame:
    schema: dict[str, Any] = {"series": panel.summary.schema["series"], "period": pl.Int64}
    parts = [pl.DataFrame(schema=schema | dict.fromkeys(FLOWS, pl.Float64))]
    for block in blocks(panel):
        inside = block.inside
        cells = {"series": block.series * inside, "period": block.periods, **block.values}
        parts.append(pl.DataFrame({n: each[inside] for n, each in cells.items()}, parts[0].schema))
    date = panel.options.calendar.date_of(pl.col("period"))
    return pl.concat(parts).lazy().select("series", date, *FLOWS)
