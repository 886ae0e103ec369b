"""What would make a table's ratios misleading."""

from typing import Unpack

import polars as pl

from bullwhip_polars.analyses.check_rows import row_findings
from bullwhip_polars.analyses.check_series import series_findings
from bullwhip_polars.analyses.findings import MESSAGES
from bullwhip_polars.execution.query import POSITION
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.series.options import Keywords, parse_options
from bullwhip_polars.series.table import Table

_SCHEMA = pl.Schema({"finding": pl.String, "count": pl.Int64, "message": pl.String})


def check(frame: FrameT, **keywords: Unpack[Keywords]) -> FrameT:
    """Look for what would mislead an analysis that is run with the same keywords.

    Returns
    -------
    A row for each finding about the whole table, and none for clean data: `finding` (a stable
    code), `count`, and a `message` that says what it does to the ratio and how to mend it.

    Examples
    --------
    >>> rows = pl.DataFrame({"date": [1, 2, None], "demand": [4, 6, 5], "orders": [3, 7, 5]})
    >>> check(rows)["finding"].to_list()
    ['null_dates', 'short_series']
    """
    options = parse_options(schema_of(frame), keywords)
    return run(frame, options, _findings, [POSITION], keyed=False, census=True)


def _findings(table: Table) -> pl.DataFrame:
    found = row_findings(table) | series_findings(table)
    rows = [
        (code, found[code]["count"], message.format(**found[code]))
        for code, message in MESSAGES.items()
        if code in found and found[code]["count"]
    ]
    return pl.DataFrame(rows, _SCHEMA, orient="row").with_columns(
        pl.int_range(pl.len()).alias(POSITION)
    )
