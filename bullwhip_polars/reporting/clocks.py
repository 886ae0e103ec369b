"""The ratio and its interval at each length of bucket."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, log
from typing import Any, NamedTuple, Self

import polars as pl

from bullwhip_polars.analyses.ratio import ratio
from bullwhip_polars.analyses.time import time_aggregation, time_contributions
from bullwhip_polars.reporting import choices
from bullwhip_polars.reporting.source import Source
from bullwhip_polars.reporting.words import Span, number
from bullwhip_polars.series.options import FLOWS

CONFIDENCE = 0.95
TOLERANCE = 0.01
"""A ratio this close to 1 is neither above nor below it."""
SLIGHT = 0.1
"""A smaller change in the log of a ratio is not worth a planner's attention."""


def side_of(value: float | None) -> int:
    """1 above 1, -1 below it, and 0 at it or for no ratio."""
    return 0 if value is None else (value > 1 + TOLERANCE) - (value < 1 - TOLERANCE)


class Estimate(NamedTuple):
    ratio: float | None
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> Self:
        return cls(row.get("ratio"), row.get("ratio_low"), row.get("ratio_high"))

    @property
    def side(self) -> int:
        return side_of(self.ratio)

    @property
    def clear(self) -> bool:
        """Whether the interval lies wholly on one side of 1."""
        if self.low is None or self.high is None:
            return False
        return self.side != 0 and not self.low <= 1 <= self.high

    @property
    def interval(self) -> str | None:
        return None if self.low is None else f"{number(self.low)} to {number(self.high)}"

    def reverses(self, other: "Estimate") -> bool:
        return self.side * other.side < 0

    def distance(self, other: "Estimate") -> float:
        if self.ratio and other.ratio:
            return abs(log(self.ratio) - log(other.ratio))
        return 0.0 if self.ratio == other.ratio else inf

    def __str__(self) -> str:
        interval = f" ({CONFIDENCE:.0%} interval {self.interval})" if self.interval else ""
        return number(self.ratio) + interval


@dataclass(frozen=True)
class Clock:
    span: Span
    row: dict[str, Any]
    """That of `time_aggregation`."""
    totals: pl.DataFrame
    """`date`, `demand` and `orders` for each whole bucket."""
    estimate: Estimate

    @property
    def enough(self) -> bool:
        return bool(self.row["buckets"] >= choices.FEWEST_BUCKETS)


def clocks_of(source: Source, buckets: list[Any] | None) -> list[Clock]:
    """The buckets that were asked for, or else those that fit often enough."""
    calendar = source.finest.options.calendar
    rows = source.ask(time_aggregation, buckets or choices.bucket_lengths(calendar))
    if buckets is None:
        rows = rows.filter(pl.col("buckets") >= choices.FEWEST_BUCKETS).head(choices.MOST_BUCKETS)
    clocks = []
    for row in rows.iter_rows(named=True):
        sums = source.ask(time_contributions, row["bucket"]).select(
            "date", **{flow: pl.col(f"{flow}_mean") * pl.col("periods") for flow in FLOWS}
        )
        estimate = Estimate(None)
        if row["ratio_aggregated"] is not None:
            found = ratio(sums, date=None, confidence=CONFIDENCE).row(0, named=True)
            estimate = Estimate.of(found | {"ratio": row["ratio_aggregated"]})
        clocks.append(Clock(Span.of_bucket(row["bucket"], calendar), row, sums, estimate))
    return clocks
