"""The analyses as DuckDB macros. Their source is the plain SQL in ``sql/``."""

import re
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path
from threading import Lock
from typing import Any
from uuid import uuid4

import numpy as np
import pyarrow as pa
from duckdb import CatalogException, DuckDBPyConnection

from bullwhip_polars.analyses import from_sql
from bullwhip_polars.numerics.eigen import extreme_eigenvalues
from bullwhip_polars.numerics.stl import seasonal_parts

__all__ = ["register", "script"]

_REGISTERING = Lock()
_DEFINITION = re.compile(r"MACRO (\w+)\(")
# Comments and strings are matched too, so that a macro which they mention is passed over.
_CALL = re.compile(r"--.*|'[^']*'|(_bw_\w+|bullwhip_\w+)\(")


def script() -> str:
    """All the macros as one SQL script, for the DuckDB shell or any other client.

    The macros are temporary: the script loads on a read-only database, and leaves nothing in a
    database file. The macros that need NumPy, such as ``bullwhip_diagnose``, need `register`.

    Returns
    -------
    str
        What ``bullwhip sql`` prints.
    """
    return "\n".join(_in_load_order())


def register(connection: DuckDBPyConnection) -> None:
    """Make the ``bullwhip_*`` macros available on a DuckDB connection.

    Nothing is written to a database file, and calling it again is harmless. On an in-memory
    database the connection's cursors see the macros too. On a file, register each cursor; also
    register again after ``USE`` switches to another database, or a rollback undoes the call.
    Threads may register their cursors at the same time.

    Parameters
    ----------
    connection
        A connection or a cursor. It may be read-only.

    Examples
    --------
    >>> import duckdb
    >>> connection = duckdb.connect()
    >>> register(connection)
    >>> connection.sql("SELECT bullwhip_ratio(2 * x, x) FROM range(5) AS t(x)").fetchall()
    [(4.0,)]
    """
    macros = script() + _files()["with_python"]
    # What all cursors share is added through a private cursor, so that no caller's rollback can
    # undo it.
    with _REGISTERING, connection.cursor() as own:
        is_shared = _add_first_kernels(own) and _is_in_memory(own) and _at(own) == _at(connection)
        if is_shared:
            own.execute(macros.replace("REPLACE TEMP MACRO", "REPLACE MACRO"))
    if _is_in_transaction(connection):
        # An open transaction cannot see functions that were added since it began, so it gets its
        # own copies under other names.
        suffix = f"_{uuid4().hex}"
        _add_kernels(connection, suffix)
        connection.execute(re.sub(r"_bw_numpy_\w+", rf"\g<0>{suffix}", macros))
    else:
        # A temporary macro hides a shared one of its name. The plain script may have left temporary
        # stubs for the macros that need Python, so those are always replaced.
        connection.execute(_files()["with_python"] if is_shared else macros)


@cache
def _files() -> dict[str, str]:
    """The text of each SQL file, under a name such as "series/rows"."""
    package = Path(__file__).parent
    # A wheel has the folder inside the package; a clone has it beside the package.
    folder = package / "sql" if (package / "sql").is_dir() else package.parent / "sql"
    return {
        path.relative_to(folder).with_suffix("").as_posix(): path.read_text(encoding="utf-8")
        for path in sorted(folder.rglob("*.sql"))
    }


@cache
def _in_load_order() -> list[str]:
    """Each file after those whose macros it calls, since DuckDB looks them up as it defines one."""
    files = {name: text for name, text in _files().items() if name != "with_python"}
    home = {macro: name for name, text in files.items() for macro in _DEFINITION.findall(text)}
    needs = {
        name: sorted({home[macro] for macro in _CALL.findall(text) if macro in home} - {name})
        for name, text in files.items()
    }
    return [files[name] for name in TopologicalSorter(needs).static_order()]


def _at(connection: DuckDBPyConnection) -> object:
    return connection.execute("SELECT current_database(), current_schema()").fetchall()


def _is_in_memory(connection: DuckDBPyConnection) -> bool:
    query = """
        SELECT 1 FROM duckdb_databases()
        WHERE database_name = current_database() AND type = 'duckdb'
            AND path IS NULL AND NOT readonly
    """
    return bool(connection.execute(query).fetchall())


def _is_in_transaction(connection: DuckDBPyConnection) -> bool:
    first, second = (connection.execute("SELECT txid_current()").fetchall() for _ in range(2))
    return first == second


def _add_first_kernels(connection: DuckDBPyConnection) -> bool:
    """Python functions belong to the database, so another connection may have added them."""
    try:
        _add_kernels(connection, "")
    except CatalogException:
        return False
    return True


def _add_kernels(connection: DuckDBPyConnection, suffix: str) -> None:
    def create(name: str, *definition: Any, **options: Any) -> None:
        connection.create_function(name + suffix, *definition, **options)

    # `type` is given as text, since its enum lives in different modules in DuckDB 1.4 and 2.
    create("_bw_numpy_stl", _stl, ["DOUBLE[]", "BIGINT"], "DOUBLE[]", type="arrow")
    create("_bw_numpy_eigenvalues", _eigenvalues, ["DOUBLE[][]"], "DOUBLE[]", type="arrow")
    # DuckDB 1.4 frees the text of an Arrow result too early when it folds a constant.
    create("_bw_numpy_problem", from_sql.problem, ["VARCHAR"], "VARCHAR", type="native")
    cells = "STRUCT(period BIGINT, demand DOUBLE, orders DOUBLE)[]"
    further = "STRUCT(period BIGINT, name VARCHAR, value DOUBLE)[]"
    takes, gives = ["VARCHAR", "VARCHAR", cells, further], "STRUCT(problem VARCHAR, rows VARCHAR[])"
    create("_bw_numpy_answers", from_sql.answers, takes, gives, type="arrow")


def _stl(series: pa.ChunkedArray, season: pa.ChunkedArray) -> pa.Array:
    """The seasonal part of each list."""
    lists = series.combine_chunks()
    lengths = lists.value_lengths().to_numpy()
    parts = seasonal_parts(lists.flatten().to_numpy(), lengths, season[0].as_py())
    return pa.LargeListArray.from_arrays(np.append(0, lengths.cumsum()), parts)


def _eigenvalues(matrices: pa.ChunkedArray) -> pa.Array:
    """The smallest and largest eigenvalue for each list of products."""
    arrays = (rows.values.flatten().to_numpy().reshape(len(rows), -1) for rows in matrices)
    return pa.array(map(extreme_eigenvalues, arrays), pa.list_(pa.float64()))
