"""Every call that Polars marks as unstable, so that a new release can break only this file."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from typing import Any

import polars as pl
from polars.io.plugins import register_io_source

from bullwhip_polars.errors import BullwhipError

IS_POLARS_1 = pl.__version__.startswith("1.")
SOURCES_CAN_STREAM = not IS_POLARS_1
"""Polars 1 can deadlock when a source streams another query."""

_END = "_bw_end"
_COSTLY_STEP = re.compile(r"PYTHON|OPAQUE|JOIN|AGGREGATE|SORT|UNIQUE|FILTER|://|\.over\(|udf")


class Dictionary:
    """Turns text keys into integer codes inside a query, on the scan's own threads.

    That is fast on Parquet, which already stores most text as a dictionary and codes.
    """

    def __init__(self) -> None:
        # Polars forgets the codes once no column has this type, so an empty one is kept.
        self._kept = pl.Series(dtype=pl.Categorical(pl.Categories.random()))

    def encode(self, text: pl.Expr) -> pl.Expr:
        return text.cast(self._kept.dtype).to_physical()

    def decode(self, codes: pl.Series) -> pl.Series:
        code, dtype = pl.lit(codes), self._kept.dtype
        known = code.cat.to(dtype) if hasattr(code.cat, "to") else code.cast(dtype)
        return pl.select(known.cast(pl.String)).to_series()


def is_cheap_to_start(frame: pl.DataFrame | pl.LazyFrame) -> bool:
    """Whether its first rows can be read on their own, and read again, at almost no cost."""
    if isinstance(frame, pl.DataFrame):
        return True
    plan = frame.explain(optimized=False)
    return "Parquet SCAN" in plan and not _COSTLY_STEP.search(plan)


def computed(query: pl.LazyFrame) -> pl.DataFrame:
    """Collect a query so that it gives the same bytes on every run.

    By default it would not: the streaming engine adds a group's values in whatever order its
    threads get to them, and the optimiser assumes that a sum does not depend on the order of its
    rows.
    """
    flags = pl.QueryOptFlags(check_order_observe=False)
    return query.collect(engine="in-memory", optimizations=flags)


def batches(rows: pl.LazyFrame, size: int | None = None) -> Iterator[pl.DataFrame]:
    """The rows in order, `size` at a time.

    If the query panics, as it can on a damaged file, `collect_batches` just ends, and the rows
    until then would pass for all. So a marked row is sent after the last one.
    """
    marked = pl.concat(
        part.with_columns(pl.lit(part is not rows).alias(_END)) for part in (rows, rows.clear(1))
    )
    is_whole = False
    for batch in marked.collect_batches(chunk_size=size, maintain_order=True, engine="streaming"):
        is_whole = not batch.is_empty() and batch.drop_in_place(_END)[-1]
        if batch.height > is_whole:
            yield batch.head(-1) if is_whole else batch
    if not is_whole:
        raise BullwhipError(
            "Polars stopped partway through the rows. A file may be corrupt: export or copy it "
            "again."
        )


def deferred(compute: Callable[[], pl.DataFrame], schema: pl.Schema) -> pl.LazyFrame:
    """A frame that is computed when it is collected: once, however often a query uses it."""
    source = register_io_source(lambda *_: iter([compute()]), schema=schema, is_pure=True)
    return applied(source, lambda result: result, schema)


def applied(
    frame: pl.LazyFrame, step: Callable[[pl.DataFrame], pl.DataFrame], schema: pl.Schema
) -> pl.LazyFrame:
    """Run a Python step on all rows at once.

    No later filter or selection is pushed past it. If one were, each use of the result in a query
    would run the step again.
    """
    return frame.map_batches(
        step,
        schema=schema,
        predicate_pushdown=False,
        projection_pushdown=False,
        slice_pushdown=False,
    )


def within(
    context: Callable[[], AbstractContextManager[None]], frame: pl.LazyFrame
) -> pl.LazyFrame:
    """The same frame, collected inside a context manager, such as one that rewords errors.

    Filters and selections still reach its scan.
    """
    schema = frame.collect_schema()

    def source(
        columns: list[str] | None, predicate: pl.Expr | None, rows: int | None, _: int | None
    ) -> Iterator[pl.DataFrame]:
        query = frame if rows is None else frame.head(rows)
        query = query if predicate is None else query.filter(predicate)
        if columns is not None:
            query = query.select(pl.nth([schema.names().index(name) for name in columns]))
        with context():
            yield from batches(query)

    return register_io_source(source, schema=schema)


def streamed(
    read: Callable[[list[str]], Iterator[pl.DataFrame]], schema: pl.Schema
) -> pl.LazyFrame:
    """Another library's rows. At each collect, `read` gives batches of the columns it is told."""

    def source(
        columns: list[str] | None, predicate: pl.Expr | None, rows: int | None, _: int | None
    ) -> Iterator[pl.DataFrame]:
        # Even a count of rows needs one column.
        names = schema.names() if columns is None else columns or schema.names()[:1]
        left = math.inf if rows is None else rows
        for batch in read(names):
            kept = batch if batch.height <= left else batch.head(int(left))
            yield kept if predicate is None else kept.filter(predicate)
            if (left := left - batch.height) <= 0:
                return

    return register_io_source(source, schema=schema)


def objects_under(folder: str, storage_options: dict[str, Any] | None) -> list[str]:
    """The keys below a store's folder, relative to it. Polars leaves out the empty objects."""
    from polars.io._expand_paths import _expand_paths

    # A glob finds nothing under a name such as "köln". A folder that is given alone is refused if
    # its files' extensions differ, so a made-up file goes with it, which comes back last.
    paths = [f"{folder}/", f"{folder}/made-up.parquet"]
    found = _expand_paths(paths, glob=False, storage_options=storage_options).collect()
    return [path.removeprefix(f"{folder}/") for path in found["path"][:-1]]


def store_settings(url: str, storage_options: Mapping[str, Any] | None) -> dict[str, str]:
    """Storage options for another library, with the credentials that Polars finds, as in an AWS
    profile."""
    from polars.io.cloud._utils import POLARS_STORAGE_CONFIG_KEYS
    from polars.io.cloud.credential_provider import _builder, _providers

    given = dict(storage_options or {})
    builder = _builder._init_credential_provider_builder("auto", url, given or None, "scan")
    if builder and (provider := builder.build_credential_provider()):
        given |= _providers._get_credentials_from_provider_expiry_aware(provider) or {}
    return {name: str(given[name]) for name in given if name not in POLARS_STORAGE_CONFIG_KEYS}
