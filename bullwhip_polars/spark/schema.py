"""Spark's column types in Polars' terms, and back."""

from typing import cast

import polars as pl
from pyspark.sql import types as st

_TYPES: list[tuple[st.DataType, pl.DataType]] = [
    (st.StringType(), pl.String()),
    (st.ByteType(), pl.Int8()),
    (st.ShortType(), pl.Int16()),
    (st.IntegerType(), pl.Int32()),
    (st.LongType(), pl.Int64()),
    (st.FloatType(), pl.Float32()),
    (st.DoubleType(), pl.Float64()),
    (st.BooleanType(), pl.Boolean()),
    (st.BinaryType(), pl.Binary()),
    (st.DateType(), pl.Date()),
    (st.TimestampType(), pl.Datetime("us", "UTC")),
    (st.TimestampNTZType(), pl.Datetime("us")),
    (st.NullType(), pl.Null()),
]


def polars_schema(schema: st.StructType) -> pl.Schema:
    """A type that no analysis can use is Object, so that it does no harm unless it is named."""
    return pl.Schema({field.name: _polars_type(field.dataType) for field in schema})


def part_schema(schema: st.StructType) -> pl.Schema:
    """The schema of a step's result, in which lists are allowed, unlike in a caller's table."""
    lists = {
        field.name: pl.List(_polars_type(field.dataType.elementType))
        for field in schema
        if isinstance(field.dataType, st.ArrayType)
    }
    return pl.Schema({**polars_schema(schema), **lists})


def _polars_type(dtype: st.DataType) -> pl.DataType:
    if isinstance(dtype, st.DecimalType):
        return pl.Decimal(dtype.precision, dtype.scale)
    if isinstance(dtype, st.CharType | st.VarcharType):
        return pl.String()
    return next((ours for theirs, ours in _TYPES if type(dtype) is type(theirs)), pl.Object())


def spark_schema(schema: pl.Schema) -> st.StructType:
    return st.StructType([st.StructField(name, spark_type(schema[name])) for name in schema])


def spark_type(dtype: pl.DataType) -> st.DataType:
    if isinstance(dtype, pl.Decimal):
        return st.DecimalType(dtype.precision or 38, dtype.scale)
    if isinstance(dtype, pl.Categorical):
        return st.StringType()
    if isinstance(dtype, pl.List):
        return st.ArrayType(spark_type(cast(pl.DataType, dtype.inner)))
    if dtype.is_unsigned_integer():
        return st.LongType()
    return next(theirs for theirs, ours in _TYPES if dtype == ours)
