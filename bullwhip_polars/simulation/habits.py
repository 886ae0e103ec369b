"""Four ways of ordering, one for each category. Arrays are weeks by shelves."""

import numpy as np
from numpy.typing import NDArray

from bullwhip_polars.numerics import Floats
from bullwhip_polars.simulation.shelves import Shelves

CHASES, BUYS_ON_DEALS, LARGE_PACKS, CHANGES = range(4)

_DEAL_CHANCE = 0.12
_DISCOUNT = 0.2
_WEEKS_BOUGHT_AHEAD = 0.9
_WEEKS_OF_COVER = 4
_FORECAST_WEEKS = 2
_WEEKS_IN_A_PACK = 1.5


def draw_prices(
    random: np.random.Generator, category: NDArray[np.int64], weeks: int
) -> tuple[Floats, NDArray[np.bool_]]:
    """Weeks by SKUs: the supplier's price, and whether it is a deal. Every category has them."""
    usual = random.integers(4, 25, size=len(category)) / 4
    deals = random.random((weeks, len(category))) < _DEAL_CHANCE
    return (usual * (1 - _DISCOUNT * deals)).round(2), deals


def pack_for(weekly_rates: Floats) -> Floats:
    """Whole dozens."""
    return 12 * np.ceil(_WEEKS_IN_A_PACK * weekly_rates / 12)


def order_by_habit(
    sold: Floats,
    rates: Floats,
    habit: NDArray[np.int64],
    deals: NDArray[np.bool_],
    packs: Floats,
    change: int,
    shelves: Shelves | None = None,
) -> Floats:
    """Each week's closing order. All replace what was sold, and each habit adds one thing to that.

    From the week `change`, the shelves whose habit `CHANGES` are reviewed every second week. With
    `shelves`, only what is in stock is sold, and what does not come is ordered again.
    """
    packs = np.where(habit == LARGE_PACKS, packs, 1)
    position = np.where(habit == CHASES, _WEEKS_OF_COVER * rates, 0)
    ordered = np.zeros_like(sold)
    for week, sales in enumerate(sold):
        if shelves:
            sales[:], missed = shelves.trade(week, ordered)
            position -= missed
        position -= sales
        forecast = sold[max(week + 1 - _FORECAST_WEEKS, 0) : week + 1].mean(axis=0)
        target = np.select(
            [habit == CHASES, (habit == BUYS_ON_DEALS) & deals[week]],
            [_WEEKS_OF_COVER * forecast, _WEEKS_BOUGHT_AHEAD * rates],
        )
        due = (habit != CHANGES) | (week < change) | ((week - change) % 2 == 1)
        ordered[week] = due * np.ceil(np.maximum(target - position, 0) / packs) * packs
        position += ordered[week]
    return ordered
