"""Rows reduced to period totals once, for all the analyses of a report."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import polars as pl

from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.execution.store import Spill
from bullwhip_polars.series.grouping import total_by
from bullwhip_polars.series.options import FLOWS, Keywords, Options, parse_options
from bullwhip_polars.series.table import Parts, Table

_MEMORY_BYTES = 10**9


@dataclass(frozen=True, kw_only=True)
class Source(LocalEngine):
    """An engine that answers from the totals of the finest series, summed to any of their keys."""

    finest: Table
    keywords: Keywords
    """Those of the report, without `group_by`."""
    summed: dict[tuple[str, ...], Parts] = field(default_factory=dict)

    @classmethod
    def read(
        cls, frame: pl.DataFrame | pl.LazyFrame, keys: list[str], keywords: Keywords, folder: Path
    ) -> Self:
        options = parse_options(frame.collect_schema(), {**keywords, "group_by": keys})
        finest = LocalEngine(frame, Spill(folder, _MEMORY_BYTES)).reduce(options)
        return cls(frame, finest=finest, keywords=keywords, summed={tuple(keys): finest.cells})

    def ask(self, analysis: Callable[..., Any], *args: Any, **more: Any) -> pl.DataFrame:
        """Run one of the package's analyses with the report's keywords."""
        result: pl.DataFrame = analysis(self, *args, **self.keywords, **more)
        return result

    @property
    def total(self) -> Table:
        """All series added together."""
        return self.reduce(parse_options(self.collect_schema(), self.keywords))

    def reduce(self, options: Options) -> Table:
        names = tuple(options.names.values())
        if names not in self.summed:
            stored = {name: key for key, name in self.finest.options.names.items()}
            keys = {key: stored[name] for key, name in options.names.items()}
            self.summed[names] = self.finest.cells.map(
                lambda cells: total_by(cells.select("period", *FLOWS, **keys), [*keys, "period"])
            ).regroup(options.keys)
        return replace(self.finest, options=options, cells=self.summed[names])
