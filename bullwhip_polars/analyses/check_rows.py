"""Findings about rows, from one count of the rows of each day."""

import polars as pl

from bullwhip_polars.analyses.check_dates import date_findings
from bullwhip_polars.analyses.findings import Findings
from bullwhip_polars.series.table import Table

_DAY = pl.col("day")


def row_findings(table: Table) -> Findings:
    census = table.census()
    days = census.drop_nulls("day").sort("day")
    found: Findings = {"null_dates": {"count": census.filter(_DAY.is_null())["rows"].sum()}}
    if days.is_empty():
        return found
    for kind in ("nan", "infinite", "negative"):
        found[f"{kind}_quantities"] = {"count": days[kind].sum()}
    # In stacked tables every row lacks the other table's flow.
    stacked = days["either_null"].sum() == days["rows"].sum()
    found["null_quantities"] = {"count": days["both_null" if stacked else "either_null"].sum()}

    return found | date_findings(days, table)
