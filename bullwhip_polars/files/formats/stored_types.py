"""Stored types that Polars panics on, or misreads, unless it is told how to take them."""

import datetime as dt
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import RLock
from typing import Any

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.messages import quoted
from bullwhip_polars.files.sources.urls import Place, access, address
from bullwhip_polars.files.table import col

# Without these, a single such column stops Polars from opening the file at all.
_ANY_ZONE, _INTERVALS = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR", "POLARS_IMPORT_INTERVAL_AS_STRUCT"
_INTERVAL_FIELDS = ["months", "days", "nanoseconds"]
_MOST_DIGITS = 38
_OFFSET = re.compile(r"([-+])([0-9]{2}):?([0-9]{2})?")
_SWITCHING = RLock()

_READS_INT96 = tuple(map(int, pl.__version__.split(".")[:2])) >= (2, 2)
# What an older Polars makes of an INT96 outside the years 1677 to 2262.
_OVERFLOW = 2**63 - 1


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


def unreadable(dtype: pl.DataType) -> str | None:
    """What a column holds, if Polars can open its file but cannot read it."""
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


def int96_columns(file: Place, schema: pl.Schema) -> tuple[str, ...]:
    """The columns that may be Spark's timestamps, which reach beyond nanoseconds' 585 years."""
    names = tuple(name for name, dtype in schema.items() if dtype == pl.Datetime("ns"))
    if names and "ARROW:schema" in pl.read_parquet_metadata(address(file), **access(file)):
        return ()  # The writer itself had nanoseconds.
    return names


def scan_int96(
    files: list[Place], schema: pl.Schema, names: tuple[str, ...], **keywords: Any
) -> pl.LazyFrame:
    """Scan Parquet files with those columns in microseconds, as Spark has them."""
    addresses, micros = [address(file) for file in files], pl.Datetime("us")
    if _READS_INT96:
        return pl.scan_parquet(
            addresses,
            schema={**schema, **dict.fromkeys(names, micros)},
            cast_options=pl.ScanCastOptions(datetime_cast="nanosecond-downcast"),
            **keywords,
        )
    if isinstance(files[0], Path):
        from pyarrow import dataset

        parquet = dataset.ParquetFileFormat(coerce_int96_timestamp_unit="us")
        # A filter could be pushed down only as text, which PyArrow would read in nanoseconds.
        rows = dataset.dataset(addresses, format=parquet)
        frame = pl.scan_pyarrow_dataset(rows, allow_pyarrow_filter=False)
        return frame.with_columns(col(name).cast(micros) for name in names)

    def checked(times: pl.Series) -> pl.Series:
        if (times.to_physical() == _OVERFLOW).any():
            raise BullwhipError(
                f"Column {quoted(times.name)} of {files[0]} has a time outside the years 1677 to "
                "2262, which this Polars cannot read from a URL. Install Polars 2.2 or later."
            )
        return times.cast(micros)

    return pl.scan_parquet(addresses, **keywords).with_columns(
        col(name).map_batches(checked, micros, is_elementwise=True) for name in names
    )


def takes_folders(int96: tuple[str, ...]) -> bool:
    """Whether the scan of files with these columns can make columns of their folders."""
    return _READS_INT96 or not int96
