import datetime as dt

import pytest

from bullwhip_polars.errors import BullwhipError, BullwhipWarning

DAY = dt.date(2025, 1, 31)


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-01-31", "2025/1/31", "31.01.2025", "31.1.25", "1/31/2025", "31/01/2025", "1/31/25"),
        *("31-Jan-25", "31JAN2025", "31 January 2025", "Jan 31, 2025", "Friday, January 31st 2025"),
        *("20250131", "2025-01-31 00:00:00", "1/31/2025 12:00 AM", "2025-W05-5", "2025年1月31日"),
    ],
)
def test_days(cell, column):
    assert column([cell], "dates") == [DAY]


@pytest.mark.parametrize(
    ("cells", "start"),
    [
        (["2025-04", "Apr. 2025", "April 2025", "Apr-25", "04/2025", "2025M04"], (2025, 4, 1)),
        (["2025Q2", "2025-Q2", "Q2 2025", "2Q25"], (2025, 4, 1)),
        (["2025-W05", "2025W5", "KW 05/2025"], (2025, 1, 27)),
        (["2025-W01"], (2024, 12, 30)),
    ],
)
def test_longer_periods_are_their_first_day(cells, start, column):
    assert column(cells, "dates") == [dt.date(*start)] * len(cells)


@pytest.mark.parametrize(
    "cell",
    ["2025-01-31T23:30:00", "2025-01-31 23:30", "2025-01-31T23:30:00-05:00", "1/31/2025 11:30 PM"],
)
def test_times_keep_the_day_as_written(cell, column):
    assert column([cell], "dates") == [dt.datetime(2025, 1, 31, 23, 30)]


def test_period_numbers_stay_integers(column):
    weeks = list(range(1, 53))
    assert column(weeks, "dates") == weeks
    assert column([f"Week {week}" for week in weeks], "dates") == weeks
    assert column(["2023", "2024.0"], "dates") == [2023, 2024]


def test_year_and_number(column):
    with pytest.warns(BullwhipWarning, match="a month"):
        assert column([202412, 202501], "dates") == [dt.date(2024, 12, 1), dt.date(2025, 1, 1)]
    with pytest.warns(BullwhipWarning, match="ISO week"):
        assert column([202451, 202452, 202501], "dates")[-1] == dt.date(2024, 12, 30)


@pytest.mark.parametrize(
    ("cells", "date_format", "first"),
    [
        (["01/02/2025", "01/03/2025"], "dmy", dt.date(2025, 2, 1)),
        (["01/02/2025", "01/03/2025"], "mdy", dt.date(2025, 1, 2)),
        (["25/01/30", "25/01/31"], "ymd", dt.date(2025, 1, 30)),
        (["45688", "45695"], "excel", DAY),
        (["45688", "45695"], "period", 45688),
        (["31012025", "1022025"], "%d%m%Y", DAY),
        (["1738281600"], "%s", DAY),
        ([f"Jan-{day:02}" for day in range(1, 20)], "%b-%y", dt.date(2001, 1, 1)),
    ],
)
def test_ambiguous_dates_stop_until_the_format_is_given(cells, date_format, first, column):
    with pytest.raises(BullwhipError, match=r"row 2, column 'x': .*date_format="):
        column(cells, "dates")
    assert column(cells, "dates", date_format=date_format)[0] == first


def test_the_last_row_can_decide(column):
    assert column(["01/02/2025"] * 3000 + ["13/02/2025"], "dates")[0] == dt.date(2025, 2, 1)
    assert column(["01/02/2025"] * 3000 + ["02/13/2025"], "dates")[0] == dt.date(2025, 1, 2)


@pytest.mark.parametrize(
    ("usual", "bad"),
    [
        ("2025-01-31", "2025-02-30"),
        ("2025-01-31", "2025-01"),
        ("2025-01-31", "45688"),
        ("2025-01-31", "25-01-31x"),
        ("2025-01-31 10:00:00", "2025-01-31 25:00:00"),
        ("20250131", "20251301"),
        ("2025-W05", "2025-W53"),
        ("12", "2025-01-31"),
    ],
)
def test_a_bad_date_is_reported_with_row_and_value(usual, bad, column):
    with pytest.raises(BullwhipError, match=f"row 1502, column 'x': '{bad}'"):
        column([usual] * 1500 + [bad, usual], "dates")


def test_two_orders_in_one_column_are_refused(column):
    with pytest.raises(BullwhipError, match="'01/15/2025' is not a date in the order 'dmy'"):
        column(["13/01/2025", "14/01/2025", "01/15/2025"], "dates")


def test_markers_are_missing(column):
    with pytest.warns(BullwhipWarning, match="1 cell of 'x' marked 'NULL'"):
        assert column(["2025-01-31", "NULL", "9999-12-31"], "dates") == [DAY, None, dt.date.max]


def test_a_thirteenth_month_is_no_week(column):
    with pytest.raises(BullwhipError, match="'202413' is not a date"):
        column([202412, 202413, 202501, 202513], "dates")


def test_a_short_year_among_iso_dates_is_not_read_day_first(column):
    with pytest.raises(BullwhipError, match="'25-01-03' could have the day or the year first"):
        column(["2025-01-01", "2025-01-02", "25-01-03"], "dates")
