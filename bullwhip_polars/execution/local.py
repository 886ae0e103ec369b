"""Run queries on a Polars frame. One pass over its rows serves as many of them as it can."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import polars as pl

from bullwhip_polars import unstable
from bullwhip_polars.execution import allocator, reading
from bullwhip_polars.execution.ordering import in_order
from bullwhip_polars.execution.parts import LocalParts, Machine
from bullwhip_polars.execution.query import Engine, Query
from bullwhip_polars.execution.reading import Reading
from bullwhip_polars.execution.reuse import reuse
from bullwhip_polars.series.day_counts import day_counts_schema
from bullwhip_polars.series.extent import Extent
from bullwhip_polars.series.options import Options
from bullwhip_polars.series.rows import column, select_rows, summed_names
from bullwhip_polars.series.table import PeriodTable

_PROBE_ROWS, _FEW_TEXTS = 2**15, 2048
_READING_SHARE = 0.8
"""Roughly how much of the time goes on reading, for a progress bar that moves evenly."""


@dataclass
class LocalEngine(Engine):
    """Pass it to any analysis in place of the frame."""

    frame: pl.DataFrame | pl.LazyFrame
    machine: Machine = field(default_factory=Machine)
    day_counts: bool = False
    """Whether to take the day counts even for a query that needs none, since a later one will."""
    selected: bool = False
    """Whether the frame has been through `select_rows`."""
    _readings: list[Reading] = field(default_factory=list)

    def collect_schema(self) -> pl.Schema:
        return self.frame.collect_schema()

    def run(self, query: Query) -> pl.DataFrame:
        result = query.collected(self.reduce(query.options, day_counts=query.day_counts))
        names = query.output_names(result.columns)
        return in_order(result, query.order).select(*names).rename(names)

    def run_once(self, query: Query) -> pl.DataFrame:
        """Run a query, and free the totals that a later one could have used."""
        result = self.run(query)
        is_large = any(each.tiles.is_large for each in self._readings)
        self._readings = []
        if is_large:
            allocator.give_back_freed_memory()
        return result

    def reduce(self, options: Options, *, day_counts: bool = False) -> PeriodTable:
        """The rows as period totals."""
        later = replace(self.machine, progress=self._report_part)
        has_all = self._readings and not (day_counts and self._readings[0].tallies is None)
        if has_all and (table := reuse(self._readings, options, later)):
            return table
        self._readings = []  # Free the old totals before reading new ones.
        self._readings = [self._read(options, day_counts or self.day_counts)]
        table = reuse(self._readings, options, later)
        assert table is not None
        return table

    def _read(self, options: Options, day_counts: bool) -> Reading:
        rows = self.frame.lazy()
        if not self.selected:
            rows = select_rows(rows, options, undated=day_counts)
        size = reading.BATCH_ROWS
        few = isinstance(self.frame, pl.DataFrame) and self.frame.height <= size
        dictionaries = {key: unstable.Dictionary() for key in ([] if few else self._texts(options))}
        rows = rows.with_columns(each.encode(pl.col(key)) for key, each in dictionaries.items())
        if few or self.selected:
            batches = unstable.computed(rows).iter_slices(size)
        else:
            batches = unstable.batches(rows, size)
        batches, schema = self._reported(batches, options), rows.collect_schema()
        found = reading.read(batches, schema, options, self.machine, tallied=day_counts)
        decoded = [each.decode(found.keys[key]) for key, each in dictionaries.items()]
        return replace(found, keys=found.keys.with_columns(decoded)) if decoded else found

    def _texts(self, options: Options) -> list[str]:
        """The text keys to number with a `Dictionary`: it beats hashing where values are few."""
        names = {key: one for key, one in options.names.items() if options.schema[one] == pl.String}
        if not names or self.selected or not unstable.is_cheap_to_start(self.frame):
            return [*names]
        texts = (column(options.schema, name).alias(key) for key, name in names.items())
        first = self.frame.lazy().select(texts).head(_PROBE_ROWS).collect()
        return [key for key in names if first[key].n_unique() <= _FEW_TEXTS]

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


def result_schema(query: Query) -> pl.Schema:
    """The result's columns, from a run on no rows. That also refuses a clash of names early."""
    options = query.options
    keys = {key: options.schema[name] for key, name in options.names.items()}
    times = dict.fromkeys(["period", "stamp"] if options.has_stock else ["period"], pl.Int64)
    cells = pl.DataFrame(schema=keys | times | dict.fromkeys(summed_names(options), pl.Float64))
    day_counts = day_counts_schema(list(options.flows)).to_frame
    found = query.collected(
        PeriodTable(options, Extent(), LocalParts([lambda: cells], Machine()), day_counts)
    )
    names = query.output_names(found.columns)
    return pl.Schema({name: found.schema[column] for column, name in names.items()})
