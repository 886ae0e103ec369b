"""Running a query on a Polars frame.

One group-by over all rows would hold most of them in memory until it ends. Instead each batch is
reduced to period totals as it streams in, and the analysis runs on a part of the series at a time.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import polars as pl

from bullwhip_polars.execution import store
from bullwhip_polars.execution.query import Engine, Query
from bullwhip_polars.execution.store import LocalParts, Spill
from bullwhip_polars.series.census import merged, take_census
from bullwhip_polars.series.extent import Days
from bullwhip_polars.series.grouping import total_by
from bullwhip_polars.series.options import Options
from bullwhip_polars.series.rows import STOCK, select_rows
from bullwhip_polars.series.table import Table

_READING_SHARE = 0.7
"""Roughly how much of the time goes on reading, for a progress bar that moves evenly."""


@dataclass(frozen=True)
class LocalEngine(Engine):
    frame: pl.DataFrame | pl.LazyFrame
    spill: Spill | None = None
    progress: Callable[[float], None] | None = None
    selected: bool = False
    """Whether the frame has been through `select_rows`."""

    def collect_schema(self) -> pl.Schema:
        return self.frame.collect_schema()

    def run(self, query: Query) -> pl.DataFrame:
        result = query.analysis(self.reduce(query.options))
        table = result if isinstance(result, pl.DataFrame) else result.collect()
        names = query.output_names(table.columns)
        if query.order:
            table = table.sort(query.order, nulls_last=True)
        text = _text_keys(query.options)
        coded = [column for column in names if column.removesuffix("_other") in text]
        return table.select(*names).cast(dict.fromkeys(coded, pl.String)).rename(names)

    def reduce(self, options: Options) -> Table:
        """Read the rows, once."""
        rows = self._rows(options).with_columns(
            *(
                pl.col(key).cast(pl.Categorical(pl.Categories.random()))
                for key in _text_keys(options)
            ),
            period=options.calendar.period_of(pl.col("day")),
        )
        cell = [*options.keys, "period", *(["stamp"] if STOCK in options.flows else [])]
        days, expected, seen = Days(options), self._expected_rows(options), 0

        def totals(batch: pl.DataFrame) -> pl.DataFrame:
            nonlocal seen
            seen += batch.height
            self._report(_READING_SHARE * seen / max(expected, seen, 1))
            days.add(batch["day"])
            # A sum finds NaN in a fraction of the time that replacing it takes.
            with_nan = [flow for flow in options.flows if math.isnan(batch[flow].sum())]
            return total_by(batch.drop("day").with_columns(pl.col(with_nan).fill_nan(None)), cell)

        cells = self._batches(rows).map(totals).regroup(options.keys)
        as_given = self._rows(options, undated=True).select("day", *options.flows)
        counts = self._batches(as_given).map(lambda rows: take_census(rows, list(options.flows)))
        return Table(
            options, days.extent, self._reported(cells), lambda: merged(counts.collect())
        )

    def _rows(self, options: Options, *, undated: bool = False) -> pl.LazyFrame:
        if not self.selected:
            return select_rows(self.frame.lazy(), options, undated=undated)
        return self.frame.lazy() if undated else self.frame.lazy().drop_nulls("day")

    def _batches(self, rows: pl.LazyFrame) -> LocalParts:
        def batches() -> Iterator[pl.DataFrame]:
            size = store.PART_ROWS
            small = isinstance(self.frame, pl.DataFrame) and self.frame.height <= size
            source = iter(
                rows.collect().iter_slices(size)
                if small or self.selected
                else rows.collect_batches(chunk_size=size)
            )
            yield next(source, pl.DataFrame(schema=rows.collect_schema()))
            yield from source

        return LocalParts(batches, self.spill)

    def _expected_rows(self, options: Options) -> int:
        if not self.progress:
            return 0
        # Without a range, a Parquet file's footer has the count.
        whole = options.since is None and options.until is None
        rows = self.frame.lazy() if whole else self._rows(options)
        return int(rows.select(pl.len().cast(pl.Int64)).collect().item())

    def _reported(self, cells: LocalParts) -> LocalParts:
        def parts() -> Iterator[pl.DataFrame]:
            for done, part in enumerate(cells.parts()):
                self._report(_READING_SHARE + (1 - _READING_SHARE) * done / cells.count)
                yield part

        return replace(cells, parts=parts)

    def _report(self, done: float) -> None:
        if self.progress:
            self.progress(done)


def _text_keys(options: Options) -> list[str]:
    """Keys that travel as Categorical, whose codes group far faster than text."""
    return [key for key, name in options.names.items() if options.schema[name] == pl.String]
