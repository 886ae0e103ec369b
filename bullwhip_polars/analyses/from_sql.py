"""The Python half of `sql/in_python.sql`: any analysis, on period totals that DuckDB has made.

A call is JSON: the `method`, its own `settings`, `group_by`, and whether to `skip` missing periods.
Periods come and go as numbers. A fault goes back as text for SQL to raise, since DuckDB would bury
an exception in a traceback.
"""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, cast

import numpy as np
import polars as pl
import pyarrow as pa

from bullwhip_polars.analyses import catalog
from bullwhip_polars.analyses.policy import per_series
from bullwhip_polars.errors import BullwhipError, Caller, called_by
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.execution.query import Query
from bullwhip_polars.series.blocks import DAYS
from bullwhip_polars.series.options import RECEIPTS

_ANSWER = pa.struct({"problem": pa.string(), "rows": pa.large_list(pa.large_string())})


class _Macro(Caller):
    def spell(self, option: str, value: object = None) -> str:
        return option if value is None else f"{option} := {value!r}"


class _Call:
    def __init__(self, text: str) -> None:
        call = json.loads(text)
        self.function = getattr(catalog, call["method"])
        self.group_by = list(filter(None, call["group_by"]))
        self.settings: dict[str, Any] = call["settings"] | {
            "missing": "skip" if call["skip"] else "zero"
        }
        # SQL has read the further columns, and sends each under its argument's name and place.
        self.further: list[str] = []
        for argument, columns in call["further"].items():
            names = [f"{argument}_{at + 1}" for at in range(len(columns))]
            self.further += names
            if names:
                self.settings[argument] = names if argument == "drivers" else names[0]

    def keys_in_settings(self, keys: Iterable[str]) -> dict[str, str]:
        """The key that each setting names, if any. DuckDB ignores the case of ASCII letters."""
        known, found = {key.encode().lower(): key for key in keys}, {}
        for name, (column, *_) in catalog.named_columns(self.settings, "setting").items():
            if column.encode().lower() not in known:
                raise BullwhipError.of(
                    "Column {!r} for `{}` is not in `group_by`. Add it there, or give a number "
                    "without quotes.",
                    column,
                    name,
                )
            found[name] = known[column.encode().lower()]
        return found


class _Rates(LocalEngine):
    """An engine for `per_day`. SQL has divided the flows by `DAYS`, but not yet the receipts."""

    def run(self, query: Query) -> pl.DataFrame:
        options = query.options
        if receipts := options.supply.get(RECEIPTS):
            days = pl.col(DAYS).max().over("period")
            self.frame = self.frame.with_columns(pl.col(str(receipts)) / days)
        averaged = options.averaged | {DAYS: DAYS}
        return super().run(replace(query, options=replace(options, averaged=averaged)))


@called_by(_Macro())
def problem(text: str) -> str:
    """What is wrong with a call, before any row is read; empty text if nothing is."""
    call = _Call(text)
    no_rows = pl.LazyFrame(
        schema=dict.fromkeys(["date", "demand", "orders", *call.further], pl.Int64)
    )
    try:
        numbers = dict.fromkeys(call.keys_in_settings(call.group_by), 1)
        call.function(no_rows, **call.settings | numbers)
    except BullwhipError as error:
        return str(error)
    return ""


@called_by(_Macro())
def answers(
    calls: pa.ChunkedArray, keys: pa.ChunkedArray, cells: pa.ChunkedArray, further: pa.ChunkedArray
) -> pa.Array:
    """For each series, the rows of its result as JSON objects."""
    call = _Call(calls[0].as_py())
    try:
        own = _own_settings(call, keys)
        series = pl.DataFrame({"id": np.arange(len(calls)), **own}, nan_to_null=True)
        rows = _unnested(series, cells)
        if call.further:
            more = _unnested(series, further)
            names = [*call.further, *[DAYS] * (DAYS in more["name"])]
            values = (pl.when(name=name).then("value").alias(name) for name in names)
            more = more.with_columns(values).drop("name", "value")
            rows = pl.concat([rows, more], how="diagonal")
        settings = call.settings | {column.removeprefix("own_"): column for column in own}
        result = call.function(
            _Rates(rows) if DAYS in rows else rows,
            date="period",
            group_by=series.columns,
            **settings,
        )
    except BullwhipError as error:
        return pa.array([{"problem": str(error), "rows": []}] * len(calls), _ANSWER)
    ends = np.searchsorted(result["id"].to_numpy(), np.arange(len(calls) + 1))
    lists = pa.LargeListArray.from_arrays(ends, _as_json(result.drop(series.columns)))
    return pa.StructArray.from_arrays([pa.nulls(len(calls), pa.string()), lists], fields=_ANSWER)


def _own_settings(call: _Call, keys: pa.ChunkedArray) -> dict[str, Any]:
    """Each series' value of the settings that name a key."""
    if not call.keys_in_settings(call.group_by):
        return {}
    table = pl.DataFrame(list(map(json.loads, keys.to_pylist())), infer_schema_length=None)
    table = table.drop("_bw_none")
    named = call.keys_in_settings(table.columns)
    return {f"own_{name}": per_series(table, column, name) for name, column in named.items()}


def _unnested(series: pl.DataFrame, lists: pa.ChunkedArray) -> pl.DataFrame:
    whole = lists.combine_chunks()
    owners = np.arange(len(whole)).repeat(whole.value_lengths().to_numpy())
    return series[owners].hstack(cast(pl.Series, pl.from_arrow(whole.flatten())).struct.unnest())


def _as_json(result: pl.DataFrame) -> pa.Array:
    # JSON has no infinity, but DuckDB reads one from text.
    infinite = (
        each.cast(pl.String)
        for each in result
        if each.dtype.is_float() and each.is_infinite().any()
    )
    return result.with_columns(infinite).to_struct().struct.json_encode().to_arrow()
