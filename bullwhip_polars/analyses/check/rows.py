"""Findings about the values of rows, from the day counts."""

from collections.abc import Iterator

import polars as pl

from bullwhip_polars.analyses.check.finding import Finding, Size
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.table import PeriodTable


def row_findings(day_counts: pl.DataFrame, table: PeriodTable) -> Iterator[Finding]:
    undated, days = day_counts.filter(pl.col("day").is_null()), day_counts.drop_nulls("day")
    size = Size.of_flows(_volumes(undated), _volumes(day_counts))
    yield Finding("null_dates", int(undated["rows"].sum()), size)

    def counted(column: str) -> tuple[int, str]:
        """How many rows, and the date of the first."""
        dates = days["day"].filter(days[column] > 0)
        return int(days[column].sum()), table.options.calendar.show(dates[0]) if len(dates) else ""

    rows = int(days["rows"].sum())
    # In stacked tables every row lacks the other table's flow.
    null = "both_null" if days["either_null"].sum() == rows else "either_null"
    for kind, column in (("null", null), ("nan", "nan"), ("infinite", "infinite")):
        count, first = counted(column)
        fix = {} if kind == "infinite" else {"missing": "skip"}
        yield Finding(f"{kind}_quantities", count, Size.part(count, rows, "rows"), first, fix=fix)

    losses = {flow: float(days[f"{flow}_losses"].sum()) for flow in FLOWS}
    negated = tuple(flow for flow in FLOWS if losses[flow] and not days[f"{flow}_gains"].sum())
    if negated:
        first = counted(f"{negated[0]}_negatives")[1]
        size = Size(1.0, negated[0])
        yield Finding("negative_flow", len(negated), size, first, facts={"flows": negated})
    if others := [flow for flow in FLOWS if flow not in negated]:
        count, first = counted(f"{others[0]}_negatives" if negated else "negative")
        size = Size.of_flows(losses | dict.fromkeys(negated, 0.0), _volumes(days))
        yield Finding("negative_quantities", count, size, first)


def _volumes(days: pl.DataFrame) -> dict[str, float]:
    return {flow: float((days[f"{flow}_gains"] + days[f"{flow}_losses"]).sum()) for flow in FLOWS}
