"""A ratio with its interval, and what may be concluded from the two."""

from collections.abc import Mapping
from math import inf, log
from typing import Any, NamedTuple, Self

from bullwhip_polars.reporting.words import number

CONFIDENCE = 0.95
TOLERANCE = 0.01
"""A ratio this close to 1 is neither above nor below it."""
SLIGHT = 0.1
"""A smaller change in the log of a ratio is not worth a planner's attention."""


def side_of(value: float | None) -> int:
    """1 above 1, -1 below it, and 0 at it or for no ratio."""
    return 0 if value is None else (value > 1 + TOLERANCE) - (value < 1 - TOLERANCE)


class Estimate(NamedTuple):
    ratio: float | None
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> Self:
        return cls(row.get("ratio"), row.get("ratio_low"), row.get("ratio_high"))

    @property
    def side(self) -> int:
        return side_of(self.ratio)

    @property
    def clear(self) -> bool:
        """Whether the interval lies wholly on one side of 1."""
        if self.low is None or self.high is None:
            return False
        return self.side != 0 and not self.low <= 1 <= self.high

    @property
    def by_chance(self) -> bool:
        """Whether there is an interval, and it leaves the side open."""
        return self.low is not None and not self.clear

    @property
    def amplifies(self) -> bool:
        """Whether it is above 1, and no interval says that this may be chance."""
        return self.side > 0 and not self.by_chance

    @property
    def interval(self) -> str | None:
        return None if self.low is None else f"{number(self.low)} to {number(self.high)}"

    def reverses(self, other: "Estimate") -> bool:
        return self.side * other.side < 0

    def distance(self, other: "Estimate") -> float:
        if self.ratio and other.ratio:
            return abs(log(self.ratio) - log(other.ratio))
        return 0.0 if self.ratio == other.ratio else inf

    def __str__(self) -> str:
        interval = f" ({CONFIDENCE:.0%} interval {self.interval})" if self.interval else ""
        return number(self.ratio) + interval
