"""Findings about rows and dates. All come from one count of the rows of each day."""

import polars as pl

from bullwhip_polars.analyses.findings import PARTIAL_OUTCOMES, Findings
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.table import Table

_FIVE_YEARS = 1826
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DATES_AS_NUMBERS = ((1900_01, 2100_12), (1900_01_01, 2100_12_31))

_DAY = pl.col("day")


def row_findings(table: Table) -> Findings:
    census = table.rows.map(_census).collect().group_by("day").sum()
    days = census.drop_nulls("day").sort("day").with_columns(gap=_DAY.diff())
    found: Findings = {"null_dates": {"count": census.filter(_DAY.is_null())["rows"].sum()}}
    if days.is_empty():
        return found
    for kind in ("nan", "infinite", "negative"):
        found[f"{kind}_quantities"] = {"count": days[kind].sum()}
    # In stacked tables every row lacks the other table's flow.
    stacked = days["either_null"].sum() == days["rows"].sum()
    found["null_quantities"] = {"count": days["both_null" if stacked else "either_null"].sum()}

    options, extent = table.options, table.extent
    gaps = days["gap"].drop_nulls().sort()
    usual_gap = gaps[(len(gaps) - 1) // 2] if len(gaps) > 1 else 0
    found["placeholder_dates"] = _placeholders(days, usual_gap, options.calendar)
    found["partial_periods"] = {
        "count": extent.partial,
        "first": options.calendar.show(extent.first_day),
        "last": options.calendar.show(extent.last_day),
        "outcome": PARTIAL_OUTCOMES["drop" if options.drop_partial else "keep"],
    }
    if options.zero_fill:
        found["uneven_ranges"] = _uneven_ranges(days, table)
    return found | _calendar_findings(days, usual_gap, table)


def _census(rows: pl.DataFrame) -> pl.DataFrame:
    flows = pl.col(FLOWS)
    flags = {
        "either_null": pl.any_horizontal(flows.is_null()),
        "both_null": pl.all_horizontal(flows.is_null()),
        "nan": pl.any_horizontal(flows.is_nan()),
        "infinite": pl.any_horizontal(flows.is_infinite()),
        "negative": pl.any_horizontal((flows < 0) & flows.is_finite()),
    } | {flow: pl.col(flow).is_not_nan() for flow in FLOWS}
    counts = (
        rows.lazy()
        .group_by("day")
        .agg(rows=pl.len(), **{name: flag.sum() for name, flag in flags.items()})
    )
    return counts.cast(pl.Int64).collect()


def _placeholders(days: pl.DataFrame, usual_gap: int, calendar: Calendar) -> dict[str, object]:
    """Rows outside the stretch of dates that has most rows."""
    stretch = (pl.col("gap") > max(_FIVE_YEARS, 20 * usual_gap)).fill_null(False).cum_sum()
    stretches = days.group_by(stretch).agg(pl.sum("rows"), first=_DAY.min(), last=_DAY.max())
    main = stretches.sort(-pl.col("rows"), "first").row(0, named=True)
    return {
        "count": days["rows"].sum() - main["rows"],
        "first": calendar.show(main["first"]),
        "last": calendar.show(main["last"]),
    }


def _calendar_findings(days: pl.DataFrame, usual_gap: int, table: Table) -> Findings:
    calendar, first, last = table.options.calendar, days["day"][0], days["day"][-1]
    if not calendar.dated:
        mistaken = any(low <= first and last <= high for low, high in _DATES_AS_NUMBERS)
        return {"dates_as_numbers": {"count": days["rows"].sum()}} if mistaken else {}
    if usual_gap > calendar.longest:
        period = calendar.period_of(_DAY)
        empty = days.select(period.max() - period.min() + 1 - period.n_unique()).item()
        return {"coarse_dates": {"count": empty, "gap": usual_gap, "every": calendar.text}}
    if calendar.days == 1 and table.options.zero_fill and last - first >= 27:
        seen = set(days["day"].cast(pl.Date).dt.weekday())
        names = [name for number, name in enumerate(_WEEKDAYS, 1) if number not in seen]
        return {"empty_weekdays": {"count": len(names), "names": ", ".join(names)}}
    return {}


def _uneven_ranges(days: pl.DataFrame, table: Table) -> dict[str, object]:
    """Periods before a flow starts or after it ends, beyond the lulls that it has anyway."""
    calendar, period = table.options.calendar, pl.col("period")
    kept = days.with_columns(period=calendar.period_of(_DAY).cast(pl.Int64)).filter(
        period.is_between(table.extent.first, table.extent.last)
    )
    first, last, lull = pl.col("first"), pl.col("last"), pl.col("lull")
    flows = pl.concat(
        kept.filter(pl.col(flow) > 0).select(
            first=period.min(),
            last=period.max(),
            lull=(period.diff().max() - 1).fill_null(0).clip(0),
        )
        for flow in FLOWS
    )
    if flows["first"].has_nulls():
        return {"count": 0}
    count, start, end = flows.select(
        count=sum(gap.filter(gap > lull).sum() for gap in (first - first.min(), last.max() - last)),
        start=calendar.start_of(first.max()),
        end=calendar.start_of(last.min()),
    ).row(0)
    return {"count": count, "first": calendar.show(start), "last": calendar.show(end)}
