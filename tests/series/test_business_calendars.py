import datetime as dt

import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.cli import main
from tests.tables import ARGUMENTS, assert_agrees, assert_same, daily, noise, numbered, shop

D = dt.date.fromisoformat


def ones(first, last):
    """A unit of each flow on every day."""
    return pl.DataFrame({"date": pl.date_range(D(first), D(last), eager=True)}).with_columns(
        demand=1.0, orders=1.0
    )


def open_days(first, last, *shut):
    days = ones(first, last).select("date")
    day = pl.col("date")
    for start, end in shut:
        days = days.filter(~day.is_between(D(start), D(end)))
    return days.filter(day.dt.weekday() < 6)


def fortnights(first="2024-01-01", last="2024-03-24"):
    return ones(first, last).select("date", period="P" + (pl.row_index() // 14).cast(pl.String))


def test_the_published_retail_years(engine):
    years = engine.totals(ones("1999-06-01", "2026-06-01"), every="1y", calendar="4-5-4")
    long = years.filter(demand=371)["date"]
    assert list(long.dt.year()) == [2000, 2006, 2012, 2017, 2023]
    assert set(years["demand"]) == {364, 371}
    assert list(years["date"][-3:-1]) == [D("2023-01-29"), D("2024-02-04")]


def test_the_published_retail_months(engine):
    months = engine.totals(ones("2017-01-01", "2024-12-31"), every="1mo", calendar="4-5-4")
    ends = {str(day - dt.timedelta(1)) for day in months["date"]}
    published = "2017-04-01 2018-02-03 2018-04-07 2018-08-04 2022-10-01 2022-11-26 2023-04-29"
    assert {*published.split(), "2024-05-04"} <= ends


@pytest.mark.parametrize("pattern", ["4-5-4", "4-4-5", "5-4-4"])
def test_the_53rd_week_joins_the_last_month(engine, pattern):
    weeks = list(map(int, pattern.split("-"))) * 4
    weeks[-1] += 1
    months = engine.totals(ones("2023-01-29", "2024-02-03"), every="1mo", calendar=pattern)
    assert list(months["demand"] / 7) == weeks


def test_origin_picks_the_weekday_and_the_month(engine):
    rows, own = ones("2019-01-01", "2022-12-31"), {"calendar": "4-4-5", "origin": "2018-12-31"}
    # The Monday nearest 1 January starts the ISO year.
    iso = [dt.date.fromisocalendar(year, 1, 1) for year in (2020, 2021)]
    assert list(engine.totals(rows, every="1y", **own)["date"]) == iso
    assert set(engine.totals(rows, every="1w", **own)["date"].dt.weekday()) == {1}
    assert set(engine.totals(rows, every="1w", calendar="4-4-5")["date"].dt.weekday()) == {7}


def test_retail_buckets_are_whole_weeks(engine):
    rows = ones("2023-01-20", "2024-02-10")
    quarters = engine.time_contributions(rows, "1q", every="1w", calendar="4-5-4")
    assert list(quarters["periods"]) == [13, 13, 13, 14]
    assert quarters["date"][0] == D("2023-01-29")


def test_per_day_takes_out_the_swing_of_uneven_months(engine):
    months = pl.Series([4, 5, 4] * 8)
    rate = np.tile([9.0, 11.0], 12)
    rows = daily(
        *(np.repeat(flow, months * 7) for flow in (rate, 2 * rate - 10)), start=D("2021-01-31")
    )
    call = {"every": "1mo", "calendar": "4-5-4"}
    assert engine.ratio(rows, **call)["ratio"].item() < 2.5
    assert engine.ratio(rows, **call, per_day=True)["ratio"].item() == pytest.approx(4)


@pytest.mark.parametrize("calendar", [None, "weekdays"])
def test_per_day_divides_by_open_days(engine, calendar):
    rows = ones("2024-01-01", "2024-02-29")
    result = engine.totals(rows, every="1mo", calendar=calendar, per_day=True)
    assert list(result["demand"]) == pytest.approx([31 / 23, 29 / 21] if calendar else [1, 1])


def test_per_day_divides_the_change_in_stock_and_not_its_level(engine):
    rows = ones("2024-01-01", "2024-03-31").with_columns(stock=1000 + 2 * pl.row_index())
    result = engine.orders_from_inventory(rows, "stock", every="1mo", per_day=True)
    assert list(result["orders"]) == pytest.approx([3, 3])


def test_a_closed_day_is_no_period_and_counts_on_the_open_day_before(engine):
    result = engine.totals(ones("2024-01-04", "2024-01-09"), every="1d", calendar="weekdays")
    assert list(result["date"].dt.day()) == [4, 5, 8, 9]
    assert list(result["demand"]) == [1, 3, 1, 1]


def test_a_week_is_whole_from_monday_to_friday(engine):
    rows = ones("2024-01-01", "2024-01-19")
    assert engine.totals(rows, every="1w", calendar="weekdays").height == 3
    weeks = engine.time_aggregation(rows, ["1w"], every="1d", calendar="weekdays")
    assert weeks.select("buckets", "periods").row(0) == (3, 15)


def test_since_on_a_closed_day_starts_with_the_next_open_one(engine):
    rows = ones("2024-01-01", "2024-01-10")
    result = engine.totals(rows, every="1d", calendar="weekdays", since="2024-01-06", span="table")
    assert list(result["date"].dt.day()) == [8, 9, 10]


def test_a_shutdown_is_no_period_and_no_bucket(engine):
    days = open_days("2024-07-01", "2024-09-30", ("2024-08-03", "2024-09-01"))
    rows = days.with_columns(demand=1.0, orders=1.0)
    weeks = engine.totals(rows, every="1w", calendar=days)
    assert list(weeks["demand"]) == [5] * 9 + [1]
    # No week starts in August.
    months = engine.time_aggregation(rows, ["1mo"], every="1w", calendar=days)
    assert months.select("buckets", "periods").row(0) == (2, 10)


def test_a_range_wider_than_the_table_stops_at_its_ends(engine):
    rows, wide = ones("2024-01-20", "2024-02-01"), {"since": "2020-01-01", "until": "2030-01-01"}
    result = engine.totals(rows, calendar=fortnights(), span="table", **wide)
    assert list(result["demand"]) == [0, 9, 4, 0, 0, 0]


@pytest.mark.parametrize("calendar", ["4-5-4", "weekdays", open_days("2023-12-01", "2024-12-31")])
def test_totals_feed_another_analysis_on_the_same_calendar(engine, calendar):
    call = {"every": "1mo", "calendar": calendar}
    totals = engine.totals(daily(*noise(330)), **call)
    assert_same(engine.totals(totals, **call), totals)


@pytest.mark.parametrize("method", ARGUMENTS)
def test_every_analysis_takes_the_companys_periods(sql_engine, method):
    pairs = ones("2024-01-01", "2024-02-29").select("date", period=pl.row_index() // 3)
    calendar = pairs.filter(pl.col("date").dt.weekday() != 7)
    call = {"calendar": calendar, "per_day": True, "group_by": "store", **ARGUMENTS[method]}
    result = assert_agrees(sql_engine, method, shop(40), **call)
    assert not result.is_empty()
    assert_same(getattr(bw, method)(shop(40), **call), result)


def spoiled(column, row, value):
    table = fortnights()
    table[row - 1, column] = value
    return table


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ({"calendar": spoiled("date", 9, D("2024-01-03"))}, "2024-01-03 more .* rows 3 and 9"),
        ({"calendar": spoiled("date", 9, None)}, "Row 9 of .?calendar.? has no date"),
        ({"calendar": spoiled("period", 9, None)}, "Row 9 .* 2024-01-09, has no period"),
        ({"calendar": spoiled("period", 40, "P0")}, "'P0' .* two pieces.* row 40, on 2024-02-09"),
        ({"calendar": fortnights().clear()}, "has no rows"),
        ({"calendar": fortnights().rename({"date": "day"})}, "no column 'date'"),
        ({"calendar": fortnights().cast({"date": pl.String})}, "'date'.* Date"),
        ({"calendar": fortnights(), "every": "1w"}, "every.* its own periods"),
        ({"calendar": fortnights().drop("period")}, "every.? is (needed|required)"),
        ({"calendar": fortnights("2024-01-02")}, "2024-01-01, outside .* 2024-01-02 to 2024-03-24"),
        ({"calendar": fortnights(last="2024-01-17")}, "2024-01-18, outside"),
        ({"calendar": "weekdays"}, "every.? is (needed|required)"),
        ({"calendar": "4-4-4", "every": "1mo"}, "'4-4-4'. Use '4-5-4'"),
        ({"calendar": "4-5-4", "every": "1mo", "origin": "2024-02-11"}, "within three days"),
        ({"per_day": "yes", "every": "1w"}, "per_day.? is 'yes'"),
    ],
)
def test_a_wrong_calendar_is_refused(engine, call, message):
    with engine.raises(message):
        engine.ratio(shop(), **call)


@pytest.mark.parametrize("call", [{"calendar": "weekdays"}, {"per_day": True}], ids=str)
def test_period_numbers_have_no_calendar(engine, call):
    with engine.raises(f"{next(iter(call))}.*number"):
        engine.ratio(numbered(*noise(9)), **call)


def test_the_companys_periods_take_buckets_by_count(engine):
    with engine.raises("own.* count"):
        engine.time_aggregation(shop(), ["1q"], calendar=fortnights())


def test_a_months_total_is_not_moved_into_the_month_before(engine):
    rows = ones("2024-01-01", "2024-12-31").filter(pl.col("date").dt.day() == 1)
    call = {"every": "1mo", "calendar": "weekdays"}
    with engine.raises("2024-06-01 is closed.* its last day"):
        engine.totals(rows, **call)
    moved = rows.with_columns(pl.col("date").dt.month_end())
    assert list(engine.totals(moved, **call)["demand"]) == [1] * 12


def test_the_command_line_reads_a_calendar_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    ones("2024-01-01", "2024-03-24").write_csv("rows.csv")
    labels = "2024." + (pl.row_index() // 7 + 1).cast(pl.String)
    fortnights().with_columns(period=labels).write_csv("fiscal.csv")
    call = ["totals", "rows.csv", "--calendar", "fiscal.csv", "--output"]
    assert main([*call, "weeks.csv"]) == 0
    assert list(pl.read_csv("weeks.csv")["demand"]) == [7] * 12
    assert main([*call, "rates.csv", "--per-day"]) == 0
    assert list(pl.read_csv("rates.csv")["demand"]) == [1] * 12
    assert main([*call, "fiscal.csv"]) == 2
    assert main(["totals", "rows.csv", "--calendar", "weekday"]) == 2
    assert "--calendar is 'weekday'. Use 4-5-4" in capsys.readouterr().err
