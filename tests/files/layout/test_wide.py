import datetime as dt

import pytest

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files import scan

JAN, FEB = dt.date(2025, 1, 1), dt.date(2025, 2, 1)
LONG = [(JAN, "007", 1.0), (JAN, "B", 3.0), (FEB, "007", 2.0)]


@pytest.mark.parametrize(
    ("text", "wide"),
    [
        ("sku,Jan 2025,Feb 2025\n007,1,2\nB,3,\n", "date"),
        ("Units\nsku,name,2025-01,2025-02,Total\n007,x,1,2,3\nB,y,3,,3\nTotal,,4,2,6\n", "date"),
        ("sku,2025-01,2025-02\n007,1,2\nB,3,\n,4,2\n", "date"),
        ("date,007,B,Total\n2025-01,1,3,4\n2025-02,2,,2\nTotal,3,3,6\n", "sku"),
    ],
)
def test_wide_sheets(text, wide, save, noted):
    frame, said = noted(save(text), wide=wide, keys="sku")
    assert frame.select("date", "sku", "quantity").sort("date", "sku").rows() == LONG
    assert "read 2 columns" in said


def test_numbered_periods(save, noted):
    frame, _ = noted(save("sku,Week 1,Week 2\nA,5,6\nTotal,5,6\n"), wide="week", dates="week")
    assert frame.rows() == [("A", 1, 5), ("A", 2, 6)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sku,2025-01,2025-02\nA,1,2\nB,3,x\n", "row 3, column '2025-02': 'x'"),
        ("sku,2025-01,Fbe 2025,2025-03\nA,1,2,3\n", "'Fbe 2025' is not headed by a period"),
        ("sku,2025-01,2025-02,2025Q1\nA,1,2,3\n", "'2025Q1' is not a month"),
        ("sku,2025-01,2025-01\nA,1,2\n", "more than one column"),
        ("sku,a,b\nA,1,2\n", "no column"),
    ],
)
def test_bad_wide_sheets(text, message, save, noted):
    with pytest.raises(BullwhipError, match=message):
        noted(save(text), wide="date")


def test_a_column_that_tells_the_flows_apart(save, noted):
    path = save("week,type,qty\n1,Sales,5\n1, ORDERS,6\n2,sales,7\n2,stock,many\n")
    frame, said = noted(path, split_by="type", quantity="qty", numbers=["sales", "orders"])
    assert frame.rows() == [(1, 5, None), (1, None, 6), (2, 7, None)]
    assert "left out 1 row whose 'type' is 'stock'" in said
    with pytest.raises(BullwhipError, match="no row has 'demand' in column 'type', which holds"):
        scan(path, split_by="type", quantity="qty", numbers="demand")
    with pytest.raises(BullwhipError, match="row 5, column 'qty': 'many'"):
        scan(path, split_by="type", quantity="qty")


def test_wide_and_split_together(save, noted):
    path = save("sku,measure,2025-01,2025-02\nA,demand,1,2\nA,orders,3,4\n")
    frame, _ = noted(path, wide="date", split_by="measure")
    sums = frame.select("date", "demand", "orders").group_by("date").sum().sort("date")
    assert sums.rows() == [(JAN, 1, 3), (FEB, 2, 4)]


def test_a_numeric_key_is_not_silently_read_as_a_product(save, noted):
    frame, _ = noted(save("store,date,A\n1,2025-01,5\n2,2025-01,6\n"), wide="sku")
    assert frame.rows() == [(1, JAN, "A", 5), (2, JAN, "A", 6)]
    path = save("date,store,A\n2025-01,1,5\n2025-01,2,6\n")
    assert "If 'store' or another column of numbers" in noted(path, wide="sku")[1]
    assert noted(path, wide="sku", keys="store")[0]["quantity"].to_list() == [5, 6]
