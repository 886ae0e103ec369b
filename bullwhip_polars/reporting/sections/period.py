"""How does the ratio change with the period, and why?"""

import polars as pl

from bullwhip_polars.plot.rows import labels
from bullwhip_polars.plot.style import GREY, TEAL
from bullwhip_polars.reporting import figures
from bullwhip_polars.reporting.blocks import Figure, Finding, Grid, Section
from bullwhip_polars.reporting.charts import Axis, Mark, Row, Rows
from bullwhip_polars.reporting.study.choices import FEWEST_BUCKETS
from bullwhip_polars.reporting.study.clocks import Clock
from bullwhip_polars.reporting.study.estimate import SLIGHT
from bullwhip_polars.reporting.study.total import Total
from bullwhip_polars.reporting.words import NO_FIGURE, listed, number, percent
from bullwhip_polars.series.options import FLOWS

_TITLE = "How the ratio changes with the period"


def section(total: Total) -> Section | None:
    if total.estimate.ratio is None:
        return None
    if (clock := total.telling) is None:
        return Section("period", _TITLE, _nothing_to_compare(total))
    sentences = [
        f"For all rows added together, the ratio is {number(total.estimate.ratio)} by "
        f"{total.period.one} and {clock.estimate} by {clock.span.one}.",
        *_driver(total, clock),
    ]
    finding = Finding(
        _lead(total, clock),
        sentences,
        number(clock.estimate.ratio),
        f"ratio by {clock.span.one}",
        _cautions(total),
    )
    table = pl.DataFrame([each.row for each in total.clocks], infer_schema_length=None)
    blocks: list[Figure | Grid] = [*_figures(total, clock), _grid(total)]
    return Section("period", _TITLE, finding, blocks, sheets={"Periods": table})


def _nothing_to_compare(total: Total) -> Finding:
    if total.clocks:
        reason = "No bucket of several periods has a ratio: under two fit, or demand is level."
    else:
        reason = (
            f"A fair comparison needs {FEWEST_BUCKETS} whole buckets, and the data's "
            f"{total.period.times(total.periods)} do not fill that many."
        )
    return Finding("Longer periods cannot be compared.", [reason], NO_FIGURE, "longer periods")


def _lead(total: Total, clock: Clock) -> str:
    base, longer, by = total.estimate, clock.estimate, f"By {clock.span.one}"
    if longer.distance(base) < SLIGHT:
        because = ", as the trend dominates it" if total.trend else ""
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


def _driver(total: Total, clock: Clock) -> list[str]:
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
            f"The {outcome} seen by {total.period.one} arises mainly {part} {span.many}."
        )
    return sentences


def _cautions(total: Total) -> list[str]:
    few = [clock.span.times(clock.row["buckets"]) for clock in total.clocks if not clock.enough]
    return [f"Too few whole buckets for a reliable ratio: {listed(few)}."] if few else []


def _figures(total: Total, telling: Clock) -> list[Figure]:
    names = labels([span.label] for span in (total.period, *(c.span for c in total.clocks)))
    estimates = dict(zip(names, [total.estimate, *(c.estimate for c in total.clocks)], strict=True))
    many = telling.span.many
    colours = {f"Within {many}": GREY, f"Between {many}": TEAL}
    rows = []
    for flow in FLOWS:
        within, whole = (telling.row[f"{flow}_{part}"] for part in ("within", "variance"))
        marks = [Mark(GREY, 0, within), Mark(TEAL, within, whole)]
        rows.append(Row(flow.capitalize(), marks, number(whole)))
    axis = Axis.over([0, *(row.marks[1].end for row in rows)], f"Variance by {total.period.one}")
    return [
        Figure(
            "The same data, added up over longer and longer periods",
            "Bars are 95% intervals. Right of the dashed line, orders swing more than demand. The "
            "period that matters is the one that your supplier plans in.",
            figures.estimates(estimates),
        ),
        Figure(
            f"Swings within and between {many}",
            f"Adding up each {telling.span.one} hides the first part, and keeps the second.",
            Rows(rows, axis, colours),
        ),
    ]


def _grid(total: Total) -> Grid:
    base = total.estimate
    first = [total.period.label, f"{total.periods:,}", number(base.ratio)]
    rows = [[*first, base.interval or NO_FIGURE, "", ""]] + [
        [
            clock.span.label,
            f"{clock.row['buckets']:,}",
            number(clock.estimate.ratio),
            clock.estimate.interval or NO_FIGURE,
            number(clock.row["ratio_within"]),
            number(clock.row["ratio_between"]),
        ]
        for clock in total.clocks
    ]
    header = ["Length", "How many", "Ratio", "95% interval", "Ratio within", "Ratio between"]
    return Grid(
        "The figures", "Only whole buckets count, and an interval needs at least 15.", header, rows
    )
