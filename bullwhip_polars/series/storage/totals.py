"""What can be asked of the period totals of some whole series, however they are stored."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import polars as pl

from bullwhip_polars.numerics import Floats, Ints
from bullwhip_polars.series.grouping import labelled
from bullwhip_polars.series.keys import numbered

BLANK = "blank"
"""A total that only marks the rows with no value, so that their series is known to exist."""


class Patch(NamedTuple):
    """Amounts to add to neighbouring series, the first of which is `series`."""

    series: int
    periods: Ints
    amounts: Floats
    """A row for each of `periods`, which may repeat, and a column for each series."""


@dataclass(frozen=True)
class Totals(ABC):
    """Totals by series and period. An integer, `series`, stands for each combination of keys."""

    keys: pl.DataFrame
    """Row n has the keys of series n. Without keys it is empty, and there is only series 0."""

    @property
    def size(self) -> int:
        """How many series there are."""
        return max(self.keys.height, 1)

    @property
    @abstractmethod
    def cells(self) -> pl.DataFrame:
        """`series`, `period` and the totals of each period that has a row, sorted by those two."""

    @property
    @abstractmethod
    def series(self) -> pl.DataFrame:
        """A table of one column, `series`: those that have any cell."""

    def rows(self) -> pl.DataFrame:
        """The cells, with the keys in place of `series`."""
        return labelled(self.cells, self.keys).drop("series")

    @abstractmethod
    def observed(self, flows: Sequence[str]) -> pl.DataFrame:
        """`moments.observed` and the `first` and `last` period, of each series with a value."""

    def summed(self, keys: Sequence[str]) -> "Totals":
        """Add up the series that agree in these keys."""
        larger, into = numbered(self.keys, keys)
        if max(larger.height, 1) >= into.size:
            return replace(self, keys=larger)
        return self._merged(larger, into)

    @abstractmethod
    def _merged(self, larger: pl.DataFrame, into: Ints) -> "Totals":
        """Add each series n into the series `into[n]`, whose keys are in `larger`."""

    @abstractmethod
    def coarser(self, periods: Ints, latest: str, without: str) -> "Totals":
        """Add each period n into the period `periods[n]`, which must be in order.

        The total named `latest` takes its last value in place of a sum. The one named `without` is
        dropped.
        """

    @abstractmethod
    def first_above(self, name: str, limit: float) -> tuple[int, float] | None:
        """The first period in which some series' total is above a limit, and that total."""

    @abstractmethod
    def averaged(self, names: Iterable[str]) -> Self:
        """Turn sums into means: divide each by its total `{name}_rows`, and drop that."""

    @abstractmethod
    def divided(self, names: Iterable[str], divisor: pl.Expr) -> Self:
        """Divide some totals by an expression of `period`."""

    @abstractmethod
    def filtered(self, series: pl.Series) -> Self:
        """Totals that include these series, and perhaps others."""
