"""The page's two kinds of chart, as positions in percent, so that they fit any screen or paper.

The page draws them itself. Vega would need a megabyte of script, and its bundler takes seconds and
reserves more address space than a shared server allows.
"""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import ceil, floor, isfinite, log10
from typing import NamedTuple, Self

from bullwhip_polars.series import fiscal

_TICKS = 4
_MARGIN = 0.04
_LARGEST = 1e300
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 24000)


def drawable(values: Iterable[float | None]) -> list[float]:
    return [each for each in values if each is not None and isfinite(each) and abs(each) < _LARGEST]


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Mapping[float, str]

    @classmethod
    def over(cls, values: Iterable[float | None]) -> Self:
        known = drawable(values) or [0.0]
        low, high = min(known), max(known)
        margin = _MARGIN * (max(high - low, 1e-6 * abs(high)) or 1)
        low, high = low and low - margin, high + margin
        power = 10.0 ** floor(log10((high - low) / _TICKS))
        step = next(n * power for n in (1, 2, 5, 10) if (high - low) / (n * power) <= _TICKS + 1)
        ticks = (n * step for n in range(ceil(low / step), floor(high / step) + 1))
        return cls(low, high, {tick: _short(tick, max(high, -low)) for tick in ticks})

    @classmethod
    def of_dates(cls, first: dt.date | int, last: dt.date | int) -> Self:
        """An axis of dates or period numbers, whose values are those of `moment`."""
        if isinstance(first, int) or isinstance(last, int):
            axis = cls.over([moment(first), moment(last)])
            labels = {at: fiscal.label_of(round(at)) or text for at, text in axis.ticks.items()}
            return replace(axis, ticks=labels)
        start, end = (12 * day.year + day.month - 1 for day in (first, last))
        step = next(n for n in _MONTH_STEPS if (end - start) / n <= _TICKS + 1)
        months = (n for n in range(start + (first.day > 1), end + 1) if n % step == 0)
        days = [dt.date(n // 12, n % 12 + 1, 1) for n in months]
        ticks = {moment(day): f"{day:%b} " * (step < 12) + str(day.year) for day in days}
        if len(ticks) < 2:
            ticks = {moment(day): f"{day.day} {day:%b}" for day in (first, last)}
        return cls(moment(first), max(moment(last), moment(first) + 1), ticks)

    def place(self, value: float) -> float:
        return round(100 * min(max((value - self.low) / (self.high - self.low), 0), 1), 2)


def moment(date: dt.date | int) -> float:
    return date if isinstance(date, int) else date.toordinal()


def _short(value: float, largest: float) -> str:
    """All ticks of an axis take the unit of its largest."""
    for size, letter in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if value and max(size, 1e4) <= largest < 1e12:
            return f"{value / size:.7g}{letter}"
    return f"{value:,.7g}"


class Mark(NamedTuple):
    """A bar from `start` to `end`."""

    colour: str
    start: float | None
    end: float | None


class Row(NamedTuple):
    label: str
    mark: Mark
    note: str


class Bars(NamedTuple):
    """Labelled bars along one axis."""

    rows: Sequence[Row]
    axis: Axis


Point = tuple[float | None, float | None]


class Line(NamedTuple):
    colour: str
    points: Sequence[Point]
    """A point that lacks a value leaves a gap."""
    has_dots: bool


@dataclass(frozen=True)
class Plot:
    lines: Sequence[Line]
    x: Axis
    y: Axis
    legend: Mapping[str, str]
    rings: Sequence[Point]
    """The points to ring, which are the wild rows."""
    change: float | None

    def path(self, line: Line) -> str:
        """A line as an SVG path. Each stretch opens with a step of no length, so a lone point
        shows."""
        steps, joined = [], False
        for point in line.points:
            if at := self.place(point):
                steps.append(f"L{at[0]:g} {at[1]:g}" if joined else f"M{at[0]:g} {at[1]:g}h0")
            joined = bool(at)
        return "".join(steps)

    def place(self, point: Point) -> tuple[float, float] | None:
        """A point's position in percent from the top left, or None if it cannot be drawn."""
        if len(known := drawable(point)) < 2:
            return None
        return self.x.place(known[0]), round(100 - self.y.place(known[1]), 2)
