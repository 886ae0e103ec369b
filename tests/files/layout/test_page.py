import pytest
from polars.testing import assert_frame_equal

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files import scan


@pytest.mark.parametrize(
    "above",
    [
        "Weekly sales\n\n",
        "Weekly sales,,,\n,,,\n",
        "Sales, by week, by store, final, second draft\n",
        "Exported,2025-02-14\nRows,4\n",
        ",,Units,Units\n",
        "When,What,How many,How many\n",
        '12" pipes\n',
    ],
)
@pytest.mark.parametrize("named", [True, False])
def test_rows_above_the_header(above, named, clean, clean_text, roles, save, noted):
    frame, said = noted(save(above + clean_text), **(roles if named else {}))
    assert_frame_equal(frame, clean, check_dtypes=named)
    assert "the header is row" in said


@pytest.mark.parametrize(
    "below",
    [
        "Total,,1205.75,4008\n",
        ",TOTAL:,1205.75,4008\n",
        "-,Total,1205.75,4008\n",
        ",,1205.75,4008\n",
        "\n(4 rows affected)\n",
        'Note: "demand" is net\n',
        "Source: our shops, all of them, 2025, unaudited, and more\n",
        "(S) Withheld\n* provisional\n",
    ],
)
def test_rows_below_the_data(below, clean, clean_text, roles, save, noted):
    frame, said = noted(save(clean_text + below), **roles)
    assert_frame_equal(frame, clean)
    assert "of totals or notes at the end" in said


def test_a_product_named_total_is_kept_with_a_warning(clean_text, roles, save, noted):
    frame, said = noted(save(clean_text + "2025-02-14,Total,1,2\n"), **roles)
    assert frame["sku"][-1] == "Total"
    assert "counts twice" in said


@pytest.mark.parametrize("row", ["soon,Café,1,2\n", "Total,,1,2\n2025-02-14,Café,1,2\n"])
def test_a_bad_row_is_not_taken_for_a_footer(row, clean_text, roles, save):
    with pytest.raises(BullwhipError, match=r"row 6, column 'date': .* is not a date"):
        scan(save(clean_text + row), **roles)


def test_header_row_overrides(save):
    frame = scan(save("a,b\nc,d\n1,2\n"), header_row=2).collect()
    assert frame.to_dict(as_series=False) == {"c": [1], "d": [2]}


def test_a_repeated_heading_matters_only_when_used(save):
    path = save("a,b,b\n1,2,3\n")
    assert scan(path, numbers="a").collect().columns == ["a", "b", "b (2)"]
    with pytest.raises(BullwhipError, match="more than one column named 'b'"):
        scan(path, numbers="b")


def test_a_missing_column_names_the_nearest(clean_text, save):
    with pytest.raises(BullwhipError, match=r"data\.csv: No column 'order' .* mean 'orders'"):
        scan(save(clean_text), numbers="order")


def test_a_file_without_a_header_loses_no_row_silently(save, noted):
    assert "looks like data" in noted(save("2025-01-01,A,1\n2025-01-02,A,2\n"))[1]
