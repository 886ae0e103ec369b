import math

import pytest

from bullwhip_polars.errors import BullwhipError, BullwhipWarning
from bullwhip_polars.files import scan


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "1,234", "12"], [1234.5, 1234, 12]),
        (["1.234,5", "1.234", "12"], [1234.5, 1234, 12]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["0,125", "1,234"], [0.125, 1.234]),
        (["1234,567", "1,234"], [1234.567, 1.234]),
        (["1 234,5", "1\u202f000", "1'000"], [1234.5, 1000, 1000]),
        (["12,34,567.5"], [1234567.5]),
        (["(12)", "12-", "\u221212", "+12", "- 12"], [-12, -12, -12, 12, -12]),
        (["$12", "-$12", "$-12", "($12)", "$ (12)", "12 $"], [12, -12, -12, -12, -12, 12]),
        (["12,50 €", "12,50- €", "12,50 €-"], [12.5, -12.5, -12.5]),
        (["1.5E+3", " .5 ", "\uff11\uff12", "-inf"], [1500, 0.5, 12, -math.inf]),
    ],
)
def test_spellings(cells, expected, column):
    assert column(cells, "numbers") == expected


@pytest.mark.parametrize(("cell", "separator"), [("1,234", ","), ("1,234", ";"), ("1.234", ";")])
def test_ambiguous_numbers_stop_until_the_mark_is_given(cell, separator, column):
    with pytest.raises(BullwhipError, match=rf"row 3, column 'x': '{cell}' .*decimal="):
        column(["12", cell], "numbers", separator)
    assert column([cell], "numbers", separator, decimal=cell[1]) == [1.234]
    assert column([cell], "numbers", separator, decimal={".": ",", ",": "."}[cell[1]]) == [1234]


def test_between_commas_a_point_is_decimal(column):
    assert column(["1.234", "12"], "numbers", ",") == [1.234, 12]


def test_the_last_row_can_decide(column):
    assert column(["1.234"] * 3000 + ["2,5"], "numbers")[0] == 1234
    assert column(["1"] * 3000 + ["2.5"], "numbers")[-1] == 2.5


@pytest.mark.parametrize("cell", ["about 12", "12%", "5²", "1,23,4", "#DIV/0!", "--5", "(5", "1 2"])
def test_a_bad_cell_is_reported_with_file_row_and_value(cell, column):
    with pytest.raises(BullwhipError) as error:
        column(["1"] * 2000 + [cell, "2"], "numbers")
    assert f"data.csv, row 2002, column 'x': {cell!r} is not a number" in str(error.value)


def test_two_decimal_marks_or_currencies_are_refused(column):
    with pytest.raises(BullwhipError, match=r"row 4.*'3,5' does not fit the decimal mark '\.'"):
        column(["1.5", "2.5", "3,5"], "numbers")
    with pytest.raises(BullwhipError, match=r"'€3' is in another currency"):
        column(["$1", "$1", "€3"], "numbers")


def test_markers_are_missing_and_counted(column):
    with pytest.warns(BullwhipWarning, match=r"5 cells of 'x' .* read as missing.* zero"):
        values = column(["1", "NA", "(NA)", "(S)", "-", "$ -", "", "2"], "numbers")
    assert values == [1, *[None] * 6, 2]


def test_an_unused_column_stops_nothing(save):
    path = save('n,price,day,odd\n1,"1,234",01/02/2025,5\n2,"2,345",02/03/2025,x\n3,,,6\n')
    frame = scan(path, numbers="n").collect()
    assert frame.row(0) == (1, "1,234", "01/02/2025", "5")
    with pytest.warns(BullwhipWarning, match="The column stays text"):
        assert scan(path).collect().rows() == frame.rows()
