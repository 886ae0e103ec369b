"""Charts that several questions draw."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from bullwhip_polars.plot.style import BLUE, GREY, ORANGE
from bullwhip_polars.reporting.charts import Axis, Line, Mark, Plot, Row, Rows, moment
from bullwhip_polars.reporting.study.estimate import Estimate
from bullwhip_polars.reporting.words import number

MOST_POINTS = 2000

_VERDICTS = {"Amplified": ORANGE, "Smoothed": BLUE, "Within chance, or no interval": GREY}
_MOST_DOTS = 40


def estimates(found: Mapping[str, Estimate]) -> Rows:
    """Ratios with their intervals, on either side of 1."""

    def colour(each: Estimate) -> str:
        return GREY if not each.clear else ORANGE if each.side > 0 else BLUE

    rows = [
        Row(name, [Mark(colour(each), each.low, each.high, each.ratio)], number(each.ratio))
        for name, each in found.items()
    ]
    return Rows(rows, Axis.of_ratios(value for each in found.values() for value in each), _VERDICTS)


def timeline(table: pl.DataFrame, colours: Mapping[str, str], y: Axis | None = None) -> Plot:
    """Some columns of a table that has a `date` and a row or more."""
    times = [moment(date) for date in table["date"]]
    dots = [""] * len(times) if len(times) <= _MOST_DOTS else None
    lines = [
        Line(colour, list(zip(times, table[name], strict=True)), dots)
        for name, colour in colours.items()
    ]
    y = y or Axis.over(value for name in colours for value in table[name])
    return Plot(lines, Axis.of_dates(table["date"][0], table["date"][-1]), y)


def flows(totals: pl.DataFrame, words: Mapping[str, str]) -> Plot:
    colours = {"orders": ORANGE, "demand": BLUE}
    legend = {words[flow]: colours[flow] for flow in reversed(colours)}
    return replace(timeline(totals.tail(MOST_POINTS), colours), legend=legend)
