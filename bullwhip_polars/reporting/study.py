"""What a report was asked for, and the facts that several of its sections share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import polars as pl

from bullwhip_polars.analyses.check import findings
from bullwhip_polars.analyses.check.finding import Finding
from bullwhip_polars.analyses.ratio import ratio
from bullwhip_polars.analyses.shaping import totals
from bullwhip_polars.analyses.time import time_aggregation
from bullwhip_polars.arguments import as_list, column_names, whole_number
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.execution.running import schema_of
from bullwhip_polars.execution.survey import days_by_flow
from bullwhip_polars.reporting import choices
from bullwhip_polars.reporting.clocks import CONFIDENCE, SLIGHT, Clock, Estimate, clocks_of
from bullwhip_polars.reporting.source import Source
from bullwhip_polars.reporting.words import Span
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.calendar_choice import has_periods
from bullwhip_polars.series.grain import infer_every
from bullwhip_polars.series.options import FLOWS, Keywords, Names, is_dated, parse_options
from bullwhip_polars.series.table import Table

_TREND_SHARE = 0.5


@dataclass(frozen=True)
class Request:
    """A checked call."""

    keywords: Keywords
    """As given, without `group_by`."""
    every: str | None
    groups: list[str]
    products: list[str]
    levels: list[str]
    season: int | None
    buckets: list[Any] | None

    @classmethod
    def checked(
        cls,
        frame: pl.DataFrame | pl.LazyFrame,
        product: Names | None,
        levels: Names | None,
        season: int | None,
        buckets: object,
        keywords: Keywords,
    ) -> Self:
        schema, every, date = schema_of(frame), keywords.get("every"), keywords.get("date", "date")
        unset = every is None and not has_periods(keywords.get("calendar"))
        if unset and date is not None and is_dated(date, "date", schema):
            every = infer_every(days_by_flow(LocalEngine(frame), ratio, keywords)[0])
        settled: Keywords = {**keywords, "every": every}
        parse_options(schema, settled)
        for argument, names in (("product", product), ("levels", levels)):
            if as_list(names) and names is not None:
                parse_options(schema, settled, product=(argument, names))
        if buckets is not None:
            time_aggregation(pl.DataFrame(schema=schema), buckets, **settled)  # type: ignore[arg-type]
        ungrouped, hierarchy = keywords.copy(), column_names(levels, "levels", schema)
        return cls(
            keywords=ungrouped,
            every=every,
            groups=column_names(ungrouped.pop("group_by", None), "group_by", schema),
            products=column_names(product, "product", schema) or hierarchy,
            levels=hierarchy,
            season=None if season is None else whole_number(season, "season", least=2),
            buckets=None if buckets is None else as_list(buckets),
        )

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys([*self.groups, *self.levels, *self.products]))


@dataclass(frozen=True)
class Study:
    """Unless it says otherwise, each fact is about all series added together."""

    request: Request
    source: Source
    calendar: Calendar
    period: Span
    totals: pl.DataFrame
    overall: dict[str, Any]
    """The row of `ratio`, or nothing if no period is kept."""
    clocks: list[Clock]
    season: int | None
    trend: tuple[str, float] | None
    """A flow whose variance a straight line mostly explains, and the share that it explains."""
    findings: dict[str, Finding]
    """Those of `check`, for the finest series."""
    total_findings: dict[str, Finding]
    strays: Finding | None
    """The finding about rows dated far from the rest, if they were left out."""

    @property
    def periods(self) -> int:
        return self.totals.height

    @property
    def estimate(self) -> Estimate:
        return Estimate.of(self.overall)

    @property
    def telling(self) -> Clock | None:
        """The first bucket to reverse the verdict, or the one that moves the ratio most, or any."""
        longer = (clock for clock in self.clocks if clock.row["periods"] > clock.row["buckets"])
        usable = [clock for clock in longer if clock.estimate.ratio is not None]
        usable = [clock for clock in usable if clock.enough] or usable
        base = self.estimate
        reversing = (clock for clock in usable if clock.estimate.reverses(base))
        furthest = max(usable, key=lambda c: max(c.estimate.distance(base), SLIGHT), default=None)
        return next(reversing, furthest)


def prepare(frame: pl.DataFrame | pl.LazyFrame, request: Request, folder: Path) -> Study:
    keywords: Keywords = {**request.keywords, "every": request.every}
    source = Source.read(frame, request.keys, keywords, folder)
    rows, strays = _found(source.finest), None
    # One placeholder date would bury every figure under centuries of zeros.
    if (stray := rows.get("placeholder_dates")) and (inner := _narrowed(keywords, stray)):
        source = Source.read(frame, request.keys, inner, folder)
        rows = _found(source.finest)
        strays = None if "placeholder_dates" in rows else stray

    calendar = source.finest.options.calendar
    periods = source.ask(totals)
    overall = next(source.ask(ratio, confidence=CONFIDENCE).iter_rows(named=True), {})
    return Study(
        request=request,
        source=source,
        calendar=calendar,
        period=Span.of_period(calendar),
        totals=periods,
        overall=overall,
        clocks=clocks_of(source, request.buckets),
        season=request.season or choices.season_length(calendar),
        trend=_trend(periods) if overall.get("ratio") is not None else None,
        findings=rows,
        total_findings=_found(source.total),
        strays=strays,
    )


def _found(table: Table) -> dict[str, Finding]:
    return {finding.code: finding for finding in findings(table)}


def _narrowed(keywords: Keywords, stray: Finding) -> Keywords | None:
    """The keywords with the main stretch of dates as their range, unless the user set both ends."""
    since, until = keywords.get("since"), keywords.get("until")
    if since is not None and until is not None:
        return None
    return {
        **keywords,
        "since": stray.fix["since"] if since is None else since,
        "until": stray.fix["until"] if until is None else until,
    }


def _trend(periods: pl.DataFrame) -> tuple[str, float] | None:
    if periods.height < choices.FEWEST_BUCKETS:
        return None
    for flow in FLOWS:
        share = periods.select(pl.corr(pl.col("date").cast(pl.Float64), flow) ** 2).item()
        if _TREND_SHARE < share < float("inf"):
            return flow, share
    return None
