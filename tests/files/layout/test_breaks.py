import datetime as dt

import pytest

from bullwhip_polars.errors import BullwhipError

ROLES = {"dates": "date", "numbers": "n"}
JAN, FEB, MAR = (dt.date(2025, month, 1) for month in (1, 2, 3))

PRINTED = """\
05.04.2025   Movements    1
-------------------------
|date      |sku|  n   |
|-----------------------|
|01.01.2025|A  |    1 |
|01.02.2025|A  |    2-|
|*         |   |    1-|
-------------------------
\f05.04.2025   Movements   10
-------------------------
|date      |sku|  n   |
|-----------------------|
|01.03.2025|A  |    3 |
|**        |   |    2 |
-------------------------
"""


@pytest.mark.parametrize(
    "text",
    [
        PRINTED,
        "date,n\n2025-01,1\n2025-02,-2\ndate,n\n2025-03,3\n",
        "| date | n |\n|------|----:|\n| 2025-01 | 1 |\n| 2025-02 | -2 |\n| 2025-03 | 3 |\n",
        "Page 1\ndate\tn\n2025-01\t1\n2025-02\t-2\n\nPage 2\ndate\tn\n2025-03\t3\n",
        "date,n\nWinter,\n2025-01,1\n2025-02,-2\nSpring,\n2025-03,3\n",
    ],
)
def test_rules_titles_and_repeated_headers(text, save, noted):
    frame, said = noted(save(text), **ROLES)
    assert frame.select("date", "n").rows() == [(JAN, 1), (FEB, -2), (MAR, 3)]
    assert ("titles, subtotals or repeated headers" in said) != text.startswith("|")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Plan\ndate,n\n2025-01,1\n2025-02,2\n\nActual\ndate,n\n2025-01,3\n", ["Plan", "Actual"]),
        ("date,n\nPlan,\n2025-01,1\n2025-02,2\nActual,\n2025-01,3\n", ["Plan", "Actual"]),
        ("date,n\n2025-01,1\n2025-02,2\ndate,n\n2025-01,3\n", [1, 2]),
    ],
)
def test_blocks_that_repeat_their_keys_must_be_told_apart(text, names, save, noted):
    with pytest.raises(BullwhipError, match=f"the blocks '{names[0]}', '{names[1]}'"):
        noted(save(text), **ROLES)
    frame, _ = noted(save(text), keys="block", **ROLES)
    assert frame.rows() == [(names[0], JAN, 1), (names[0], FEB, 2), (names[1], JAN, 3)]


def test_blocks_can_be_the_flows(save, noted):
    path = save("sku,2025-01,2025-02\nSales,,\nA,1,2\nOrders,,\nA,3,4\n")
    frame, _ = noted(path, wide="date", split_by="block")
    assert frame.select("Sales", "Orders").sum().row(0) == (3, 7)


def test_a_second_table_with_other_periods_is_not_read_as_quantities(save, noted):
    path = save("sku,1,2,3\nA,5,9,7\nsku,4,5,6\nA,8,2,4\n")
    with pytest.raises(BullwhipError, match="`header_row=1` or `header_row=3`"):
        noted(path, wide="date")
    for row, expected in [(1, [(1, 5), (2, 9), (3, 7)]), (3, [(4, 8), (5, 2), (6, 4)])]:
        assert noted(path, wide="date", header_row=row)[0].drop("sku").rows() == expected


def test_a_key_on_a_row_of_its_own_is_filled_down(save, noted):
    path = save("sku,date,n\nA,,\n,2025-01,1\nB,,\n,2025-01,2\n")
    frame, _ = noted(path, keys="sku", fill_down="sku", **ROLES)
    assert frame.drop_nulls().rows() == [("A", JAN, 1), ("B", JAN, 2)]


def test_the_last_row_under_merged_cells_is_no_footer(save, noted):
    path = save("date,order,n\n2025-01,7,1\n,,2\n2025-02,8,3\n,,4\n")
    frame, _ = noted(path, fill_down="date", **ROLES)
    assert frame.select("date", "n").rows() == [(JAN, 1), (JAN, 2), (FEB, 3), (FEB, 4)]


def test_filling_a_subtotal_down_gets_a_warning(save, noted):
    path = save("date,sku,n\n2025-01,A,1\n,B,2\n,Subtotal,3\n2025-02,A,4\n")
    assert "'Subtotal' seems to add up" in noted(path, fill_down="date", **ROLES)[1]


def test_a_stub_of_a_row_is_no_title_where_the_page_has_none(save, noted):
    with pytest.raises(BullwhipError, match=r"row 3: .* cut short"):
        noted(save("sku,date,n\nA,2025-01,1\nAB\nA,2025-02,5\n"), **ROLES)


def test_a_product_without_sales_starts_no_second_version(save, noted):
    path = save("sku,store,2025-01,2025-02\nA,1,1,2\nB,,,\nA,2,3,4\n")
    assert noted(path, wide="date")[0]["quantity"].sum() == 10
