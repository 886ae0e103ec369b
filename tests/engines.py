"""One calling convention for eager Polars, lazy Polars and the SQL macros."""

import datetime as dt
import re
from contextlib import contextmanager
from functools import partial

import duckdb
import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.analyses.catalog import ANALYSES
from bullwhip_polars.errors import BullwhipError

# Each method that starts from rows, and the argument that it cannot do without.
METHODS = {
    each.name: next((own.name for own in each.parameters if own.default is own.empty), None)
    for each in ANALYSES
}


class Engine:
    """`engine.x(frame, ...)` runs method `x` on a DataFrame and gives a DataFrame."""

    error = BullwhipError

    def __getattr__(self, method):
        if method not in (*METHODS, "with_orders"):
            raise AttributeError(method)
        return partial(self.run, method)

    def __repr__(self):
        return type(self).__name__

    @contextmanager
    def raises(self, match):
        with pytest.raises(self.error) as caught:
            yield
        # DuckDB quotes the query and lists signatures, where any argument's name would be found.
        message = re.split(r"\nLINE \d+:|Candidate macros", str(caught.value))[0]
        assert re.search(match, message, re.IGNORECASE | re.DOTALL), message


class Eager(Engine):
    def run(self, method, frame, /, *arguments, **options):
        result = getattr(bw, method)(frame, *arguments, **options)
        assert isinstance(result, pl.DataFrame)
        return result


class Lazy(Engine):
    def run(self, method, frame, /, *arguments, **options):
        arguments = [each.lazy() if isinstance(each, pl.DataFrame) else each for each in arguments]
        query = getattr(frame.lazy().bullwhip, method)(*arguments, **options)
        assert isinstance(query, pl.LazyFrame)
        result = query.collect()
        assert query.collect_schema() == result.schema
        return result


class Sql(Engine):
    error = duckdb.Error

    def __init__(self, connection):
        self.connection = connection

    def run(self, method, frame, /, *arguments, **options):
        arguments = [frame, *arguments]
        if METHODS.get(method) in options:
            arguments.append(options.pop(METHODS[method]))
        for name in ("group_by", "keys"):
            if isinstance(options.get(name), str):
                options[name] = [options[name]]

        self.connection.execute(f"SET TimeZone = {literal(_zone(frame))}")
        values = [
            self.load(f"input_{place}", each) if isinstance(each, pl.DataFrame) else each
            for place, each in enumerate(arguments)
        ]
        if isinstance(options.get("calendar"), pl.DataFrame):
            options["calendar"] = self.load("open_days", options["calendar"])
        named = (f"{name} := {literal(value)}" for name, value in options.items())
        call = ", ".join([*map(literal, values), *named])
        return _restore_categories(self.query(f"FROM bullwhip_{method}({call})"), frame.schema)

    def load(self, table, frame):
        """Copy a frame into a table, and give the table's name."""
        columns = (_column(name, dtype) for name, dtype in frame.schema.items())
        self.connection.register("arrow_input", frame.to_arrow())
        self.connection.execute(
            f"CREATE OR REPLACE TABLE {identifier(table)} AS "
            f"SELECT {', '.join(columns)} FROM arrow_input"
        )
        self.connection.unregister("arrow_input")
        return table

    def query(self, text):
        return self.connection.sql(text).pl()


def literal(value):
    match value:
        case None:
            return "NULL"
        case str():
            return "'" + value.replace("'", "''") + "'"
        case dt.date():
            return f"DATE '{value}'"
        case float() if not abs(value) < float("inf"):
            return f"'{value}'::DOUBLE"
        case list() | tuple():
            mixed = len({type(each) for each in value}) > 1
            return "[" + ", ".join(literal(str(each) if mixed else each) for each in value) + "]"
    return repr(value)


def identifier(name):
    return '"' + name.replace('"', '""') + '"'


def _column(name, dtype):
    if dtype == pl.Enum:
        members = ", ".join(map(literal, dtype.categories))
        return f"{identifier(name)}::ENUM({members}) AS {identifier(name)}"
    return identifier(name)


def _zone(frame):
    """A zone belongs to the column in Polars, and to the connection in DuckDB."""
    return next((dtype.time_zone for dtype in frame.dtypes if _is_zoned(dtype)), "UTC")


def _is_zoned(dtype):
    return dtype == pl.Datetime and dtype.time_zone is not None


def _restore_categories(result, schema):
    """Arrow carries neither Categorical nor Enum through DuckDB unchanged."""
    return result.with_columns(
        pl.col(name).cast(pl.String).cast(dtype)
        for name, dtype in schema.items()
        if dtype in (pl.Categorical, pl.Enum) and name in result.columns
    )
