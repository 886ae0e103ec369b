"""Evaluate a user's SQL expression on a frame: by DuckDB, or by Polars where DuckDB cannot."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import polars as pl

from bullwhip_polars import unstable

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

IN_QUOTES = re.compile("'[^']*'|\"[^\"]*\"")
_NO_COLUMNS = {"current_date", "current_timestamp"}


class EvaluationError(Exception):
    """An engine's first line on why it cannot evaluate an expression."""

    def __init__(self, cause: Exception | str) -> None:
        super().__init__(str(cause).partition("\n")[0].rstrip(".!"))


def names_in(text: str) -> list[str] | None:
    """The names that an expression uses, or None if the text is no expression on one row."""
    if re.search(r"\(\s*(select|from|with)\b", IN_QUOTES.sub("", text), re.IGNORECASE):
        return None
    # Without brackets, `net sales` would be the column `net` under another name.
    bracketed = f"({text}\n)"
    try:
        names = pl.sql_expr(bracketed).meta.root_names()
    except pl.exceptions.PolarsError:
        with _database().cursor() as cursor:
            query = cursor.execute("SELECT json_serialize_sql(?)", [f"SELECT {bracketed}"])
            statements = json.loads(query.fetchall()[0][0]).get("statements", [])
        if len(statements) != 1 or len(statements[0]["node"].get("select_list", [])) != 1:
            return None
        names = [*_column_references(statements)]
    return [name for name in dict.fromkeys(names) if name.lower() not in _NO_COLUMNS]


def _column_references(node: Any) -> Iterator[str]:
    if isinstance(node, dict):
        yield from node["column_names"][:1] if node.get("class") == "COLUMN_REF" else ()
        node = [*node.values()]
    for child in node if isinstance(node, list) else ():
        yield from _column_references(child)


@cache
def _database() -> "DuckDBPyConnection":
    import duckdb

    # Polars runs the batches on its own threads.
    return duckdb.connect(config={"enable_external_access": False, "threads": 1})


@dataclass(frozen=True)
class DuckDB:
    #: The type to which integer columns are widened, so that products do not overflow. Some
    #: functions refuse HUGEINT, so narrower ones are tried too.
    integer: str
    #: It takes no aggregate or window, so it can go through the rows a batch at a time.
    is_by_row = True

    def evaluate(self, text: str, rows: pl.DataFrame) -> pl.Series:
        import duckdb

        widened = ", ".join(
            f'#{at}{f"::{self.integer}" * dtype.is_integer()} AS "{name}"'
            for at, (name, dtype) in enumerate(_escaped(rows.schema), 1)
        )
        zones = [getattr(dtype, "time_zone", None) for dtype in rows.dtypes]
        try:
            with _database().cursor() as cursor:
                cursor.execute("SET TimeZone = ?", [next(filter(None, zones), "UTC")])
                # Only this cursor sees it. A relation's `query` would share its view among threads.
                cursor.register("rows", rows.to_arrow())
                # The text is repeated in WHERE only to make DuckDB refuse aggregates and windows.
                values: Any = cursor.sql(
                    f"SELECT ({text}\n) FROM (SELECT {widened} FROM rows) AS rows "
                    f"WHERE true OR ({text}\n) IS NULL"
                )
                if str(values.types[0]) == "HUGEINT":
                    values = values.project("#1::DOUBLE")
                return pl.DataFrame(values.pl()).to_series()
        except duckdb.Error as error:
            raise EvaluationError(error) from None


def _escaped(schema: pl.Schema) -> Iterator[tuple[str, pl.DataType]]:
    return ((name.replace('"', '""'), dtype) for name, dtype in schema.items())


@dataclass(frozen=True)
class Polars:
    integer: type[pl.DataType]
    is_by_row = False

    def evaluate(self, text: str, rows: pl.DataFrame) -> pl.Series:
        divides = re.search("(?<!/)/(?!/)", IN_QUOTES.sub("", text))
        # Polars 1 rounds the quotient of two integers down.
        integer = pl.Float64 if divides and unstable.IS_POLARS_1 else self.integer
        try:
            widened = rows.with_columns(pl.selectors.integer().cast(integer))
            return widened.sql(f"SELECT ({text}\n) FROM self").to_series()
        except pl.exceptions.PolarsError as error:
            raise EvaluationError(error) from None


Dialect = DuckDB | Polars


def dialects_for(text: str, names: list[str]) -> list[Dialect]:
    """The engines to try for an expression, in order."""
    duckdb: list[Dialect] = [DuckDB("HUGEINT"), DuckDB("BIGINT"), DuckDB("INTEGER")]
    polars: list[Dialect] = [Polars(pl.Int128), Polars(pl.Int64)]
    if len({name.lower() for name in names}) < len(names):
        return polars  # DuckDB cannot tell `qty` from `Qty`.
    # Polars goes first for two operators that DuckDB reads differently: its // keeps a float's
    # fraction, and before version 2 its ~ must match a whole text.
    return [*polars, *duckdb] if re.search("~|//", IN_QUOTES.sub("", text)) else [*duckdb, *polars]
