"""Another library's table as a Polars frame, through its own Arrow interface."""

from collections.abc import Callable, Iterator
from typing import Any

import polars as pl

from bullwhip_polars import unstable
from bullwhip_polars.errors import BullwhipError

_BATCH_ROWS = 2**18


def as_polars(frame: Any, argument: str = "frame") -> pl.DataFrame | pl.LazyFrame:
    """A Polars frame as it is. Any other is lazy, and converts only the columns that are used."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        return frame
    library, kind = type(frame).__module__.partition(".")[0], type(frame).__name__
    if kind == "DuckDBPyRelation":
        return from_relation(lambda: frame)
    if library in ("pandas", "geopandas") and hasattr(frame, "columns"):
        return _from_pandas(frame)
    if hasattr(frame, "__arrow_c_stream__") and not kind.endswith(("Series", "Array")):
        return pl.DataFrame(frame).lazy()
    name = f"{type(frame).__module__}.{kind}".removeprefix("builtins.")
    spark = " For Spark, use bullwhip_polars.spark." if library == "pyspark" else ""
    raise BullwhipError.of(
        "`{}` is a {}. Use a Polars DataFrame or LazyFrame, a pandas or Arrow table, or a DuckDB "
        "relation.{}",
        argument,
        name,
        spark,
    )


def from_relation(relation: Callable[[], Any]) -> pl.LazyFrame:
    """A DuckDB query, streamed at each collect."""
    import duckdb

    first = relation()
    schema = first.limit(0).pl().schema
    names = schema.names()

    def read(columns: list[str]) -> Iterator[pl.DataFrame]:
        # By position, so that no name needs quoting.
        chosen = relation().project(", ".join(f"#{names.index(name) + 1}" for name in columns))
        stream = getattr(chosen, "to_arrow_reader", None) or chosen.fetch_arrow_reader
        try:
            for batch in stream(_BATCH_ROWS):
                yield pl.DataFrame(pl.DataFrame(batch).get_columns(), schema=columns)
        except (duckdb.Error, OSError) as error:
            reason = str(error).partition("\n")[0].rstrip(".")
            raise BullwhipError(f"DuckDB could not give the rows ({reason}).") from None

    return unstable.streamed(read, schema)


def _from_pandas(frame: Any) -> pl.LazyFrame:
    """A named index counts as columns. One that Arrow cannot hold matters only if it is used."""
    import pyarrow as pa

    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index([name for name in frame.index.names if name not in frame.columns])
    places = {str(name): at for at, name in enumerate(frame.columns)}
    if len(places) < len(frame.columns):
        raise BullwhipError("The pandas table has two columns of one name. Rename one of them.")

    def converted(name: str, rows: slice = slice(None)) -> pl.Series:
        values = frame.iloc[rows, places[name]]
        if str(values.dtype).startswith("period"):
            values = values.dt.start_time
        try:
            return pl.Series(name, pa.array(values, from_pandas=True))
        except (pa.ArrowException, pl.exceptions.PolarsError):
            return pl.Series(name, values.tolist(), pl.Object)

    # Only its values tell the type of a column of Python objects.
    held = {name: converted(name) for name, at in places.items() if frame.dtypes.iloc[at] == "O"}
    schema = pl.Schema({name: held.get(name, converted(name, slice(0))).dtype for name in places})

    def read(columns: list[str]) -> Iterator[pl.DataFrame]:
        yield pl.DataFrame([held[name] if name in held else converted(name) for name in columns])

    return unstable.streamed(read, schema)
