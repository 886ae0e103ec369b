"""Other sound ways to measure the same series, where they would give another verdict."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import polars as pl

from bullwhip_polars.analyses.ratio import ratio
from bullwhip_polars.analyses.season import seasonality
from bullwhip_polars.reporting.study import choices
from bullwhip_polars.reporting.study.doubts import disagree
from bullwhip_polars.reporting.study.estimate import side_of
from bullwhip_polars.reporting.study.measure import Measure, names_of
from bullwhip_polars.reporting.study.total import trend_of
from bullwhip_polars.series.options import FLOWS

Kind = Literal["trend", "season", "week"]


class View(NamedTuple):
    kind: Kind
    ratio: float
    leader: str | None
    """The series that adds most variance, seen this way."""


def other_views(measure: Measure, season: int | None, *, by_week: bool) -> Iterator[View]:
    """A trend is always told of, since it pulls any ratio toward 1."""
    if (stands := measure.estimate.ratio) is None:
        return
    source, keys, transform = measure.source, measure.keys, None
    if measure.kind != "group" and trend_of(measure.plain.totals):
        transform = "diff"
        yield from _view("trend", measure, source.ask(ratio, transform=transform, group_by=keys))

    views: list[View] = []
    if by_week and source.calendar.text == "1d" and measure.periods >= 7 * choices.FEWEST_BUCKETS:
        rows = measure.but(every="1w").source.ask(ratio, group_by=keys)
        views += _view("week", measure, rows)
    # A pattern that both flows share can hide a bullwhip. One in orders alone is a bullwhip.
    if season and measure.periods >= choices.FEWEST_CYCLES * season and side_of(stands) <= 0:
        views += _view("season", measure, _adjusted(measure, season, transform))
    yield from [view for view in views if _overturns(view, stands)][:1]


def _overturns(view: View, stands: float) -> bool:
    return disagree(stands, view.ratio) and (view.kind == "week" or view.ratio > stands)


def _adjusted(measure: Measure, season: int, transform: str | None) -> pl.DataFrame:
    ask, keys = measure.source.ask, measure.keys
    shares = ask(seasonality, season, transform=transform, group_by=keys)
    return ask(ratio, transform=transform, group_by=keys).with_columns(
        pl.col(f"{flow}_variance") * (1 - shares[f"{flow}_seasonal_share"].fill_null(0))
        for flow in FLOWS
    )


def _view(kind: Kind, measure: Measure, rows: pl.DataFrame) -> Iterator[View]:
    if (pooled := measure.pooled(rows)) is not None:
        added = pl.col("orders_variance") - pl.col("demand_variance")
        top = rows.filter(added > 0, added == added.max()).head(int(rows.height > 1))
        yield View(kind, pooled, names_of(top)[0] if top.height else None)
