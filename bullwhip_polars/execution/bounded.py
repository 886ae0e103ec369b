"""An analysis in bounded memory, with progress."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from bullwhip_polars.arguments import whole_number
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.frames import as_polars
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.execution.parts import Machine
from bullwhip_polars.execution.store import Spill


def in_batches(
    frame: pl.DataFrame | pl.LazyFrame,
    analysis: Callable[..., Any],
    /,
    *args: Any,
    memory_mb: int = 1000,
    temp_dir: str | Path | None = None,
    progress: Callable[[float], None] | None = None,
    **keywords: Any,
) -> pl.DataFrame:
    """Run an analysis now, keeping its period totals in temporary files once they grow large.

    The result is that of `analysis(frame, *args, **keywords)`, collected.

    Parameters
    ----------
    frame
        The rows; for large data, a LazyFrame.
    analysis
        One of this package's analyses, such as `bullwhip_polars.ratio`.
    memory_mb
        Megabytes of period totals to hold in memory. Reading and the result come on top.
    temp_dir
        Where the files go, until the call ends. By default the system's temporary folder.
    progress
        Called now and then with the share of the work that is done, from 0 to 1.
    """
    with bounded(frame, memory_mb, temp_dir, progress) as engine:
        result: pl.DataFrame = analysis(engine, *args, **keywords)
    engine.machine.report(1.0)
    return result


@contextmanager
def bounded(
    frame: pl.DataFrame | pl.LazyFrame | LocalEngine,
    memory_mb: int = 1000,
    temp_dir: str | Path | None = None,
    progress: Callable[[float], None] | None = None,
    *,
    day_counts: bool = False,
) -> Iterator[LocalEngine]:
    """An engine for any number of analyses, whose temporary files last as long as the block."""
    engine = frame if isinstance(frame, LocalEngine) else LocalEngine(as_polars(frame))
    budget = whole_number(memory_mb, "memory_mb", least=0) * 10**6
    if temp_dir is not None and not Path(temp_dir).is_dir():
        raise BullwhipError.of(
            "`temp_dir` is {!r}, which is no folder. Create it first.", str(temp_dir)
        )
    reached = 0.0

    def onward(done: float) -> None:
        nonlocal reached
        if progress and done > reached:
            progress(reached := done)

    with TemporaryDirectory(prefix="bullwhip-", dir=temp_dir) as folder:
        machine = Machine(Spill(Path(folder), budget), progress and onward)
        yield replace(engine, machine=machine, day_counts=day_counts)
