"""The value of `--calendar`: a rule's name, or a file of open days."""

from contextlib import suppress
from pathlib import Path

import polars as pl

import bullwhip_polars as bw
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.table import MissingColumnError
from bullwhip_polars.series.calendar_choice import NAMES


def read_calendar(given: str | None) -> str | pl.DataFrame | None:
    if given is None or given in NAMES:
        return given
    if not Path(given).suffix and not Path(given).exists():
        raise BullwhipError(
            f"`calendar` is {given!r}. Use {', '.join(NAMES)}, or a file with a date for each "
            "open day."
        )
    # Read as a key, the label 2024.1 stays apart from 2024.10.
    with suppress(MissingColumnError):
        return bw.scan(given, dates="date", keys="period").select("date", "period").collect()
    try:
        return bw.scan(given, dates="date").select("date").collect()
    except MissingColumnError as error:
        error.argument = "`calendar`"
        raise


def calendar_files(given: str | None) -> list[Path]:
    """The file that a result must not be written over."""
    return [] if given is None or given in NAMES or not Path(given).exists() else [Path(given)]
