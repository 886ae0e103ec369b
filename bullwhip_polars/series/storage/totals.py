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
"""The name of a total that marks rows with no value. They add nothing, but their series exists."""


class Patch(NamedTuple):
    """Amounts to add to neighbouring series, the first of which is `series`."""

    series: int
    periods: Ints
    amounts: Floats
    """A row for each of `periods`, which may repeat, and a column for each series."""


@dataclass(frozen=True)
class Totals(ABC):
    """One integer, `series`, stands for the keys."""

    keys: pl.DataFrame
    """Row n has the keys of series n, which may have no cell. Without keys there is only 0."""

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
        """`series`, for those that have a row."""

    def rows(self) -> pl.DataFrame:
        """The cells, with the keys in place of `series`."""
        return labelled(self.cells, self.keys).drop("series")

    @abstractmethod
    def observed(self, flows: Sequence[str]) -> pl.DataFrame:
        """`moments.observed` and the `first` and `last` period, of each series with a value."""

    def summed(self, keys: Sequence[str]) -> "Totals":
        """The totals of the larger series that only these keys tell apart."""
        larger, into = numbered(self.keys, keys)
        if max(larger.height, 1) >= into.size:
            return replace(self, keys=larger)
        return self._merged(larger, into)

    @abstractmethod
    def _merged(self, larger: pl.DataFrame, into: Ints) -> "Totals":
        """With each series added `into` one of the `larger`."""

    @abstractmethod
    def coarser(self, periods: Ints, latest: str, without: str) -> "Totals":
        """With period n put into `periods[n]`, which rise. Of one total the `latest` counts."""

    @abstractmethod
    def first_above(self, name: str, limit: float) -> tuple[int, float] | None:
        """The first period in which some series' total is above a limit, and that total."""

    @abstractmethod
    def averaged(self, names: Iterable[str]) -> Self:
        """With each of these totals over its count of `_rows`, in place of the two."""

    @abstractmethod
    def divided(self, names: Iterable[str], divisor: pl.Expr) -> Self:
        """With some totals over an expression of `period`."""

    @abstractmethod
    def filtered(self, series: pl.Series) -> Self:
        """For work on these series alone. Others remain where they cost that work nothing."""
