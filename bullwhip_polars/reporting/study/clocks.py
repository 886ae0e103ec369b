"""The total's ratio and its interval at each length of bucket."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from bullwhip_polars.analyses.ratio import ratio
from bullwhip_polars.analyses.time import time_aggregation, time_contributions
from bullwhip_polars.reporting.study import choices
from bullwhip_polars.reporting.study.estimate import CONFIDENCE, SLIGHT, Estimate
from bullwhip_polars.reporting.study.source import Source
from bullwhip_polars.reporting.words import Span
from bullwhip_polars.series.options import FLOWS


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
    calendar = source.calendar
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


def most_telling(clocks: list[Clock], base: Estimate) -> Clock | None:
    """The first bucket to cross 1, or the one that moves the ratio most, or any."""
    longer = (clock for clock in clocks if clock.row["periods"] > clock.row["buckets"])
    usable = [clock for clock in longer if clock.estimate.ratio is not None]
    usable = [clock for clock in usable if clock.enough] or usable
    reversing = (clock for clock in usable if clock.estimate.reverses(base))
    furthest = max(usable, key=lambda c: max(c.estimate.distance(base), SLIGHT), default=None)
    return next(reversing, furthest)
