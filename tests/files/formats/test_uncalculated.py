import zipfile

import pytest
import xlsxwriter

from bullwhip_polars import BullwhipError, scan


@pytest.fixture
def book(tmp_path):
    def book(*results):
        """A table that starts at C3, whose last column is formulas with these stored results."""
        with xlsxwriter.Workbook(tmp_path / "a.xlsx") as workbook:
            sheet = workbook.add_worksheet()
            sheet.write_row(2, 2, ["date", "sold", "made"])
            for at, result in enumerate(results, 3):
                sheet.write_row(at, 2, [f"2025-01-0{at}", 5 + at])
                sheet.write_formula(at, 4, "=1+1", None, result)
        return tmp_path / "a.xlsx"

    return book


def test_zeros_that_were_never_calculated_are_refused_only_where_they_are_used(book, noted):
    with pytest.raises(BullwhipError, match=r"row 4, column 'made'.*never calculated"):
        noted(book(0, 0), numbers="made")
    assert noted(book(0, 0), numbers="sold")[0]["sold"].to_list() == [8, 9]


def test_a_calculated_zero_is_a_zero(book):
    assert scan(book(0, 2), numbers="made").collect()["made"].to_list() == [0, 2]


def test_a_formula_with_no_stored_result_is_refused(book, tmp_path, noted):
    with zipfile.ZipFile(book(7, 2)) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</f><v>2</v>", b"</f><v></v>"))
    with pytest.raises(BullwhipError, match=r"row 5, column 'made'.*never calculated"):
        noted(tmp_path / "b.xlsx", numbers="made")
