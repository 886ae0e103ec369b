"""How a public function runs its analysis on whatever kind of frame it was given."""

from collections.abc import Callable, Sequence
from typing import TypeVar, cast

import polars as pl

from bullwhip_polars import unstable
from bullwhip_polars.execution.frames import as_polars
from bullwhip_polars.execution.local import LocalEngine, result_schema
from bullwhip_polars.execution.parts import Machine
from bullwhip_polars.execution.query import Engine, Query
from bullwhip_polars.series.options import Options
from bullwhip_polars.series.rows import select_rows
from bullwhip_polars.series.table import Parts, PeriodTable

FrameT = TypeVar("FrameT", bound=pl.DataFrame | pl.LazyFrame)


def schema_of(frame: object, argument: str = "frame") -> pl.Schema:
    return (frame if isinstance(frame, Engine) else as_polars(frame, argument)).collect_schema()


def run(
    frame: FrameT,
    options: Options,
    analysis: Callable[[PeriodTable], Parts | pl.DataFrame],
    then_by: Sequence[str] = (),
    *,
    keyed: bool = True,
    day_counts: bool = False,
) -> FrameT:
    """Run an analysis, and sort its result by the group's keys, if it is `keyed`, and `then_by`."""
    query = Query(options, analysis, [*(options.group if keyed else ()), *then_by], day_counts)
    if isinstance(frame, pl.LazyFrame):
        return cast(FrameT, _deferred(frame, query))
    if isinstance(frame, Engine):
        return cast(FrameT, frame.run(query))
    return cast(FrameT, LocalEngine(as_polars(frame)).run_once(query))


def _deferred(frame: pl.LazyFrame, query: Query) -> pl.LazyFrame:
    """How the work is cut depends on the data, so all of it waits until the result is collected."""
    schema = result_schema(query)
    if unstable.SOURCES_CAN_STREAM:
        return unstable.deferred(lambda: LocalEngine(frame).run_once(query), schema)
    # On Polars 1 the query first reads all selected rows. The analysis then runs on the query's own
    # thread, since more threads could deadlock.
    return unstable.applied(
        select_rows(frame, query.options, undated=query.day_counts),
        lambda rows: LocalEngine(rows, Machine(workers=0), selected=True).run_once(query),
        schema,
    )
