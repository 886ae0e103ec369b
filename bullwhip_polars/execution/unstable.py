"""Every call that Polars marks as unstable, so that a new release can break only this file."""

from collections.abc import Callable, Iterator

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
