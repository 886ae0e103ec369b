"""The paper's three lessons on this data: the ratio moves with period, level and season."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from bullwhip_polars.analyses.product import rollup
from bullwhip_polars.analyses.season import seasonality
from bullwhip_polars.analyses.time import time_aggregation
from bullwhip_polars.answers.measure import TOLERANCE, Measure, beside, factor
from bullwhip_polars.answers.period import season_length
from bullwhip_polars.answers.study import Study
from bullwhip_polars.answers.swings import RATIO_COLUMNS
from bullwhip_polars.answers.views import has_trend, without_season
from bullwhip_polars.answers.words import KEYS, Duration, columns
from bullwhip_polars.numerics.evidence import FEWEST_PERIODS
from bullwhip_polars.series.calendar import Calendar

# Days are added into weeks, not months: months of unequal length put a swing of their own into
# both flows, which pulls the ratio toward 1.
_WEEKS = (1, 2, 4, 8, 13, 26, 52)
_MONTHS = {3: "1q", 6: "6mo", 12: "1y", 24: "2y", 48: "4y"}
_COUNTS = ("2", "4", "8", "16", "32")
_MOST_BUCKETS = 5
_SLIGHT = 1.105


class Lesson(NamedTuple):
    topic: str
    measured: str
    ratio: float


def lessons_of(study: Study) -> list[Lesson]:
    """The verdict's ratio by other periods, levels and seasons, where the data supports them."""
    found = [*_of_periods(study), *_of_levels(study), *_of_season(study)]
    return [Lesson(topic, how, ratio) for topic, how, ratio in found if ratio is not None]


_Rows = Iterator[tuple[str, str, float | None]]


def _of_periods(study: Study) -> _Rows:
    levels, own = study.now.on_levels, study.periods.own
    history, calendar = levels.history, levels.history.calendar
    if own.calendar != calendar and not study.gap:
        finest = replace(levels, wild_corrections=None).but(every=own.keywords["every"])
        yield "Period", f"By {own.period.one}", finest.ratio
    yield "Period", f"By {history.period.one}", levels.ratio
    asked = study.request.buckets if own.calendar == calendar else None
    rows = history.ask(time_aggregation, asked or bucket_lengths(calendar))
    buckets = rows.filter(
        pl.col("buckets") >= FEWEST_PERIODS, pl.col("periods") > pl.col("buckets")
    )
    labels = buckets["bucket"].to_list()[: None if asked else 3]
    for label, ratio in zip(labels, levels.in_buckets(labels) if labels else [], strict=True):
        yield "Period", f"By {Duration.of_bucket(label, calendar).one}", ratio


def _of_levels(study: Study) -> _Rows:
    now, levels = study.now, study.request.levels
    if now.series.height < 2:
        return
    yield "Level", f"By {columns(now.keys)}", now.ratio
    for depth in range(len(levels) - (levels == now.keys), 0, -1):
        wider = Measure("product", levels[:depth], now.history, now.transform)
        yield "Level", f"By {columns(levels[:depth])}", wider.ratio
    yield "Level", "All added together", Measure("total", [], now.history, now.transform).ratio


def _of_season(study: Study) -> _Rows:
    now, usual = study.now, season_length(study.now.history.calendar)
    is_own_period = now.history.calendar == study.periods.own.calendar
    season = (is_own_period and study.request.season) or usual
    if season and (adjusted := without_season(now, season)) is not None:
        name = "weekday" if now.history.calendar.days == 1 else "yearly"
        name = name if season == usual else f"{season}-period"
        yield "Season", f"With the {name} pattern", now.ratio
        yield "Season", f"Without the {name} pattern", now.pooled(adjusted)


def bucket_lengths(calendar: Calendar) -> list[str]:
    """Lengths that hold a whole number of periods, shortest first."""
    if calendar.text is None:
        return list(_COUNTS)
    size = calendar.months or calendar.days
    ladder = _MONTHS if calendar.months else {7 * weeks: f"{weeks}w" for weeks in _WEEKS}
    fitting = [text for length, text in ladder.items() if length > size and length % size == 0]
    return fitting if len(fitting) > 1 else list(_COUNTS)


def groups_of(study: Study) -> pl.DataFrame:
    """Each `group_by` group's ratio. Short series reach high ones by chance, and go last."""
    whole, ratio = study.full_history.on_levels, pl.col("ratio")
    groups = (
        whole if whole.kind == "group" else Measure("group", study.request.groups, whole.history)
    )
    rows = groups.swings.series.select(KEYS, *RATIO_COLUMNS)
    return rows.sort(
        ratio.is_null(), pl.col("periods") < FEWEST_PERIODS, -ratio, maintain_order=True
    )


def whole_tables(study: Study) -> Iterator[tuple[str, pl.DataFrame, list[str]]]:
    """The workbook's tables behind the lessons: each one's sheet name, rows and keys."""
    request, own = study.request, study.periods.own
    if study.gap and (
        own.calendar == study.full_history.history.calendar
        or "missing" not in study.gap.finding.fix
    ):
        own = own.but(**study.gap.finding.fix)
    total = Measure("total", [], own)
    season = request.season or season_length(own.calendar)
    season = season if season and total.periods >= 2 * season else None
    buckets = own.ask(time_aggregation, request.buckets or bucket_lengths(own.calendar))
    if request.buckets is None:
        buckets = buckets.filter(pl.col("buckets") >= FEWEST_PERIODS).head(_MOST_BUCKETS)
    yield "Periods", buckets, []
    if request.groups:
        yield "Groups", _with_other_ratios(study, total, buckets, season), request.groups
    if request.levels:
        yield "Levels", study.full_history.history.ask(rollup, request.levels), request.levels
    if season:
        views = {"Totals": None} | ({"Changes": "diff"} if has_trend(total) else {})
        rows = (
            own.ask(seasonality, season, transform=transform).select(
                pl.lit(name).alias("of"), pl.all()
            )
            for name, transform in views.items()
        )
        yield "Season", pl.concat(rows), []


def _with_other_ratios(
    study: Study, total: Measure, buckets: pl.DataFrame, season: int | None
) -> pl.DataFrame:
    """The groups' ratios, with two more: without the season, and by the longer bucket that most
    changes the total's ratio."""
    groups, own, keys = groups_of(study), total.history, study.request.groups
    longer = buckets.drop_nulls("ratio_aggregated").filter(pl.col("periods") > pl.col("buckets"))
    usable = longer.filter(pl.col("buckets") >= FEWEST_PERIODS).to_dicts() or longer.to_dicts()
    stands = total.ratio or 0

    def interest(row: dict[str, float]) -> float:
        low, high = sorted([stands, row["ratio_aggregated"]])
        reverses = low < 1 - TOLERANCE and high > 1 + TOLERANCE
        return float("inf") if reverses else max(factor(low, high), _SLIGHT)

    for row in sorted(usable, key=interest, reverse=True)[:1]:
        if (
            span := Duration.of_bucket(row["bucket"], own.calendar)
        ) != study.full_history.history.period:
            enough = pl.col("buckets") >= min(FEWEST_PERIODS, row["buckets"])
            other = pl.when(enough).then("ratio_aggregated").alias(f"Ratio by {span.one}")
            groups = beside(
                groups, own.ask(time_aggregation, row["bucket"], group_by=keys).select(KEYS, other)
            )
    if season:
        adjusted = pl.col("ratio_adjusted").alias(f"Seasonally adjusted, by {own.period.one}")
        groups = beside(groups, own.ask(seasonality, season, group_by=keys).select(KEYS, adjusted))
    return groups
