"""Stored types that Polars panics on, unless it is told how to take them."""

import datetime as dt
import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from threading import RLock

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.messages import quoted, warn
from bullwhip_polars.files.options import ScanOptions, find
from bullwhip_polars.files.table import col

# Without these, a single such column stops Polars from opening the file at all.
_ANY_ZONE, _INTERVALS = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR", "POLARS_IMPORT_INTERVAL_AS_STRUCT"
_INTERVAL_FIELDS = ["months", "days", "nanoseconds"]
_MOST_DIGITS = 38
_OFFSET = re.compile(r"([-+])([0-9]{2}):?([0-9]{2})?")
_SWITCHING = RLock()


@contextmanager
def tolerated() -> Iterator[list[pl.Schema]]:
    """Let Polars open any file. Put the files' schemas in the list that this yields.

    The switches hold for the whole process, and a scan needs them again when it is collected.
    So they stay on if a schema calls for them, and only then.
    """
    schemas: list[pl.Schema] = []
    with _SWITCHING:
        ours = [switch for switch in (_ANY_ZONE, _INTERVALS) if switch not in os.environ]
        os.environ.update(dict.fromkeys(ours, "1"))
        pl.Config.reload_env_vars()
        try:
            yield schemas
        finally:
            types = {dtype for schema in schemas for dtype in schema.values()}
            for switch in {*ours} - {switch for dtype in types for switch in _switches(dtype)}:
                del os.environ[switch]
            pl.Config.reload_env_vars()


def _switches(dtype: object) -> set[str]:
    found = {_ANY_ZONE for each in _within(dtype) if _odd_zone(each)}
    return found | {_INTERVALS for each in _within(dtype) if _is_interval(each)}


def unreadable(schemas: list[pl.Schema]) -> dict[str, str]:
    """The columns that Polars cannot read although it opens their files, and what they hold."""
    columns = (column for schema in schemas for column in schema.items())
    return {name: what for name, dtype in columns if (what := _obstacle(dtype))}


def report_left_out(columns: Mapping[str, str], source: str, options: ScanOptions) -> None:
    """Refuse an unreadable column that the caller named. Warn if it named no columns at all."""
    for name, what in columns.items():
        finding = f"Column {quoted(name)} of {source} holds {what}, which Polars cannot read"
        if find(name, options.named):
            raise BullwhipError(f"{finding}. Save it with another type.")
        if not options.named:
            warn(f"{finding}, and is left out.")


def _obstacle(dtype: pl.DataType) -> str | None:
    for each in _within(dtype):
        if _is_interval(each):
            return "intervals"
        if isinstance(each, pl.Decimal) and (each.precision or 0) > _MOST_DIGITS:
            return f"decimals of more than {_MOST_DIGITS} digits"
        if (zone := _odd_zone(each)) and not _OFFSET.fullmatch(zone):
            return f"times in the unknown zone {quoted(zone)}"
    return None


def _within(dtype: object) -> Iterator[object]:
    """A type, and those of its members at any depth."""
    yield dtype
    for field in dtype.fields if isinstance(dtype, pl.Struct) else ():
        yield from _within(field.dtype)
    for member in ("inner", "key", "value"):
        if hasattr(dtype, member):
            yield from _within(getattr(dtype, member))


def _is_interval(dtype: object) -> bool:
    return isinstance(dtype, pl.Struct) and [*dtype.to_schema()] == _INTERVAL_FIELDS


def _odd_zone(dtype: object) -> str | None:
    """A timestamp's zone, if it is not in Polars' time zone database."""
    if not isinstance(dtype, pl.Datetime) or dtype.time_zone is None:
        return None
    try:
        pl.Series([0], dtype=pl.Datetime).dt.replace_time_zone(dtype.time_zone)
    except pl.exceptions.ComputeError:
        return dtype.time_zone
    return None


def local_times(schema: pl.Schema) -> list[pl.Expr]:
    """Timestamps in a zone such as +05:30, as the clock there showed them."""
    times = []
    for name, dtype in schema.items():
        if isinstance(dtype, pl.Datetime) and (found := _OFFSET.fullmatch(dtype.time_zone or "")):
            ahead = dt.timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
            offset = pl.lit(ahead if found[1] == "+" else -ahead, pl.Duration(dtype.time_unit))
            times.append(col(name).cast(pl.Int64).cast(pl.Datetime(dtype.time_unit)) + offset)
    return times


def without(frame: pl.LazyFrame, names: Collection[str]) -> pl.LazyFrame:
    return frame.drop(col(name).meta.as_selector() for name in names) if names else frame
