"""A Spark table's extent. Finding it takes a pass over the dates, which many calls can spare."""

import polars as pl
from pyspark.sql import DataFrame
from pyspark.sql import functions as sf

from bullwhip_polars.series.extent import Extent, find_extent
from bullwhip_polars.series.options import Options

_EVERY_PERIOD = Extent(first=-(2**63), last=2**63 - 1)


def read_extent(rows: DataFrame, options: Options) -> Extent:
    if options.calendar.days == 1:
        days = rows.select(sf.array(sf.min("day"), sf.max("day")).alias("ends"))
        days = days.select(sf.explode("ends").alias("day"))
    else:
        days = rows.select("day").distinct()
    return find_extent(pl.Series(days.toArrow()["day"]).drop_nulls(), options)


def kept_periods(rows: DataFrame, options: Options) -> Extent:
    """An extent that is good for `first` and `last` only, read only if the rows can matter."""
    if not options.calendar.always_open:
        return read_extent(rows, options)
    if options.since is not None and options.until is not None:
        # The dates can only tell whether they are finer than periods. Three days in a row are.
        if_finer = find_extent(pl.Series([0, 1, 2]), options)
        if not (options.drop_partial and if_finer.partial):
            return if_finer
    may_drop = options.drop_partial and options.calendar.days != 1
    return read_extent(rows, options) if may_drop or options.span_table else _EVERY_PERIOD
