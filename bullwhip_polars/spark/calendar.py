"""Days to period numbers in Spark's own operators: the twin of `Calendar.period_of`."""

import polars as pl
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sf

from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.open_days import MONDAY, Listed, Weekdays
from bullwhip_polars.series.retail import PATTERNS, Retail


def with_period(rows: DataFrame, calendar: Calendar) -> DataFrame:
    """The rows with the `period` of their `day`."""
    if isinstance(calendar, Listed):
        days = pl.select(day=pl.int_range(calendar.opened[0], calendar.opened[-1] + 1))
        days = days.with_columns(period=calendar.period_of(pl.col("day")))
        return rows.join(sf.broadcast(rows.sparkSession.createDataFrame(days.to_arrow())), "day")
    return rows.withColumn("period", _period_of(sf.col("day"), calendar))


def _period_of(day: Column, calendar: Calendar) -> Column:
    if isinstance(calendar, Weekdays):
        if calendar.counts_days:
            count = _weekdays_before(day + 1) - 1 - _weekdays_before(sf.lit(calendar.origin))
            return sf.floor(count / calendar.days)
        day = day - sf.greatest(sf.pmod(day - MONDAY, sf.lit(7)) - 4, sf.lit(0))
    if calendar.days == 1:
        return day - calendar.origin
    if calendar.days:
        return sf.floor((day - calendar.origin) / calendar.days)
    if isinstance(calendar, Retail):
        return sf.floor(_retail_month(day, calendar) / calendar.months)
    return sf.floor((_month_of(day) - calendar.origin) / calendar.months)


def _weekdays_before(day: Column) -> Column:
    return sf.floor((day - MONDAY) / 7) * 5 + sf.least(sf.pmod(day - MONDAY, sf.lit(7)), sf.lit(5))


def _month_of(day: Column) -> Column:
    date = sf.date_from_unix_date(day.cast("int"))
    return (sf.year(date) - 1970) * 12 + sf.month(date) - 1


def _retail_month(day: Column, calendar: Retail) -> Column:
    middle = day - sf.pmod(day - calendar.year_start, sf.lit(7)) + 3
    months = 12 * sf.floor((_month_of(middle) - calendar.origin) / 12)
    first = sf.add_months(sf.date_from_unix_date(sf.lit(0)), (months + calendar.origin).cast("int"))
    week = sf.least(sf.floor((middle - sf.unix_date(first)) / 7), sf.lit(51))
    return months + sf.floor((3 * week + PATTERNS[calendar.pattern]) / 13)
