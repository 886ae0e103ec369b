"""Each cause in a planner's words, with its usual cure."""

from typing import NamedTuple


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
