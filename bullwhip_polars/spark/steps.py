"""What runs in a Python worker: Arrow in, a Polars step, Arrow out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl
import pyarrow as pa
from pyspark.sql.types import StructType

from bullwhip_polars.spark.schema import part_schema, spark_schema

_BATCH_ROWS = 65_536
_SHORT_OFFSETS = {pa.large_string(): pa.string(), pa.large_binary(): pa.binary()}


@dataclass(frozen=True)
class ArrowStep:
    """A step on frames of known schemas. It is pickled, so it must hold no Spark DataFrame."""

    step: Callable[..., pl.DataFrame]
    inputs: Sequence[pl.Schema]
    large_types: bool
    """Whether the session expects Arrow's large text and binary types, as Polars writes them."""

    @cached_property
    def output(self) -> StructType:
        """The result's schema, which Spark must know before there are rows."""
        return spark_schema(self.step(*(schema.to_frame() for schema in self.inputs)).schema)

    def on_tables(self, *tables: pa.Table) -> pa.Table:
        result = self.step(*map(to_polars, tables, self.inputs))
        wanted = part_schema(self.output)
        table = to_arrow(result.select(pl.col(name).cast(wanted[name]) for name in wanted))
        types = (self._expected(dtype) for dtype in table.schema.types)
        return table.cast(pa.schema(zip(wanted, types, strict=True)))

    def _expected(self, dtype: pa.DataType) -> pa.DataType:
        if pa.types.is_large_list(dtype):
            return pa.list_(pa.field("element", dtype.value_type))
        return dtype if self.large_types else _SHORT_OFFSETS.get(dtype, dtype)

    def on_batches(
        self, batches: Iterable[pa.RecordBatch], most_rows: int | None = None
    ) -> Iterator[pa.RecordBatch]:
        """Run on a whole partition, or on about `most_rows` of it at a time."""
        for table in _gathered(batches, most_rows):
            yield from self.on_tables(table).to_batches(_BATCH_ROWS)


def to_polars(table: pa.Table, schema: pl.Schema) -> pl.DataFrame:
    # Timestamps come labelled with the session's zone, which Polars may not know ("GMT+8").
    return pl.DataFrame(table.select(schema.names()).cast(to_arrow(schema.to_frame()).schema))


def to_arrow(frame: pl.DataFrame) -> pa.Table:
    return frame.to_arrow(compat_level=pl.CompatLevel.oldest())


def _gathered(batches: Iterable[pa.RecordBatch], most_rows: int | None) -> Iterator[pa.Table]:
    waiting, rows = [], 0
    for batch in batches:
        waiting.append(batch)
        rows += batch.num_rows
        if most_rows and rows >= most_rows:
            yield pa.Table.from_batches(waiting).combine_chunks()
            waiting, rows = [], 0
    if rows:
        yield pa.Table.from_batches(waiting).combine_chunks()
