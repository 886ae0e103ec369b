"""Spark's INT96 timestamps. Polars takes them as nanoseconds, which end in 1677 and 2262."""

import datetime as dt
from pathlib import Path
from typing import Any

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.messages import quoted
from bullwhip_polars.files.sources.urls import Place, access, address
from bullwhip_polars.files.table import col

_READS_INT96 = tuple(map(int, pl.__version__.split(".")[:2])) >= (2, 2)
# What Polars makes of a time outside those years.
_OVERFLOW = 2**63 - 1
_RANGE = dt.datetime(1677, 9, 22), dt.datetime(2262, 4, 11)


def columns(file: Place, schema: pl.Schema) -> tuple[str, ...]:
    """The columns that may be Spark's timestamps, which reach beyond nanoseconds' 585 years."""
    names = tuple(name for name, dtype in schema.items() if dtype == pl.Datetime("ns"))
    if names and "ARROW:schema" in pl.read_parquet_metadata(address(file), **access(file)):
        return ()  # The writer itself had nanoseconds.
    return names


def scan(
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
        # PyArrow's own filter would lose the rows with far-off times.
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


def takes_folders(names: tuple[str, ...]) -> bool:
    """Whether Polars can add hive partitions to a scan with these INT96 columns."""
    return _READS_INT96 or not names


def overflowed(table: pl.LazyFrame) -> list[str]:
    """The columns of a lake table in which a time outside those years has been lost.

    The table's statistics hold the true times, so files with only ordinary ones are not opened.
    """
    found = []
    for name, dtype in table.collect_schema().items():
        if isinstance(dtype, pl.Datetime) and dtype.time_unit == "us":
            zone = dt.UTC if dtype.time_zone else None
            first, last = (pl.lit(end.replace(tzinfo=zone), dtype) for end in _RANGE)
            far = table.filter((col(name) < first) | (col(name) > last))
            is_lost = col(name).to_physical() == _OVERFLOW // 1000
            if far.select(is_lost.any()).collect(engine="streaming").item():
                found.append(name)
    return found
