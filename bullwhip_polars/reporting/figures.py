"""The page's charts."""

from collections.abc import Mapping

import polars as pl

from bullwhip_polars.answers.measure import Measure
from bullwhip_polars.answers.study import Study
from bullwhip_polars.answers.why import NOTHING, described
from bullwhip_polars.answers.words import named, number, opening
from bullwhip_polars.plot.style import BLUE, GREY, INK, ORANGE, TEAL
from bullwhip_polars.reporting.blocks import Figure
from bullwhip_polars.reporting.charts import Axis, Bars, Line, Mark, Plot, Row, moment

_MOST_POINTS = 2000
_MOST_DOTS = 40


def overview(study: Study) -> Figure | None:
    """Demand and orders over time, with the change and any wild rows marked."""
    whole = study.full_history.on_levels
    totals, whose = whole.history.totals, ", all added together" * (whole.series.height > 1)
    if whole.counts_groups and (middle := whole.series_in_verdict(whole.series)).height:
        totals, whose = whole.totals_of(middle)[0], f", in the middle group, {named(middle)}"
    if totals.is_empty():
        return None
    change = study.change.date if study.change else None
    cut = f" The last {_MOST_POINTS:,} are drawn." * (totals.height > _MOST_POINTS)
    chart = timeline(totals, whole, study.wild, change)
    return Figure(f"By {whole.history.period.one}{whose}.{cut}", chart)


def timeline(totals: pl.DataFrame, measure: Measure, wild: pl.DataFrame, change: object) -> Plot:
    totals, colours = totals.tail(_MOST_POINTS), {"orders": ORANGE, "demand": BLUE}
    times = [moment(date) for date in totals["date"]]
    lines = [
        Line(colour, list(zip(times, totals[flow], strict=True)), len(times) <= _MOST_DOTS)
        for flow, colour in colours.items()
    ]
    rings = [
        (moment(row["date"]), value)
        for row in wild.iter_rows(named=True)
        for value in totals.filter(date=row["date"])[row["flow"]]
    ]
    return Plot(
        lines,
        Axis.of_dates(totals["date"][0], totals["date"][-1]),
        Axis.over(value for flow in colours for value in totals[flow]),
        {opening(measure.history.nouns[flow]): colours[flow] for flow in reversed(colours)},
        rings,
        next((moment(date) for date in totals["date"] if date == change), None),
    )


def waterfall(study: Study, parts: Mapping[str, float]) -> Bars:
    nouns, level = study.now.history.nouns, 1.0
    rows = [Row(opening(nouns["demand"]), Mark(BLUE, 0, level), number(level))]
    for part, size in parts.items():
        if abs(size) >= NOTHING:
            colour = GREY if part == "unexplained" else ORANGE if size > 0 else TEAL
            label = described(part, None, study.request.drivers).label
            label = "Smoothing" if part == "reaction" and size < 0 else label
            sign = "+" if size > 0 else "\N{MINUS SIGN}"
            rows.append(
                Row(label, Mark(colour, level, level := level + size), sign + number(abs(size)))
            )
    ratio = study.now.on_levels.ratio
    rows.append(Row(opening(nouns["orders"]), Mark(INK, 0, ratio), number(ratio)))
    return Bars(rows, Axis.over([0, *(row.mark.end for row in rows)]))
