"""A call that is ready to run, and what an engine must do to run it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from bullwhip_polars.arguments import first_repeated
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.series.options import Options
from bullwhip_polars.series.table import Parts, PeriodTable

POSITION = "position"
"""A column by which a result's rows are sorted, and which is then dropped."""


@dataclass(frozen=True)
class Query:
    options: Options
    analysis: Callable[[PeriodTable], Parts | pl.DataFrame]
    order: Sequence[str]
    """The columns that the result is sorted by, nulls last."""
    day_counts: bool = False
    """Whether the analysis needs the table's day counts, or its exact `Extent`. Each costs Spark a
    pass over the rows, so other analyses go without."""

    def collected(self, table: PeriodTable) -> pl.DataFrame:
        """The analysis's rows in memory, unsorted and under their internal names."""
        result = self.analysis(table)
        return result if isinstance(result, pl.DataFrame) else result.collect()

    def output_names(self, columns: Sequence[str]) -> dict[str, str]:
        """The name that the user sees for each column of the analysis."""
        keys = self.options.names
        keys = keys | {f"{key}_other": f"{name}_other" for key, name in keys.items()}
        names = {column: keys.get(column, column) for column in columns if column != POSITION}
        refuse_clash(list(names.values()))
        return names


class Engine(ABC):
    """A table, and the means to reduce it to a `PeriodTable` and to finish the result."""

    @abstractmethod
    def collect_schema(self) -> pl.Schema: ...

    @abstractmethod
    def run(self, query: Query) -> Any: ...


def refuse_clash(names: Sequence[str]) -> None:
    if (name := first_repeated(names)) is not None:
        raise BullwhipError(
            f"The key {name!r} has the name of an output column. Rename that column first."
        )
