"""The rows that a call is about, under internal names: the keys, `day` and the flows."""

from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from bullwhip_polars.series.calendar import EPOCH
from bullwhip_polars.series.options import STOCK, Options

_TICKS = {"ms": 10**3, "us": 10**6, "ns": 10**9}
_FURTHEST_DAY = 90_000_000


def column(schema: pl.Schema, name: str) -> pl.Expr:
    """A column by position, since `pl.col` reads names such as "*" and "^a$" as patterns."""
    return pl.nth(schema.names().index(name))


def select_rows(frame: pl.LazyFrame, options: Options, *, undated: bool = False) -> pl.LazyFrame:
    """The rows between `since` and `until`.

    Rows with no date have a null `day`. They are sure to be kept only if `undated` is set.
    """
    schema = options.schema
    named = {key: column(schema, name) for key, name in options.names.items()}
    for name, flow in options.quantities.items():
        named[name] = (column(schema, flow) if isinstance(flow, str) else flow).cast(pl.Float64)
    for name, given in options.averaged.items():
        named[name] = column(schema, given).cast(pl.Float64).fill_nan(None)
        named[f"{name}_rows"] = named[name].is_not_null().cast(pl.Float64)
    if options.date is None:
        position = pl.int_range(pl.len(), dtype=pl.Int64)
        keys = [named[key].alias(key) for key in options.keys]
        named["stamp"] = position.over(keys) if keys else position
        dtype: pl.DataType = pl.Int64()
    else:
        named["stamp"], dtype = column(schema, options.date), schema[options.date]

    stamp = pl.col("stamp")
    levels = []
    if options.has_stock:
        named["stock_rows"] = pl.when(named[STOCK].is_not_nan()).then(1.0)
        levels = [stamp.to_physical().cast(pl.Int64)]
        if dtype == pl.Datetime:
            # Only a stock count needs its time of day. A day's other rows all share one stamp,
            # which saves a column of totals for each of their times.
            shared = shared_stamp(_day_of(stamp, dtype))
            levels = [pl.when(pl.col("stock_rows") > 0).then(levels[0]).otherwise(shared)]
    # `with_columns` first, so that a literal flow is repeated for each row.
    rows = frame.with_columns(**{f"_bw_{name}": value for name, value in named.items()})
    rows = rows.select(**{name: pl.col(f"_bw_{name}") for name in named})
    if options.since is not None or options.until is not None:
        wanted = _between(stamp, dtype, options)
        rows = rows.filter(wanted | stamp.is_null() if undated else wanted)
    return rows.select(*options.keys, *summed_names(options), *levels, day=_day_of(stamp, dtype))


def shared_stamp(day: pl.Expr) -> pl.Expr:
    """The `stamp` of a day's rows that have no stock count. It is lower than any real time."""
    return day.cast(pl.Int64) + (2**40 - 2**63)


def summed_names(options: Options) -> list[str]:
    """The columns of `select_rows` that are added up into periods."""
    counted = [*options.averaged, *([STOCK] if options.has_stock else [])]
    return [*options.quantities, *options.averaged, *(f"{name}_rows" for name in counted)]


def of_flows(rows: pl.DataFrame, options: Options) -> pl.DataFrame:
    """Drop the rows with only a stock count or a receipt, which must not widen the date range."""
    if not options.supply:
        return rows
    absent = (
        pl.all_horizontal(pl.col(*names).is_null()) for names in (options.flows, options.supply)
    )
    no_flow, no_supply = absent
    return rows.select("day", *options.quantities).filter(~no_flow | no_supply)


def in_range(day: pl.Expr, options: Options) -> pl.Expr:
    """Whether `select_rows` keeps the rows of a day."""
    return _between(day, pl.Int64(), options)


def _between(stamp: pl.Expr, dtype: pl.DataType, options: Options) -> pl.Expr:
    wanted = stamp.is_not_null()
    if options.since is not None:
        wanted &= _from_day(stamp, dtype, options.since)
    if options.until is not None:
        wanted &= ~_from_day(stamp, dtype, options.until + 1)
    return wanted


def _day_of(stamp: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    """Null for a date past any calendar, which is how files store an infinite one."""
    if dtype.is_integer():
        return stamp.cast(pl.Int64)
    ticks = 86_400 * _TICKS[dtype.time_unit] if isinstance(dtype, pl.Datetime) else 1
    furthest = min(_FURTHEST_DAY * ticks, 2**63 - 2)
    finite = pl.when(stamp.to_physical().is_between(-furthest, furthest)).then(stamp)
    return (finite if dtype == pl.Date else finite.dt.date()).to_physical()


def _from_day(stamp: pl.Expr, dtype: pl.DataType, day: int) -> pl.Expr:
    """On or after a day. It compares the stored values, so that a scan can skip row groups."""
    if dtype.is_integer():
        return stamp >= day
    if not isinstance(dtype, pl.Datetime):
        return stamp >= pl.lit(day, pl.Int32).cast(pl.Date)
    seconds = day * 86_400
    if dtype.time_zone and abs(day) < 700_000:
        midnight = datetime.combine(EPOCH + timedelta(day), time(), ZoneInfo(dtype.time_zone))
        seconds = int(midnight.timestamp())
    ticks = max(-(2**63), min(2**63 - 1, seconds * _TICKS[dtype.time_unit]))
    return stamp >= pl.lit(ticks, pl.Int64).cast(dtype)
