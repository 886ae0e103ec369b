"""A row for every kept period, for the methods that must have one."""

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.unstable import computed

LONGEST_SPARSE_SPAN = 100_000
"""A longer span is refused when under 1% of its periods have a row."""
MOST_EMPTY_CELLS = 200_000_000


def refuse_large_grid(panel: Panel) -> None:
    """Stop before filling in zeros by the million, which one stray date can ask for."""
    if panel.summary.is_empty():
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


def counting(frame: pl.LazyFrame, name: str, first: pl.Expr, last: pl.Expr) -> pl.LazyFrame:
    """Repeat each row for `name` from `first` to `last`."""
    numbers = pl.int_ranges(first, last + 1).alias(name)
    return frame.with_columns(numbers).explode(name, empty_as_null=False, keep_nulls=False)


def grid(panel: Panel) -> pl.DataFrame:
    """`series`, `period` and the flows of each kept period, sorted, and null for no value."""
    names = [*panel.flows, *panel.options.averaged]
    if not panel.options.zero_fill:
        return panel.cells.select("series", "period", *names)
    refuse_large_grid(panel)
    if (sheet := panel.sheet) is not None:
        opens, closes = panel.ends()
        period = sheet.periods[:, None]
        return sheet.rows((opens <= period) & (period <= closes), names)
    first, periods = pl.col("first"), pl.col("periods")
    spans = panel.spans.with_columns(offset=periods.cum_sum() - periods - first)
    rows = computed(counting(spans, "period", first, pl.col("last")).select("series", "period"))
    # Each cell's row is known from its span, which is far cheaper than a join on the period.
    placed = panel.cells.lazy().join(spans, on="series")
    cells = computed(placed.select(*names, row=pl.col("offset") + pl.col("period")))
    empty = pl.Series(dtype=pl.Float64)
    return rows.with_columns(
        empty.clear(rows.height).scatter(cells["row"], cells[flow]).alias(flow) for flow in names
    )


def filled(panel: Panel) -> pl.DataFrame:
    """The `grid` with its zeros."""
    return grid(panel).with_columns(pl.col(panel.flows).fill_null(0))
