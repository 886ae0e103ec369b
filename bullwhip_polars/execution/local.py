"""Running queries on a Polars frame, whose rows are read once for as many as that can serve."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import polars as pl

from bullwhip_polars import unstable
from bullwhip_polars.execution import reading
from bullwhip_polars.execution.ordering import in_order
from bullwhip_polars.execution.parts import Machine
from bullwhip_polars.execution.query import Engine, Query
from bullwhip_polars.execution.reading import Reading
from bullwhip_polars.execution.recall import recall
from bullwhip_polars.series.options import Options
from bullwhip_polars.series.rows import select_rows
from bullwhip_polars.series.table import Table

_READING_SHARE = 0.8
"""Roughly how much of the time goes on reading, for a progress bar that moves evenly."""


@dataclass
class LocalEngine(Engine):
    """Pass it to any analysis in place of the frame."""

    frame: pl.DataFrame | pl.LazyFrame
    machine: Machine = field(default_factory=Machine)
    census: bool = False
    """Whether to take the census even for a query that needs none, since a later one will."""
    selected: bool = False
    """Whether the frame has been through `select_rows`."""
    _reading: Reading | None = None

    def collect_schema(self) -> pl.Schema:
        return self.frame.collect_schema()

    def run(self, query: Query) -> pl.DataFrame:
        result = query.analysis(self.reduce(query.options, census=query.census))
        table = result if isinstance(result, pl.DataFrame) else result.collect()
        names = query.output_names(table.columns)
        return in_order(table, query.order).select(*names).rename(names)

    def reduce(self, options: Options, *, census: bool = False) -> Table:
        """The rows as period totals."""
        later = replace(self.machine, progress=self._report_part)
        if census and self._reading and self._reading.tallies is None:
            self._reading = None
        if self._reading and (table := recall(self._reading, options, later)):
            return table
        self._reading = None  # Its memory is needed.
        self._reading = self._read(options, census or self.census)
        table = recall(self._reading, options, later)
        assert table is not None
        return table

    def _read(self, options: Options, census: bool) -> Reading:
        rows = self.frame.lazy()
        if not self.selected:
            rows = select_rows(rows, options, undated=census)
        size = reading.BATCH_ROWS
        few = isinstance(self.frame, pl.DataFrame) and self.frame.height <= size
        if not few:
            # The scan's own threads then number the text, and a Parquet file has that half done.
            text = [key for key in options.keys if options.schema[options.names[key]] == pl.String]
            rows = rows.with_columns(unstable.categorical(key) for key in text)
        whole = few or self.selected
        batches = (
            unstable.computed(rows).iter_slices(size) if whole else unstable.batches(rows, size)
        )
        return reading.read(
            self._reported(batches, options),
            rows.collect_schema(),
            options,
            self.machine.spill,
            tallied=census,
        )

    def _reported(
        self, batches: Iterator[pl.DataFrame], options: Options
    ) -> Iterator[pl.DataFrame]:
        expected, seen = self._expected_rows(options), 0
        for batch in batches:
            seen += batch.height
            self.machine.report(_READING_SHARE * seen / max(expected, seen))
            yield batch

    def _expected_rows(self, options: Options) -> int:
        if not self.machine.progress:
            return 0
        # Without a range, a Parquet file's footer has the count.
        whole = options.since is None and options.until is None
        rows = self.frame.lazy() if whole else select_rows(self.frame.lazy(), options)
        return int(rows.select(pl.len().cast(pl.Int64)).collect().item())

    def _report_part(self, done: float) -> None:
        self.machine.report(_READING_SHARE + (1 - _READING_SHARE) * done)
