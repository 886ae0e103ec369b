"""Series with a row for every period, quiet ones too, for the analyses that need one."""

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.series.panel import Panel

LONGEST_SPARSE_SPAN = 100_000
"""A longer span is refused when under 1% of its periods have a row."""
MOST_EMPTY_CELLS = 200_000_000


def refuse_large_grid(panel: Panel) -> None:
    """Stop before filling in zeros by the million, which one stray date can ask for."""
    if panel.summary.is_empty() or not panel.options.zero_fill:
        return
    periods = pl.col("periods")
    valued = pl.max_horizontal(f"{flow}_count" for flow in panel.flows).fill_null(0)
    sparse = panel.summary.filter(periods > LONGEST_SPARSE_SPAN, periods > 100 * valued)
    cells = panel.summary.select(periods.cast(pl.Float64).sum()).item()
    empty = int(cells - panel.summary.select(valued.sum()).item()) * panel.parts
    if sparse.is_empty() and empty <= MOST_EMPTY_CELLS:
        return
    calendar = panel.options.calendar
    first, last, longest = (
        (panel.summary if sparse.is_empty() else sparse)
        .top_k(1, by="periods")
        .select(
            a=calendar.start_of(pl.col("first")), b=calendar.start_of(pl.col("last")), n=periods
        )
        .row(0)
    )
    limit = (
        f"about {empty:,} empty periods in all (the limit is {MOST_EMPTY_CELLS:,})"
        if sparse.is_empty()
        else f"a nearly empty span of {longest:,} periods (the limit is {LONGEST_SPARSE_SPAN:,})"
    )
    raise BullwhipError.of(
        "The result would fill in {}. One series runs from {} to {}: a stray date is the likely "
        "cause. Narrow the range with `since` and `until`, or choose a longer `every`.",
        limit,
        calendar.show(first),
        calendar.show(last),
    )


def grid(panel: Panel) -> pl.DataFrame:
    """`series`, `period` and the flows of each kept period, sorted, and null for no value."""
    refuse_large_grid(panel)
    return panel.kept.grid([*panel.flows, *panel.options.averaged])


def filled(panel: Panel) -> pl.DataFrame:
    """The `grid` with its zeros."""
    return grid(panel).with_columns(pl.col(panel.flows).fill_null(0))
