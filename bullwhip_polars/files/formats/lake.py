"""The current rows of a Delta Lake or Iceberg table."""

from functools import partial
from importlib import import_module

import polars as pl

from bullwhip_polars import unstable
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.formats import delta, iceberg, int96, stored_types
from bullwhip_polars.files.options import ScanOptions
from bullwhip_polars.files.sources.failures import explained
from bullwhip_polars.files.sources.lakes import DELTA, ICEBERG, Lake
from bullwhip_polars.files.table import FILE, ROW, FileTable

_EXTRAS = {DELTA: ("delta", "deltalake"), ICEBERG: ("iceberg", "pyiceberg")}
_ADVICE = "Check that the table is whole, and that it can be reached with these credentials."


def read(lake: Lake, options: ScanOptions) -> FileTable:
    """Scan the table as it is now. A later commit does not change what is collected."""
    extra, library = _EXTRAS[lake.kind]
    name, table = str(lake.place), f"the {lake.kind} table {lake.place}"
    try:
        import_module(library)
    except ImportError:
        raise BullwhipError(
            f'Reading {table} needs the {extra} extra. In a clone: pip install ".[{extra}]"'
        ) from None
    explaining = partial(explained, f"read {table}", options.storage_options, _ADVICE)
    with explaining():
        if lake.kind == DELTA:
            frame = delta.scan(lake.place, options.storage_options, explaining)
        else:
            frame = iceberg.scan(lake.place, options.storage_options or {})
            misread = int96.overflowed(frame)
            why = dict.fromkeys(misread, "INT96 times outside the years 1677 to 2262")
            stored_types.report_left_out(why, name, options)
            frame = stored_types.without(frame, misread)
            # Its manifests are read only at `collect`, by libraries with errors of their own.
            frame = unstable.within(explaining, frame) if unstable.SOURCES_CAN_STREAM else frame
    located = frame.with_row_index(ROW, 1).with_columns(pl.lit(name).alias(FILE))
    return FileTable(name, located, bare=frame, typed=True)
