"""Stock on the shelves, and one supplier who drops orders. Arrays are by shelves."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from bullwhip_polars.numerics import Floats

LEAD_WEEKS = 2
_DELIVERED = 0.6


@dataclass
class Shelves:
    random: np.random.Generator
    wanted: NDArray[np.int32]
    """Days by shelves. What an empty shelf cannot sell is taken out of it."""
    stock: Floats
    is_unreliable: NDArray[np.bool_]
    counts: list[Floats] = field(default_factory=list)
    """Each Sunday's closing stock."""

    def trade(self, week: int, ordered: Floats) -> tuple[Floats, Floats]:
        """The week's sales, and what was due on its Monday but never came."""
        due = ordered[week - LEAD_WEEKS] if week >= LEAD_WEEKS else 0 * self.stock
        missed = due * (self.is_unreliable & (self.random.random(len(due)) > _DELIVERED))
        self.stock = self.stock + due - missed
        days = self.wanted[7 * week : 7 * week + 7]
        for day in days:
            day[:] = np.minimum(day, self.stock)
            self.stock = self.stock - day
        self.counts.append(self.stock)
        return days.sum(axis=0, dtype=np.float64), missed
