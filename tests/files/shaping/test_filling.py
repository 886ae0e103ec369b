import datetime as dt

import pytest

from bullwhip_polars import BullwhipError, scan

HEAD = "order,shipped,n\n"
LINES = "A,2025-01-06,1\nA,,5\nB,2025-01-06,3\nC,,4\nC,,9\nD,2025-01-07,6\n"


def test_a_fill_stops_at_the_next_document(save, noted):
    frame, said = noted(
        save(HEAD + LINES), dates="shipped", fill_down="shipped", fill_within="order"
    )
    assert [day and day.day for day in frame["shipped"]] == [6, 6, 6, None, None, 7]
    assert said == ""


def test_a_document_may_be_numbered_only_on_its_first_line(save):
    path = save(HEAD + LINES.replace("A,,", ",,").replace("C,,9", ",,9"))
    frame = scan(
        path, dates="shipped", fill_down=["order", "shipped"], fill_within="order"
    ).collect()
    assert frame["order"].to_list() == [*"AABCCD"]
    assert frame["shipped"].null_count() == 2


def test_a_fill_across_documents_gets_a_warning(save, noted):
    said = noted(save(HEAD + LINES), dates="shipped", numbers="n", fill_down="shipped")[1]
    assert "row 5: 'shipped' is filled in from another 'order'" in said
    assert "`fill_within='order'`" in said


def test_a_date_merged_over_several_documents_gets_none(save, noted):
    rows = "".join(f"N{n},{f'2025-01-{n + 1:02}' * (n % 3 == 0)},7\n" for n in range(12))
    frame, said = noted(save(HEAD + rows), dates="shipped", fill_down="shipped")
    assert (frame["shipped"][-1], said) == (dt.date(2025, 1, 10), "")


def test_undated_rows_under_a_dated_one_get_the_hint(save, noted):
    assert "`fill_down='shipped'`" in noted(save(HEAD + LINES), dates="shipped")[1]


def test_fill_within_alone_is_refused(save):
    with pytest.raises(BullwhipError, match="limits `fill_down`"):
        scan(save(HEAD + LINES), fill_within="order")
