"""A finding of the check, as facts. It holds no sentence."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

TRIFLE = 0.01
"""A finding about less than this share of the rows, or of both flows, deserves no alarm."""

_GRAVE = {
    "infinite_quantities",
    "placeholder_dates",
    "dates_as_numbers",
    "coarse_dates",
    "changing_dates",
    "uneven_periods",
    "empty_weekdays",
    "partial_periods",
    "range_past_data",
    "uneven_ranges",
    "missing_stretch",
    "order_cycle",
    "trailing_zeros",
    "no_orders",
    "unit_mismatch",
    "dominant_period",
}


class Size(NamedTuple):
    """How much a finding touches: a `share` of the "rows", the "periods", "demand" or "orders"."""

    share: float
    of: str

    @classmethod
    def part(cls, part: float, whole: float, of: str) -> Self:
        # Rounded, so that the order in which an engine adds cannot show.
        return cls(round(part / whole, 9) if whole else 0.0, of)

    @classmethod
    def of_flows(cls, parts: Mapping[str, float], wholes: Mapping[str, float]) -> Self:
        """The share of the flow that is touched most."""
        if not any(wholes.values()):
            return cls(1.0, "demand")
        sizes = (cls.part(parts[flow], whole, flow) for flow, whole in wholes.items())
        return max(sizes, key=lambda size: size.share)


@dataclass(frozen=True)
class Finding:
    """One thing that the check found. Its dates are text that `since` and `until` would take."""

    code: str
    count: int
    size: Size
    example: str = ""
    """A date at which to see it, in the first of `series` if there are any."""
    series: tuple[str, ...] = ()
    """The keys of the largest few series that it concerns, joined by " / ". Empty without keys."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    fix: Mapping[str, Any] = field(default_factory=dict)
    """Shared keywords that would mend it. Empty if only a change to the data can."""
    variant: str = ""
    """Which kind it is, of a code that has several."""

    @property
    def routine(self) -> bool:
        """Whether the analysis already allows for it, as it does by dropping partial periods."""
        return self.variant == "dropped"

    @property
    def trifle(self) -> bool:
        # One wrong period, or one infinite row, can spoil a ratio however many others there are.
        harmless = self.size.of != "periods" and self.code != "infinite_quantities"
        harmless |= self.code == "stock_outs"
        return harmless and self.size.share < TRIFLE

    @property
    def grave(self) -> bool:
        """Whether it can put a ratio on the wrong side of 1, or leave none."""
        return self.code in _GRAVE and not self.trifle and not self.routine
