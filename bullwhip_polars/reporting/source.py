"""Rows reduced to period totals once, for all the analyses of a report."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import polars as pl

from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.execution.parts import Machine
from bullwhip_polars.execution.store import Spill
from bullwhip_polars.series.options import Keywords, parse_options
from bullwhip_polars.series.table import Table

_MEMORY_BYTES = 10**9


@dataclass(frozen=True)
class Source:
    engine: LocalEngine
    finest: Table
    keywords: Keywords
    """Those of the report, without `group_by`."""

    @classmethod
    def read(
        cls, frame: pl.DataFrame | pl.LazyFrame, keys: list[str], keywords: Keywords, folder: Path
    ) -> Self:
        options = parse_options(frame.collect_schema(), {**keywords, "group_by": keys})
        engine = LocalEngine(frame, Machine(Spill(folder, _MEMORY_BYTES)), census=True)
        return cls(engine, engine.reduce(options), keywords)

    def ask(self, analysis: Callable[..., Any], *args: Any, **more: Any) -> pl.DataFrame:
        """Run one of the package's analyses with the report's keywords."""
        result: pl.DataFrame = analysis(self.engine, *args, **self.keywords, **more)
        return result

    @property
    def total(self) -> Table:
        """All series added together."""
        return self.engine.reduce(parse_options(self.engine.collect_schema(), self.keywords))
