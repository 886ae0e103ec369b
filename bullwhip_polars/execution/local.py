"""Running a query on a Polars frame.

One group-by over all rows would hold most of them in memory until it ends. Instead each batch is
reduced to period totals as it streams in, and the analysis then runs on a part of the series at a
time. How the work is cut depends on the data, so for a LazyFrame all of it is deferred.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar, cast

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.query import Engine, Query
from bullwhip_polars.execution.store import PART_ROWS, LocalParts, Spill
from bullwhip_polars.series.extent import Extent, find_extent
from bullwhip_polars.series.grouping import total_by
from bullwhip_polars.series.options import Options
from bullwhip_polars.series.rows import select_rows
from bullwhip_polars.series.table import Parts, Table

FrameT = TypeVar("FrameT", bound=pl.DataFrame | pl.LazyFrame)

_READING_SHARE = 0.7
"""Roughly how much of the time goes on reading, for a progress bar that moves evenly."""


def schema_of(frame: object, argument: str = "frame") -> pl.Schema:
    if not isinstance(frame, pl.DataFrame | pl.LazyFrame | Engine):
        raise BullwhipError(
            f"`{argument}` is a {type(frame).__name__}. Use a Polars DataFrame or LazyFrame; "
            "`polars.from_pandas` and `polars.from_arrow` make one."
        )
    return frame.collect_schema()


def run(
    frame: FrameT,
    options: Options,
    analysis: Callable[[Table], Parts | pl.DataFrame],
    then_by: Sequence[str] = (),
    *,
    keyed: bool = True,
) -> FrameT:
    """Run an analysis, and sort its result by the group's keys, if it is `keyed`, and `then_by`."""
    query = Query(options, analysis, [*(options.group if keyed else ()), *then_by])
    if isinstance(frame, pl.LazyFrame):
        return cast(FrameT, _deferred(frame, query))
    engine = frame if isinstance(frame, Engine) else LocalEngine(frame)
    return cast(FrameT, engine.run(query))


def _deferred(frame: pl.LazyFrame, query: Query) -> pl.LazyFrame:
    schema = LocalEngine(pl.DataFrame(schema=query.options.schema)).run(query).schema
    if not pl.__version__.startswith("1."):
        return pl.defer(lambda: LocalEngine(frame).run(query), schema=schema)
    # Polars 1 can deadlock when a source streams another query, so it reads the rows first.
    return select_rows(frame, query.options, undated=True).map_batches(
        lambda rows: LocalEngine(rows, selected=True).run(query),
        schema=schema,
        predicate_pushdown=False,
        projection_pushdown=False,
        slice_pushdown=False,
    )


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
        result = query.analysis(self._reduce(query.options))
        table = result if isinstance(result, pl.DataFrame) else result.collect()
        names = query.output_names(table.columns)
        if query.order:
            table = table.sort(query.order, nulls_last=True)
        text = _text_keys(query.options)
        return table.select(
            pl.col(column).cast(pl.String).alias(name)
            if column.removesuffix("_other") in text
            else pl.col(column).alias(name)
            for column, name in names.items()
        )

    def _reduce(self, options: Options) -> Table:
        rows = self._rows(options).with_columns(
            pl.col(list(options.flows)).fill_nan(None),
            *(
                pl.col(key).cast(pl.Categorical(pl.Categories.random()))
                for key in _text_keys(options)
            ),
            period=options.calendar.period_of(pl.col("day")),
        )
        by = [*options.keys, "period", *{"stamp"} & set(rows.collect_schema())]
        expected = rows.select(pl.len()).collect().item() if self.progress else 0
        days, extent, seen = pl.Series(dtype=pl.Int64), Extent(), 0

        def totals(batch: pl.DataFrame) -> pl.DataFrame:
            nonlocal days, extent, seen
            day = batch["day"]
            ends_suffice = extent.finer or options.calendar.days == 1
            found = (
                pl.Series([day.min(), day.max()], dtype=day.dtype) if ends_suffice else day.unique()
            )
            days = pl.concat([days, found.drop_nulls().cast(pl.Int64)]).unique()
            extent = find_extent(days, options)
            seen += batch.height
            self._report(_READING_SHARE * seen / max(expected, seen, 1))
            return total_by(batch.drop("day"), by)

        cells = self._batches(rows).map(totals).regroup(options.keys)
        as_given = self._rows(options, undated=True).select("day", *options.flows)
        return Table(options, extent, self._reported(cells), self._batches(as_given))

    def _rows(self, options: Options, *, undated: bool = False) -> pl.LazyFrame:
        if not self.selected:
            return select_rows(self.frame.lazy(), options, undated=undated)
        return self.frame.lazy() if undated else self.frame.lazy().drop_nulls("day")

    def _batches(self, rows: pl.LazyFrame) -> LocalParts:
        def batches() -> Iterator[pl.DataFrame]:
            small = isinstance(self.frame, pl.DataFrame) and self.frame.height <= PART_ROWS
            source = iter(
                rows.collect().iter_slices(PART_ROWS)
                if small or self.selected
                else rows.collect_batches(chunk_size=PART_ROWS)
            )
            yield next(source, pl.DataFrame(schema=rows.collect_schema()))
            yield from source

        return LocalParts(batches, self.spill)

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
