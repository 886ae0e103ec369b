"""Single series that lack a flow for a long stretch, while the rest of the table has it."""

from collections.abc import Mapping

import polars as pl

from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.options import FLOWS

FEWEST_DATES = 12
LONG_DAYS = 5
"""Longer than a public holiday."""
LONG_PERIODS = 3
"""The same for periods that have no dates."""

_EVIDENCE = 20
"""If sales come at random, m periods in a row are empty with a chance under exp(-m mean² /
variance). A gap counts once that exponent is this large."""
_OFF_SEASON_DAYS = 70


def series_gaps(
    shapes: pl.LazyFrame, valued: Mapping[str, pl.Series], calendar: Calendar
) -> pl.LazyFrame:
    """Add whether each flow `_lacks` a stretch of periods, and its ends, `_from` and `_to`.

    A series is `patchy` if it has other gaps too. Those are real zeros, which must not be skipped.
    """
    for flow in FLOWS:
        gap, has_rows = pl.col(f"{flow}_gap"), pl.col(f"{flow}_count") > 0
        after = pl.when(gap > 0).then(f"{flow}_gap_end")
        positions = {
            "first": pl.when(has_rows).then(f"{flow}_start"),
            "last": pl.when(has_rows).then(f"{flow}_end"),
            "from": after - gap,
            "to": after - 1,
        }
        shapes = shapes.with_columns(
            pl.lit(valued[flow]).gather(at).alias(f"{flow}_{name}")
            for name, at in positions.items()
        )
    lacks = {
        f"{flow}_lacks": _lacks(flow, other, calendar).fill_null(False)
        for flow, other in (FLOWS, FLOWS[::-1])
    }
    other_gaps = (
        pl.when(f"{flow}_lacks").then(f"{flow}_next_gap").otherwise(f"{flow}_gap") > 0
        for flow in FLOWS
    )
    return shapes.with_columns(**lacks).with_columns(patchy=pl.any_horizontal(other_gaps))


def _lacks(flow: str, other: str, calendar: Calendar) -> pl.Expr:
    def own(name: str) -> pl.Expr:
        return pl.col(f"{flow}_{name}")

    gap, count = own("gap"), own("count")
    rest = own("end") - own("start") + 1 - gap
    mean, square = (own(name) * pl.col("periods") / rest for name in ("mean", "scale"))
    shortest = -(-LONG_DAYS // calendar.longest) if calendar.dated else LONG_PERIODS
    # A product that is out of season is neither sold nor ordered. So a long gap counts only if the
    # other flow goes on through it.
    length = own("to") - own("from") + 1
    goes_on = (
        (pl.col(f"{other}_first") < own("from"))
        & (pl.col(f"{other}_last") > own("to"))
        & (2 * (pl.col(f"{other}_to") - pl.col(f"{other}_from") + 1).fill_null(0) < length)
    )
    off_season = ~goes_on.fill_null(False) & (length * calendar.longest > _OFF_SEASON_DAYS)
    return (
        (count >= FEWEST_DATES)
        & (3 * count >= 2 * rest)
        & (own("gap_end") - gap - 1 > own("start"))
        & (own("gap_end") < own("end"))
        # The gap must far exceed the next longest, since sales that fade with the season have
        # several.
        & (gap >= shortest + 3 * own("next_gap"))
        & square.is_finite()
        & (gap * mean**2 > _EVIDENCE * (square - mean**2))
        & ~off_season
    )
