import datetime as dt

import polars as pl
import pytest

from tests.tables import assert_agrees, daily, days, noise, numbered, only


def on(*dates):
    """A unit of each flow on each ISO date."""
    ones = [1] * len(dates)
    return numbered(ones, ones, date=[dt.date.fromisoformat(date) for date in dates])


def starts(result):
    return [str(date) for date in result["date"]]


@pytest.mark.parametrize(
    "every", ["1d", "3d", "7d", "1w", "2w", "4w", "1mo", "5mo", "1q", "1y", "3y"]
)
def test_periods_start_where_truncate_puts_them_on_both_sides_of_1970(engine, every):
    frame = daily([1] * 900, [2] * 900, start=dt.date(1968, 10, 9))
    expected = frame.group_by(pl.col("date").dt.truncate(every)).agg(pl.sum("demand")).sort("date")
    assert engine.totals(frame, every=every, partial="keep").drop("orders").equals(expected)


@pytest.mark.parametrize(
    ("every", "origin", "start"),
    [
        ("1w", None, "2024-03-11"),
        ("7d", None, "2024-03-07"),
        ("1w", "2024-01-07", "2024-03-10"),
        ("2w", dt.date(2031, 1, 12), "2024-03-03"),
        ("1y", "2020-04-01", "2023-04-01"),
        ("1q", "2030-02-20", "2024-02-01"),
    ],
)
def test_origin_is_a_day_on_which_a_period_starts(engine, every, origin, start):
    assert starts(engine.totals(on("2024-03-13"), every=every, origin=origin)) == [start]


def test_the_day_before_the_origin_is_in_the_period_before(engine):
    result = engine.totals(on("1970-01-04", "1970-01-05"), every="1w")
    assert starts(result) == ["1969-12-29", "1970-01-05"]


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
def test_a_timestamp_before_1970_counts_on_its_own_day(engine, unit):
    moments = [dt.datetime(1969, 12, 31, 23, 59, 59), dt.datetime(1970, 1, 1, 0, 0, 1)]
    frame = numbered([1, 2], [1, 2], date=pl.Series(moments, dtype=pl.Datetime(unit)))
    assert starts(engine.totals(frame, every="1d")) == ["1969-12-31", "1970-01-01"]


@pytest.mark.parametrize(
    ("zone", "first", "hours"),
    [
        ("America/New_York", dt.date(2024, 3, 9), [24, 23, 24]),
        ("Europe/Berlin", dt.date(2024, 10, 26), [24, 25, 24]),
        ("America/Sao_Paulo", dt.date(2018, 11, 3), [24, 23, 24]),
        ("Pacific/Auckland", dt.date(2024, 4, 6), [24, 25, 24]),
    ],
)
def test_zoned_timestamps_count_on_their_local_day_across_a_clock_change(
    engine, zone, first, hours
):
    midnight = dt.datetime.combine(first, dt.time())
    moments = pl.datetime_range(
        midnight, midnight + dt.timedelta(days=3), "1h", closed="left", time_zone=zone, eager=True
    )
    frame = numbered([1] * len(moments), [1] * len(moments), date=moments)
    result = engine.totals(frame, every="1d")
    assert result["date"].to_list() == days(range(3), first)
    assert result["demand"].to_list() == hours

    middle = first + dt.timedelta(days=1)
    assert only(engine.totals(frame, every="1d", since=middle, until=middle))["demand"] == hours[1]


def test_the_first_and_last_days_of_the_calendar(engine):
    frame = on("0001-01-01", "9999-12-30", "9999-12-31")
    assert only(engine.ratio(frame, every="1d"))["periods"] == dt.date.max.toordinal()
    assert only(engine.ratio(frame, every="1mo"))["periods"] == 9999 * 12
    assert starts(engine.totals(frame, every="1y"))[::9998] == ["0001-01-01", "9999-01-01"]


@pytest.mark.parametrize("dtype", [pl.Int8, pl.UInt8, pl.Int32, pl.UInt64])
def test_period_numbers_of_any_integer_type(engine, dtype):
    first = -120 if dtype.is_signed_integer() else 0
    frame = numbered([1, 2, 4], [3, 1, 9], date=pl.Series([first, 100, 127], dtype=dtype))
    assert assert_agrees(engine, "totals", frame)["date"].to_list() == list(range(first, 128))


def test_period_numbers_beyond_32_bits(engine):
    frame = numbered(*noise(6), date=range(2**40, 2**40 + 6))
    assert_agrees(engine, "totals", frame, since=2**40 + 1)


def test_period_numbers_may_start_from_since_zero(engine):
    result = engine.totals(numbered([1, 2], [1, 2], date=[-1, 2]), since=0, span="table")
    assert result["demand"].to_list() == [0, 0, 2]


def test_without_dates_each_series_rows_are_its_periods(polars_engine):
    frame = pl.DataFrame(
        {"sku": list("babab"), "demand": [5, 1, None, 2, 7], "orders": [1, 2, 3, 4, 5]}
    )
    result = polars_engine.totals(frame, date=None, group_by="sku")
    assert result.rows() == [
        ("a", 0, 1, 2),
        ("a", 1, 2, 4),
        ("b", 0, 5, 1),
        ("b", 1, 0, 3),
        ("b", 2, 7, 5),
    ]
    assert_agrees(polars_engine, "product_aggregation", frame, "sku", date=None)


def test_without_dates_frame_order_survives_streaming(polars_engine):
    count = 300_000
    frame = pl.select(demand=pl.int_range(count)).with_columns(
        sku=pl.col("demand") % 3, orders=pl.lit(1)
    )
    result = polars_engine.totals(frame, date=None, group_by="sku")
    assert (result["demand"] == result["date"] * 3 + result["sku"]).all()


def test_infinite_dates_are_null_dates(sql_engine):
    sql_engine.load("endless", daily([1, 2], [3, 4]))
    sql_engine.connection.execute(
        "INSERT INTO endless VALUES ('infinity', 9, 9), ('-infinity', 9, 9)"
    )
    result = sql_engine.query("FROM bullwhip_totals('endless', every := '1d')")
    assert result["date"].to_list() == days([0, 1])
