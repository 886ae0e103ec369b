"""How does the ratio change with the clock, and why?"""

import polars as pl

from bullwhip_polars import plot
from bullwhip_polars.plot.rows import labels
from bullwhip_polars.reporting import intervals
from bullwhip_polars.reporting.blocks import Figure, Finding, Grid, Section
from bullwhip_polars.reporting.choices import FEWEST_BUCKETS
from bullwhip_polars.reporting.clocks import SLIGHT, Clock
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.words import NO_FIGURE, listed, number, percent

_TITLE = "How the ratio changes with the clock"


def section(study: Study) -> Section | None:
    if study.estimate.ratio is None:
        return None
    if (clock := study.telling) is None:
        return Section("clock", _TITLE, _nothing_to_compare(study))
    sentences = [
        f"The ratio is {number(study.estimate.ratio)} by {study.period.one} and {clock.estimate} "
        f"by {clock.span.one}.",
        *_driver(study, clock),
    ]
    finding = Finding(
        _lead(study, clock),
        sentences,
        number(clock.estimate.ratio),
        f"ratio by {clock.span.one}",
        _cautions(study),
    )
    return Section("clock", _TITLE, finding, [*_figures(study, clock), _grid(study)])


def _nothing_to_compare(study: Study) -> Finding:
    if study.clocks:
        reason = "No bucket of several periods has a ratio: under two fit, or demand is level."
    else:
        reason = (
            f"A fair comparison needs {FEWEST_BUCKETS} whole buckets, and the data's "
            f"{study.period.times(study.periods)} do not fill that many."
        )
    return Finding("Longer periods cannot be compared.", [reason], NO_FIGURE, "longer periods")


def _lead(study: Study, clock: Clock) -> str:
    base, longer, by = study.estimate, clock.estimate, f"By {clock.span.one}"
    if longer.distance(base) < SLIGHT:
        because = ", as the trend dominates it" if study.trend else ""
        return f"The length of the period hardly changes the ratio{because}."
    if longer.ratio == 0:
        return f"{by}, orders do not vary at all."
    if longer.reverses(base):
        more = "more" if longer.side > 0 else "less"
        if longer.clear:
            return f"{by} it is the other way round: orders swing {more} than demand."
        return f"{by}, orders swung {more} than demand, but that may be chance."
    higher = "higher" if (longer.ratio or 0) > (base.ratio or 0) else "lower"
    if longer.low is None or longer.low <= (base.ratio or 0) <= (longer.high or 0):
        return f"{by} the ratio is {higher}, but that may be chance."
    return f"{by} the ratio is {higher}."


def _driver(study: Study, clock: Clock) -> list[str]:
    row, span = clock.row, clock.span
    if not (row["demand_variance"] and row["orders_variance"]):
        return []
    demand, orders = (row[f"{f}_within"] / row[f"{f}_variance"] for f in ("demand", "orders"))
    sentences = [
        f"Adding up each {span.one} hides the swings within it, which are {percent(demand)} of "
        f"the variance of demand and {percent(orders)} of that of orders."
    ]
    within, between = (row[f"orders_{p}"] - row[f"demand_{p}"] for p in ("within", "between"))
    if row["ratio_within"] is not None and row["ratio_between"] is not None:
        sentences.append(
            f"The ratio is {number(row['ratio_within'])} within {span.many} and "
            f"{number(row['ratio_between'])} between them."
        )
    if abs(within + between) > SLIGHT * row["demand_variance"]:
        # Of two parts with opposite signs, the larger has the sign of their sum.
        part = "within" if abs(within) > abs(between) else "between"
        outcome = "extra swing in orders" if within + between > 0 else "smoothing"
        sentences.append(
            f"The {outcome} seen by {study.period.one} arises mainly {part} {span.many}."
        )
    return sentences


def _cautions(study: Study) -> list[str]:
    few = [clock.span.times(clock.row["buckets"]) for clock in study.clocks if not clock.enough]
    return [f"Too few whole buckets for a reliable ratio: {listed(few)}."] if few else []


def _figures(study: Study, telling: Clock) -> list[Figure]:
    names = labels([span.label] for span in (study.period, *(c.span for c in study.clocks)))
    estimates = dict(zip(names, [study.estimate, *(c.estimate for c in study.clocks)], strict=True))
    parts = pl.DataFrame([clock.row for clock in study.clocks], infer_schema_length=None)
    parts = parts.cast({pl.Null: pl.Float64}).with_columns(bucket=pl.Series(names[1:]))
    many = telling.span.many
    return [
        Figure(
            "The same data, added up over longer and longer periods",
            "Bars are 95% intervals. Above the dashed line, orders swing more than demand. The "
            "period that matters is the one that your supplier plans in.",
            intervals.along(estimates, "Length of the period"),
        ),
        Figure(
            "Swings within and between buckets",
            f"A bucket is a run of {study.period.many}. Its total hides the swings within it, "
            "and keeps those between buckets.",
            plot.time_aggregation(parts).properties(height=240),
            half=True,
        ),
        Figure(
            "The same split as triangles",
            f"Width is the swing within {many}, height the swing between them, and the long "
            "side is the whole.",
            plot.triangles(parts.slice(study.clocks.index(telling), 1)),
            half=True,
            stretch=False,
        ),
    ]


def _grid(study: Study) -> Grid:
    base = study.estimate
    first = [study.period.label, f"{study.periods:,}", number(base.ratio)]
    rows = [[*first, base.interval or NO_FIGURE, "", ""]] + [
        [
            clock.span.label,
            f"{clock.row['buckets']:,}",
            number(clock.estimate.ratio),
            clock.estimate.interval or NO_FIGURE,
            number(clock.row["ratio_within"]),
            number(clock.row["ratio_between"]),
        ]
        for clock in study.clocks
    ]
    header = ["Length", "How many", "Ratio", "95% interval", "Ratio within", "Ratio between"]
    return Grid(
        "The figures", "Only whole buckets count, and an interval needs at least 15.", header, rows
    )
