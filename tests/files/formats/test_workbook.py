import datetime as dt
import sys
import zipfile

import pytest
import xlsxwriter
import xlwt
from polars.testing import assert_frame_equal

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files import scan


@pytest.fixture
def workbook(tmp_path):
    def workbook(corner=(0, 0), **sheets):
        path = tmp_path / "book.xlsx"
        with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yy"}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    for index, cell in enumerate(row):
                        place = (corner[0] + number, corner[1] + index)
                        if cell == "#DIV/0!":
                            sheet.write_formula(*place, "=1/0", None, cell)
                        else:
                            sheet.write(*place, cell)
        return path

    return workbook


def test_a_sheet_with_a_title_and_a_total(clean, roles, workbook, noted):
    rows = [["Sales"], [], clean.columns, *clean.rows(), [], ["Total", None, 1205.75, 4008]]
    frame, said = noted(workbook((2, 1), Data=rows), **roles)
    assert_frame_equal(frame, clean)
    assert "header is row 5" in said
    assert "from row 11" in said


def test_xls(clean, roles, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    day = xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for number, row in enumerate([clean.columns, *clean.rows()]):
        for index, cell in enumerate(row):
            sheet.write(number, index, cell, *([day] if isinstance(cell, dt.date) else []))
    book.save(tmp_path / "book.xls")
    assert_frame_equal(scan(tmp_path / "book.xls", **roles).collect(), clean)


def test_numbers_keep_all_their_digits(workbook):
    frame = scan(workbook(Data=[["k", "n"], [1, 1 / 3], [2, 1e-12], [3, 1.234]])).collect()
    assert frame.rows() == [(1, 1 / 3), (2, 1e-12), (3, 1.234)]


def test_the_decimal_mark_applies_to_text_cells_only(workbook):
    path = workbook(Data=[["k", "n"], [1, 1.234], [2, "1.234"], [3, "2,5"]])
    assert scan(path, numbers="n", decimal=",").collect()["n"].to_list() == [1.234, 1234, 2.5]
    with pytest.raises(BullwhipError, match="decimal="):
        scan(path, numbers="n")


def test_an_error_cell_is_reported(workbook):
    path = workbook((1, 1), Data=[["k", "n"], [1, 5], [2, "#DIV/0!"], [3, 6]])
    with pytest.raises(BullwhipError, match="row 4, column 'n': '#DIV/0!'"):
        scan(path, numbers="n")


def test_choosing_a_sheet(workbook, noted):
    path = workbook(Empty=[], Notes=[["Read me"]], A=[["k", "n"], [1, 5]], B=[["k", "m"], [2, 6]])
    with pytest.raises(BullwhipError, match=r"several sheets with data: 'A', 'B'.*sheet="):
        scan(path, keys="k")
    with pytest.raises(BullwhipError, match="no sheet 'C'"):
        scan(path, sheet="C")
    with pytest.raises(BullwhipError, match="is empty"):
        scan(path, sheet="Empty")
    assert (
        scan(path, sheet="b").collect().rows() == scan(path, sheet=4).collect().rows() == [(2, 6)]
    )
    frame, said = noted(path, numbers="n")
    assert frame.rows() == [(1, 5)]
    assert "read sheet 'A'" in said


def test_one_far_cell_is_refused_before_loading(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(BullwhipError, match="reaches cell XFD1048576"):
        scan(path)


def test_without_the_extra(workbook, monkeypatch):
    path = workbook(Data=[["k"], [1]])
    monkeypatch.setitem(sys.modules, "fastexcel", None)
    with pytest.raises(BullwhipError, match=r'pip install "\.\[excel\]"'):
        scan(path)


def test_a_far_cell_matters_only_on_the_sheet_that_is_read(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        book.add_worksheet("Far").write_column("AS1048575", ["a", 1])
        sheet = book.add_worksheet("Near")
        sheet.write_column("A1", ["n", 1])
        sheet.write_blank("AS1048576", None, book.add_format({"bold": True}))
    assert scan(path, sheet="Near").collect().rows() == [(1,)]


def test_sheets_are_stacked_and_can_give_the_year(workbook, noted):
    sheets = {"2024": [["sku", "Nov", "Dec"], ["A", 1, 2]], "2025": [["sku", "Jan"], ["A", 3]]}
    options = {"wide": "month", "date_parts": ["sheet", "month"]}
    frame, _ = noted(workbook(**sheets), sheet=["2024", "2025", 1], **options)
    days = [dt.date(2024, 11, 1), dt.date(2024, 12, 1), dt.date(2025, 1, 1)]
    assert frame.select("date", "quantity").rows() == list(zip(days, [1, 2, 3], strict=True))


def open_document(path, rows, more=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p>'
        if isinstance(value, dt.date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value}">'
        return f'<table:table-cell office:value-type="float" office:value="{value}">'

    lines = ("".join(f"{cell(value)}</table:table-cell>" for value in row) for row in rows)
    table = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    # As LibreOffice ends a formatted sheet.
    table += (
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
    )
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {names}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{table}{more}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def test_ods(clean, roles, tmp_path):
    path = open_document(tmp_path / "book.ods", [clean.columns, *clean.rows()])
    assert_frame_equal(scan(path, **roles).collect(), clean)


def test_a_far_cell_in_ods(tmp_path):
    far = (
        '<table:table-row><table:table-cell table:number-columns-repeated="25"/>'
        '<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
    )
    with pytest.raises(BullwhipError, match="reaches cell Z1048002"):
        scan(open_document(tmp_path / "book.ods", [["n"]], far))
