import datetime as dt

import polars as pl
import pytest

from bullwhip_polars.errors import BullwhipError

MONTHS = [dt.date(2024, 11, 1), dt.date(2024, 12, 1), dt.date(2025, 1, 1)]
GROUPED = "date,All,,Cars,\n,Sold,Built,Sold,Built\n2025-01,1,2,3,4\n"


@pytest.mark.parametrize(
    "header",
    [
        "sku,name,,,\n,,2024-11,2024-12,2025-01\n",
        "sku,name,Units,,\n,,Nov 2024,Dec 2024,Jan 2025\n",
        "sku,name,2024,,2025\n,,Nov,Dec,Jan\n",
        ",,2024,2024,2025\nsku,name,11,12,1\n",
    ],
)
@pytest.mark.parametrize("keys", [["sku"], ["sku", "name"]])
def test_periods_in_a_header_of_two_rows(header, keys, save, noted):
    frame, said = noted(save(f"Title\n\n{header}A,a,70,900,8\n"), wide="date", keys=keys)
    assert frame.rows() == [("A", "a", *cell) for cell in zip(MONTHS, [70, 900, 8], strict=True)]
    assert "the header is rows 3 and 4" in said


def test_repeated_headings_take_their_groups_name(save, noted):
    columns = noted(save(GROUPED))[0].columns
    assert columns == ["date", "All Sold", "All Built", "Cars Sold", "Cars Built"]


def test_a_repeated_heading_still_answers_to_its_number(save, noted):
    assert noted(save(GROUPED), numbers="Sold (2)")[0]["Sold (2)"].item() == 3


def test_a_row_of_data_is_not_taken_for_periods(save, noted):
    with pytest.raises(BullwhipError, match="look like quantities"):
        noted(save("A,350,12,9000\nB,1,2,3\n"), wide="date")


def test_bad_dates_under_the_header_are_no_details(save, noted):
    with pytest.raises(BullwhipError, match="'soon' is not a date"):
        noted(save("date,n\nsoon,5\nlater,6\n2025-01,1\n2025-02,2\n"), dates="date")


def test_text_keys_before_numbered_ones_are_no_details(save, noted):
    rows = "".join(f"{sku},2025-01,1\n" for sku in ["A", "B", 2001, 2002, 2003])
    assert len(noted(save(f"sku,date,n\n{rows}"))[0]) == 5


@pytest.mark.parametrize("corner", [("sku", ""), ("", "sku")])
@pytest.mark.parametrize("time", ["", "-01 00:00:00"])
def test_several_columns_under_each_period(corner, time, save, noted):
    upper = "".join(f",{month:%Y-%m}{time}," for month in MONTHS)
    path = save(f"{corner[0]}{upper}\n{corner[1]}{',Sold,Built' * 3}\nA,1,2,3,4,5,6\n")
    with pytest.raises(
        BullwhipError, match=r"'Sold', 'Built' under each period.*split_by='measure'"
    ):
        noted(path, wide="date")
    frame, _ = noted(path, wide="date", split_by="measure")
    sums = frame.group_by("date", maintain_order=True).agg(pl.sum("Sold", "Built"))
    assert sums.rows() == list(zip(MONTHS, [1, 3, 5], [2, 4, 6], strict=True))


@pytest.mark.parametrize("title", ["Plant,North", "Report,2025-01-01,2025-01-31,2025-02-02"])
def test_export_details_do_not_join_the_header(title, save, noted):
    frame, _ = noted(save(f"{title}\n,sku,a,b,c\n2025-01-01,A,1,2,3\n2025-01-02,A,4,5,6\n"))
    assert frame.columns == ["column_1", "sku", "a", "b", "c"]
