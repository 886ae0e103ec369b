"""`replay` and `tradeoff` on series that come as lists, which is how the SQL macros run them.

A call is JSON: the `method`, `group_by`, and the method's own `settings`. A fault goes back as text
for SQL to raise, since DuckDB would bury an exception in a traceback.
"""

import json
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from bullwhip_polars.analyses.policy import TERMS, per_series
from bullwhip_polars.analyses.replay import replay
from bullwhip_polars.analyses.tradeoff import tradeoff
from bullwhip_polars.errors import BullwhipError

_METHODS: dict[str, Callable[..., Any]] = {"replay": replay, "tradeoff": tradeoff}
_NO_ROWS = pl.LazyFrame(schema=dict.fromkeys(["date", "demand", "orders"], pl.Int64))


def _problem(text: str) -> str:
    """What is wrong with a call, before any row is read; empty text if nothing is."""
    call = json.loads(text)
    try:
        columns = _columns(call, filter(None, call["group_by"]))
        _METHODS[call["method"]](_NO_ROWS, **call["settings"] | dict.fromkeys(columns, 1))
    except BullwhipError as error:
        return str(error).replace("`", "")
    return ""


def _figures(
    calls: pa.ChunkedArray, keys: pa.ChunkedArray, demand: pa.ChunkedArray, orders: pa.ChunkedArray
) -> pa.Array:
    """For each series, a list for each of the result's columns that holds numbers."""
    call = json.loads(calls[0].as_py())
    try:
        terms = _terms(call, keys)
    except BullwhipError as error:
        fault = {"problem": str(error).replace("`", ""), "figures": [[0.0]]}
        return pa.array([fault] * len(calls))
    series = {"id": np.arange(len(calls)), **terms}
    rows = pl.DataFrame({**series, "demand": demand, "orders": orders}, nan_to_null=True)
    rows = rows.explode("demand", "orders", empty_as_null=False)
    settings = call["settings"] | {name.removeprefix("own_"): name for name in terms}
    result = _METHODS[call["method"]](rows, date=None, group_by=list(series), **settings)
    figures = result.drop(*series, "policy", "date", strict=False).cast(pl.Float64)
    counts = result["id"].rle().struct.field("len").cast(pl.Int64).to_numpy()
    # The values are laid out series by series, and within a series column by column.
    owner = np.tile(result["id"].to_numpy(), figures.width)
    values = pl.concat(figures.get_columns()).gather(np.argsort(owner, kind="stable"))
    columns = _lists(values.to_arrow(), counts.repeat(figures.width))
    tables = _lists(columns, np.full(len(calls), figures.width))
    return pa.StructArray.from_arrays(
        [pa.nulls(len(calls), pa.string()), tables], ["problem", "figures"]
    )


def _lists(values: pa.Array, lengths: Any) -> pa.Array:
    return pa.LargeListArray.from_arrays(np.append(0, lengths.cumsum()), values)


def _columns(call: dict[str, Any], keys: Iterable[str]) -> dict[str, str]:
    """The keys that settings name. DuckDB ignores the case of ASCII letters."""
    known, columns = {key.encode().lower(): key for key in keys}, {}
    for name in TERMS:
        if isinstance(column := call["settings"].get(name), str):
            if column.encode().lower() not in known:
                raise BullwhipError(
                    f"Column {column!r} for `{name}` is not in `group_by`. Add it there, or give "
                    "a number without quotes."
                )
            columns[name] = known[column.encode().lower()]
    return columns


def _terms(call: dict[str, Any], keys: pa.ChunkedArray) -> dict[str, Any]:
    if not _columns(call, call["group_by"]):
        return {}
    table = pl.DataFrame(list(map(json.loads, keys.to_pylist())), infer_schema_length=None)
    table = table.drop("_bw_none")
    columns = _columns(call, table.columns)
    return {f"own_{name}": per_series(table, column, name) for name, column in columns.items()}


FUNCTIONS = {
    # DuckDB 1.4 frees the text of an Arrow result too early when it folds a constant.
    "_bw_numpy_bad_policy": (_problem, ["VARCHAR"], "VARCHAR", "native"),
    "_bw_numpy_replayed": (
        _figures,
        ["VARCHAR", "VARCHAR", "DOUBLE[]", "DOUBLE[]"],
        "STRUCT(problem VARCHAR, figures DOUBLE[][])",
        "arrow",
    ),
}
"""Each function by its name in SQL, with the types that it takes and gives, and how."""
