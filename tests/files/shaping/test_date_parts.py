import datetime as dt

import polars as pl
import pytest

from bullwhip_polars.errors import BullwhipError


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("y,month\n2025,2\n", (2025, 2, 1)),
        ("y,x\n2025,Feb.\n", (2025, 2, 1)),
        ("y,x\n2025,FEV\n", (2025, 2, 1)),
        ("y,x\n2025,août\n", (2025, 8, 1)),
        ("y,x\n2025,M02\n", (2025, 2, 1)),
        ("y,x\n2025,Q2\n", (2025, 4, 1)),
        ("y,Quartal\n2025,2\n", (2025, 4, 1)),
        ("y,KW\n2025,1\n", (2024, 12, 30)),
        ("y,x\n2025,2\n2025,40\n", (2025, 1, 6)),
        ("y,x\n2025,2\n2024,12\n", (2025, 2, 1)),
        ("y,x,d\n2025,2,28\n", (2025, 2, 28)),
        ("y,week,d\n2025,2,7\n", (2025, 1, 12)),
    ],
)
def test_parts_make_a_date(text, first, save, noted):
    frame, _ = noted(save(text), date_parts=text.split()[0].split(","))
    assert frame["date"][0] == dt.date(*first)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("month,year\n12,2025\n", "Give the year first"),
        ("y,x\n2025,3\n", "does not tell quarters, months and weeks apart"),
        ("y,month\n2025,13\n", "row 2.*not in the calendar"),
        ("y,week\n2025,53\n", "not in the calendar"),
        ("y,x\n2025,Jan\n2025,Feb\n2025,Q1\n", "row 4.*not a month like the others"),
        ("y,x\n2025,Year\n2025,Jan\n", "no quarter, month or week"),
        ("y\n2025\n", "parts are a year, then"),
    ],
)
def test_parts_that_make_none(text, message, save, noted):
    with pytest.raises(BullwhipError, match=message):
        noted(save(text), date_parts=text.split()[0].split(","))


def test_typed_parts_with_a_gap(tmp_path, noted):
    pl.DataFrame({"y": [2025.0, None], "month": [2, 3]}).write_parquet(path := tmp_path / "a.pq")
    assert noted(path, date_parts=["y", "month"])[0]["date"].to_list() == [
        dt.date(2025, 2, 1),
        None,
    ]


def test_a_row_for_each_year_and_a_column_for_each_month(save, noted):
    path = save("year,Jan,Feb,Mar,Total\n2024,1,2,3,6\n2025,4,,,4\n")
    frame, _ = noted(path, wide="month", date_parts=["year", "month"])
    days = [(2024, 1), (2024, 2), (2024, 3), (2025, 1)]
    assert frame.select("date", "quantity").sort("date").rows() == [
        (dt.date(*day, 1), number) for number, day in enumerate(days, 1)
    ]
