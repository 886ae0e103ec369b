"""A user's Spark DataFrame, and safe ways to name its columns."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import polars as pl
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sf
from pyspark.sql.types import DataType, StringType

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.spark.schema import polars_schema


@dataclass(frozen=True)
class SparkSource:
    frame: DataFrame
    """Its columns are named by position: Spark parses dots and backticks, and ignores case."""
    names: list[str]
    schema: pl.Schema

    @classmethod
    def of(cls, frame: object, argument: str) -> Self:
        if not isinstance(frame, DataFrame):
            kind = f"{type(frame).__module__.partition('.')[0]}.{type(frame).__name__}"
            raise BullwhipError.of(
                "`{}` is a {}. Use a PySpark DataFrame; `spark.createDataFrame` makes one, and "
                "Polars frames go to `bullwhip_polars` itself.",
                argument,
                kind,
            )
        if frame.isStreaming:
            raise BullwhipError.of(
                "`{}` is a stream, and a ratio needs all rows. Read it with `spark.read`.", argument
            )
        schema = frame.schema
        by_position = frame.toDF(*(f"_{at}" for at in range(len(schema))))
        return cls(by_position, schema.names, polars_schema(schema))

    def column(self, name: str) -> Column:
        if self.names.count(name) > 1:
            raise BullwhipError(f"Two columns are named {name!r}. Drop or rename one of them.")
        return sf.col(f"_{self.names.index(name)}")

    def type_of(self, name: str) -> DataType:
        return self.frame.schema[self.names.index(name)].dataType

    def key(self, name: str) -> Column:
        if self.schema[name] in (pl.Object, pl.Null):
            found = self.type_of(name).simpleString()
            raise BullwhipError(
                f"The key {name!r} is {found}. Convert it to text, a number or a date."
            )
        # Under a collation Spark would merge keys that Polars tells apart, and split their series.
        column = self.column(name)
        return column.cast(StringType()) if self.schema[name] == pl.String else column

    def refuse_clash_of_case(self, keys: Collection[str], result: Collection[str]) -> None:
        """Spark could neither select nor write a key `Ratio` beside the column `ratio`."""
        if str(self.frame.sparkSession.conf.get("spark.sql.caseSensitive")).lower() == "true":
            return
        outputs = {name.lower() for name in result if name not in keys}
        for key in keys:
            if key in result and key.lower() in outputs:
                raise BullwhipError(
                    f"The key {key!r} has the name of an output column, since Spark ignores case. "
                    "Rename that column first."
                )


def refuse_expressions(*arguments: object) -> None:
    for value in arguments:
        if isinstance(value, Column | pl.Expr):
            kind = "a Spark Column" if isinstance(value, Column) else "a Polars expression"
            raise BullwhipError.of(
                "An argument is {}, but on Spark columns are given by name. Add the column with "
                "`withColumn` first, and pass its name.",
                kind,
            )
