"""From `calendar`, `every` and `origin` to a Calendar, or to what is wrong with them."""

from datetime import date

import polars as pl

from bullwhip_polars.arguments import column_name
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.open_days import Listed, Weekdays
from bullwhip_polars.series.retail import PATTERNS, Retail

NAMES = (*PATTERNS, "weekdays")


def choose_calendar(calendar: object, every: object, origin: date | None) -> Calendar:
    """The calendar of a table that has real dates."""
    if isinstance(calendar, pl.DataFrame | pl.LazyFrame):
        days = _read(calendar.lazy())
        if "period" in days.columns:
            return _own_periods(days, every, origin)
        return Listed.of(tuple(days["day"]), _needed(every), "every", origin)
    if calendar is None:
        return Calendar.parse(_needed(every), "every", origin)
    if not isinstance(calendar, str) or calendar not in NAMES:
        raise BullwhipError.of(
            "`calendar` is {}. Use {}, or a Polars frame with a date for each open day.",
            described(calendar),
            ", ".join(map(repr, NAMES)),
        )
    if calendar in PATTERNS:
        return Retail.of(calendar, _needed(every), "every", origin)
    return Weekdays.parse(_needed(every), "every", origin)


def has_periods(calendar: object) -> bool:
    """Whether a calendar sets the periods itself, so that there is no `every` to guess."""
    if not isinstance(calendar, pl.DataFrame | pl.LazyFrame):
        return False
    return "period" in calendar.collect_schema()


def described(value: object) -> str:
    return f"a {type(value).__name__}" if hasattr(value, "columns") else repr(value)


def _needed(every: object) -> object:
    if every is None:
        raise BullwhipError.of(
            "`every` is needed with dates. Give the period's length, such as '1w'."
        )
    return every


def _read(table: pl.LazyFrame) -> pl.DataFrame:
    """The table's `day`s in order, with their `period` if it has one."""
    schema = table.collect_schema()
    dtype = schema[column_name("date", "calendar", schema)]
    if dtype not in (pl.Date, pl.Datetime):
        raise BullwhipError.of("Column 'date' of `calendar` is {}. Convert it to Date.", dtype)
    day, labels = pl.col("date").dt.date(), [name for name in schema if name == "period"]
    days = table.select(day, *labels).with_row_index("row", 1).collect()
    if days.is_empty():
        raise BullwhipError.of("`calendar` has no rows. Give it one for each open day.")
    if not (undated := days.filter(pl.col("date").is_null())).is_empty():
        raise BullwhipError.of(
            "Row {} of `calendar` has no date. Fill it in, or remove the row.", undated["row"][0]
        )
    days = days.sort("date", "row")
    if not (twice := days.filter(pl.col("date").is_duplicated())).is_empty():
        raise BullwhipError.of(
            "`calendar` has {} more than once, in rows {} and {}. Keep one row for each open day.",
            twice["date"][0],
            twice["row"][0],
            twice["row"][1],
        )
    return days.with_columns(day=pl.col("date").cast(pl.Int64))


def _own_periods(days: pl.DataFrame, every: object, origin: date | None) -> Listed:
    for argument, value in (("every", every), ("origin", origin)):
        if value is not None:
            raise BullwhipError.of(
                "`{}` is given, but `calendar` has its own periods. Leave `{}` out, or drop the "
                "calendar's column 'period'.",
                argument,
                argument,
            )
    label = pl.col("period")
    if not (blank := days.filter(label.is_null())).is_empty():
        raise BullwhipError.of(
            "Row {} of `calendar`, {}, has no period. Fill it in, or remove the row if that day "
            "is closed.",
            blank["row"][0],
            blank["date"][0],
        )
    starts = days.filter(label.ne_missing(label.shift()))
    if not (again := starts.filter(~label.is_first_distinct())).is_empty():
        raise BullwhipError.of(
            "Period '{}' of `calendar` is in two pieces: it starts again in row {}, on {}. Give "
            "each period a label of its own, such as '2024-P01'.",
            again["period"][0],
            again["row"][0],
            again["date"][0],
        )
    return Listed(days=0, opened=tuple(days["day"]), starts=tuple(starts["day"]))
