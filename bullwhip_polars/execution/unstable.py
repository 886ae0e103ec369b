"""Every call that Polars marks as unstable, so that a new release can break only this file."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager

import polars as pl
from polars.io.plugins import register_io_source

SOURCES_CAN_STREAM = not pl.__version__.startswith("1.")
"""Polars 1 can deadlock when a source streams another query."""


def categorical(name: str) -> pl.Expr:
    """A column of text with codes of its own, which are therefore small."""
    return pl.col(name).cast(pl.Categorical(pl.Categories.random()))


def batches(rows: pl.LazyFrame, size: int) -> Iterator[pl.DataFrame]:
    """The rows in order, `size` at a time."""
    return iter(rows.collect_batches(chunk_size=size, maintain_order=True, engine="streaming"))


def deferred(compute: Callable[[], pl.DataFrame], schema: pl.Schema) -> pl.LazyFrame:
    """A frame that is computed when it is collected: once, however often a query uses it."""

    def source(
        columns: list[str] | None, predicate: pl.Expr | None, rows: int | None, _: int | None
    ) -> Iterator[pl.DataFrame]:
        result = compute()
        # The limit counts rows before the predicate.
        result = result if rows is None else result.head(rows)
        result = result if predicate is None else result.filter(predicate)
        yield result if columns is None else result.select(columns)

    return register_io_source(source, schema=schema, is_pure=True)


def within(
    context: Callable[[], AbstractContextManager[None]], frame: pl.LazyFrame
) -> pl.LazyFrame:
    """A frame that streams inside a context. Filters and columns still reach its scan."""
    schema = frame.collect_schema()

    def source(
        columns: list[str] | None, predicate: pl.Expr | None, rows: int | None, _: int | None
    ) -> Iterator[pl.DataFrame]:
        query = frame if rows is None else frame.head(rows)
        query = query if predicate is None else query.filter(predicate)
        if columns is not None:
            query = query.select(pl.nth([schema.names().index(name) for name in columns]))
        with context():
            yield from query.collect_batches(maintain_order=True, engine="streaming")

    return register_io_source(source, schema=schema)
