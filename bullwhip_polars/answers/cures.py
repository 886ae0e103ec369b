"""Each cause and pattern in a planner's words, with its usual cure."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Cause(NamedTuple):
    label: str
    meaning: str
    cure: str


CAUSES = {
    "batching": Cause(
        "Batching", "ordering less often than selling", "order more often, in smaller lots"
    ),
    "rounding": Cause("Pack rounding", "rounding up to whole packs", "ask for smaller packs"),
    "reaction": Cause(
        "Reaction",
        "over-reacting to recent demand",
        "smooth the forecast, and make up a shortfall over several orders",
    ),
    "drivers": Cause(
        "Drivers",
        "ordering that follows {drivers}",
        "steady prices and promotions, or limit buying ahead",
    ),
    "unexplained": Cause(
        "Unexplained",
        "swings that demand does not explain",
        "ask how these orders are set, and look for overrides, promotions or shortages",
    ),
}
PATTERNS = {
    "one_off": Cause(
        "One-off orders",
        "one or two periods far from the rest",
        "check those rows, or ask about that order",
    ),
    "timing": Cause(
        "Timing",
        "a large order that is undone by a small one soon after",
        "keep to a fixed, level schedule",
    ),
    "waves": Cause(
        "Waves",
        "orders that stay high for a long while, then low",
        "count what is already on order, and close a gap slowly",
    ),
    "surplus": Cause(
        "A steady gap",
        "orders that run steadily well above or below demand",
        "find where the difference goes: unfilled orders, waste, other channels or other units",
    ),
    "erratic": Cause(
        "Erratic orders",
        "uneven swings, which demand does not explain",
        CAUSES["unexplained"].cure,
    ),
}


def cause_of(cause: str | None, pattern: str | None) -> Cause:
    """The words for a cause. An unexplained one is named by its pattern."""
    if cause in CAUSES and cause != "unexplained":
        return CAUSES[cause]
    return PATTERNS.get(pattern or "", CAUSES["unexplained"])


def cure_of(series: Mapping[str, Any]) -> str:
    """The usual cure for one row of `Why.fitted`."""
    if series["cause"] == "rounding" and series["order_multiple"]:
        return f"ask for packs smaller than {series['order_multiple']:,g}"
    return cause_of(series["cause"], series["explaining"]).cure
