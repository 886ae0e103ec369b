"""Make a call's `PeriodTable` from a reading, which may have been made for another call.

A reading serves any call for some of its keys and flows, as long as each of its columns of time
falls wholly in one period of that call. So totals by day serve a call by week.
"""

from collections.abc import Callable, Mapping
from functools import cache, partial

import numpy as np
import polars as pl

from bullwhip_polars.execution.assembly import DROPPED, Assembly
from bullwhip_polars.execution.parts import Local, Machine
from bullwhip_polars.execution.reading import Reading, coarsened
from bullwhip_polars.numerics import Ints
from bullwhip_polars.series.day_counts import count_days
from bullwhip_polars.series.extent import find_extent
from bullwhip_polars.series.options import STOCK, Flow, Options
from bullwhip_polars.series.rows import in_range
from bullwhip_polars.series.stock import closed
from bullwhip_polars.series.storage import BLANK, Totals
from bullwhip_polars.series.table import PeriodTable


def reuse(readings: list[Reading], options: Options, machine: Machine) -> PeriodTable | None:
    """None if the rows must be read again. Totals summed to fewer keys are cached in `readings`."""
    reading = readings[0]
    read = reading.options
    keys, names = _matched(options.names, read.names), _sources(options, read)
    if keys is None or names is None or not _has_rows_for(read, options):
        return None
    day = pl.col("day")
    period = pl.when(in_range(day, options)).then(options.calendar.period_of(day).cast(pl.Int64))
    times = reading.times.with_columns(period=period)
    days = times.drop_nulls("period")["day"]
    if read.supply and reading.tallies is not None:
        days = days.filter(days.is_in(reading.tallies["day"].implode())).unique()
    extent = find_extent(days, options)
    periods, column = times["period"].fill_null(DROPPED).to_numpy(), times["column"].to_numpy()
    period_of = np.zeros(column.max(initial=-1) + 1, np.int64)
    period_of[column] = periods
    if (period_of[column] != periods).any():
        return None
    kept = (period_of >= extent.first) & (period_of <= extent.last)

    @cache
    def day_counts() -> pl.DataFrame:
        assert reading.tallies is not None
        rows = reading.tallies.filter(day.is_null() | in_range(day, options))
        return count_days(rows, {flow: names[flow][0] for flow in options.flows})

    same_keys = (each for each in readings if each.options.names.keys() == {*keys.values()})
    if (summed := next(same_keys, None)) is None:
        readings.append(summed := coarsened(reading, list(keys.values()), machine))
    renamed = pl.DataFrame([summed.keys[stored].alias(key) for key, stored in keys.items()])
    if not options.has_stock:
        makers = Assembly(summed.tiles, renamed, np.where(kept, period_of, DROPPED), names).makers()
    else:
        # Stock needs its latest value, so parts are made by timestamp, and then closed by period.
        in_time = np.lexsort((times["time"].to_numpy(), period_of))
        in_time, places = in_time[kept[in_time]], np.full(kept.size, DROPPED)
        places[in_time] = np.arange(in_time.size)
        by_stamp = Assembly(summed.tiles, renamed, places, names).makers()
        makers = [partial(_closed, make, period_of[in_time], options) for make in by_stamp]
    totals = Local(makers, machine)
    return PeriodTable(options, extent, totals.map(Totals.rows), day_counts, totals)


def _closed(make: Callable[[], Totals], periods: Ints, options: Options) -> Totals:
    return closed(make(), periods, options)


def _has_rows_for(read: Options, options: Options) -> bool:
    same_series = list(read.names.values()) == list(options.names.values())
    return (
        read.date == options.date
        and (same_series or (options.date is not None and not options.has_stock))
        and (read.since is None or (options.since is not None and options.since >= read.since))
        and (read.until is None or (options.until is not None and options.until <= read.until))
    )


def _sources(options: Options, read: Options) -> dict[str, list[str]] | None:
    """For each of a call's totals, its names in the reading. None if the reading lacks one."""
    flows = _matched(options.quantities, read.quantities)
    means = _matched(options.averaged, read.averaged)
    if flows is None or means is None or not {*map(flows.get, options.flows)} <= {*read.flows}:
        return None
    if options.has_stock:
        if not read.has_stock or not _same(options.quantities[STOCK], read.quantities[STOCK]):
            return None
        means[STOCK] = STOCK
    counts = {f"{name}_rows": f"{stored}_rows" for name, stored in means.items()}
    unused = [flow for flow in read.flows if flow not in flows.values()]
    names = {name: [stored] for name, stored in (flows | means | counts).items()}
    return names | {BLANK: [BLANK, *unused]}


def _matched(wanted: Mapping[str, Flow], read: Mapping[str, Flow]) -> dict[str, str] | None:
    """The reading's name for each column that is wanted."""
    found = {
        name: stored
        for name, column in wanted.items()
        for stored in reversed(list(read))
        if _same(column, read[stored])
    }
    return found if len(found) == len(wanted) else None


def _same(one: Flow, other: Flow) -> bool:
    if isinstance(one, pl.Expr) and isinstance(other, pl.Expr):
        return one is other or one.meta.eq(other)
    return isinstance(one, str) and isinstance(other, str) and one == other
