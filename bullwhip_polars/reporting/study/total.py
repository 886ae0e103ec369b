"""All series added together, for the sections on how the ratio moves with period and season."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from bullwhip_polars.analyses.ratio import ratio
from bullwhip_polars.reporting.request import Request
from bullwhip_polars.reporting.study import choices
from bullwhip_polars.reporting.study.clocks import Clock, clocks_of, most_telling
from bullwhip_polars.reporting.study.estimate import CONFIDENCE, Estimate
from bullwhip_polars.reporting.study.source import Source
from bullwhip_polars.reporting.words import Span
from bullwhip_polars.series.options import FLOWS

_TREND_SHARE = 0.5


@dataclass(frozen=True)
class Total:
    source: Source
    request: Request

    @property
    def period(self) -> Span:
        return self.source.period

    @property
    def periods(self) -> int:
        return self.source.totals.height

    @property
    def season(self) -> int | None:
        return self.request.season or choices.season_length(self.source.calendar)

    @cached_property
    def estimate(self) -> Estimate:
        rows = self.source.ask(ratio, confidence=CONFIDENCE)
        return Estimate.of(next(rows.iter_rows(named=True), {}))

    @cached_property
    def clocks(self) -> list[Clock]:
        return clocks_of(self.source, self.request.buckets)

    @property
    def telling(self) -> Clock | None:
        return most_telling(self.clocks, self.estimate)

    @property
    def trend(self) -> tuple[str, float] | None:
        return trend_of(self.source.totals)


def trend_of(totals: pl.DataFrame) -> tuple[str, float] | None:
    """A flow whose variance a straight line mostly explains, and the share that it explains."""
    if totals.height < choices.FEWEST_BUCKETS:
        return None
    for flow in FLOWS:
        share = totals.select(pl.corr(pl.col("date").cast(pl.Float64), flow) ** 2).item()
        if _TREND_SHARE < share < float("inf"):
            return flow, share
    return None
