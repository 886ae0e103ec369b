import gzip
import unicodedata

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from bullwhip_polars.errors import BullwhipError, BullwhipWarning
from bullwhip_polars.files import scan
from bullwhip_polars.files.formats import decoding

SAME = {
    "as it is": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "mixed line ends": lambda text: text.replace("\n", "\r", 2),
    "no last line end": str.rstrip,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n  \n,,,\n"),
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "sep line": lambda text: "sep=^\n" + text.replace(",", "^"),
    "spaces": lambda text: text.replace(",", " , "),
    "quotes": lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"')[:-1],
    "quotes and spaces": lambda text: text.replace(",Café,", ', "Café" ,'),
    "trailing separators": lambda text: text.replace("\n", ",\n"),
    "trailing separators in rows": lambda text: text.replace("\n", ",\n").replace(",\n", "\n", 1),
    "trailing separator in header": lambda text: text.replace("\n", ",\n", 1),
    "empty columns": lambda text: "," + text.replace(",", ",,").replace("\n", "\n,"),
    "header case": lambda text: text.replace("date,sku", " Date ,SKU"),
    "decomposed accent": lambda text: text.replace("é", unicodedata.normalize("NFD", "é"), 1),
    "padding with NUL": lambda text: text.replace("é", "é\0\0", 1),
}


@pytest.mark.parametrize("change", SAME)
def test_another_way_to_save_gives_the_same_table(change, clean, clean_text, roles, save):
    assert_frame_equal(scan(save(SAME[change](clean_text)), **roles).collect(), clean)


@pytest.mark.parametrize(
    ("name", "notes"),
    [
        ("german_erp.csv", ["Windows-1252", "header is row 4", "from row 10: 'Summe"]),
        ("us_accounting.csv", ["header is row 3", "row 4, of units", "2 rows of totals"]),
        ("unicode_text.txt", []),
    ],
)
def test_exports(name, notes, clean, roles, noted, request):
    frame, said = noted(request.config.rootpath / "fixtures/files" / name, **roles)
    assert_frame_equal(frame, clean)
    assert [note for note in notes if note in said] == notes
    assert len(said.splitlines()) == len(notes)


@pytest.mark.parametrize("name", ["german_erp.csv", "us_accounting.csv", "unicode_text.txt"])
def test_exports_without_naming_columns(name, clean, noted, request):
    frame, _ = noted(request.config.rootpath / "fixtures/files" / name)
    assert frame.rows() == clean.rows()


def test_clean_csv_stays_lazy_and_reads_only_what_is_used(clean_text, roles, save):
    plan = scan(save(clean_text), **roles).select("demand").explain()
    assert "Csv SCAN" in plan
    assert "PROJECT 2/" in plan or "PROJECT 1/" in plan


def test_stray_quotes_lose_no_rows(save):
    frame = scan(save('n,item\n1,12" pipe\n2,nut\n3,7" nail\n4,bolt\n')).select("n").collect()
    assert frame["n"].to_list() == [1, 2, 3, 4]


def test_rows_are_counted_as_lines_after_a_line_break_in_a_cell(save):
    path = save('key,n\n"two\nlines",1\nb,2\nc,x3\nd,4\n')
    with pytest.raises(BullwhipError, match="row 5, column 'n': 'x3'"):
        scan(path, numbers="n")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2025-01-01,a,1,5\n2025-01-02,a,2\n", r"row 3: .* has 4 cells, and the header has 3"),
        ("2025-01-01,1\n2025-01-02,a,2\n", "row 3: .* has 2 cells"),
        ("2025-01-01,a,1\n2025-01-", "row 4: .* cut short"),
        ('2025-01-01,"a,1\n2025-01-02,a,2\n', "row 3: a quote opens"),
    ],
)
def test_broken_rows_are_refused(rows, message, save):
    with pytest.raises(BullwhipError, match=message):
        scan(save("date,sku,n\n2024-12-31,a,1\n" + rows), dates="date", numbers="n")


def test_one_windows_byte_among_utf8_does_not_split_a_key(clean, clean_text, roles, save, noted):
    mixed = clean_text.encode().replace("é".encode(), b"\xe9", 1)
    frame, said = noted(save(mixed), **roles)
    assert_frame_equal(frame, clean)
    assert "Windows-1252 from row 3" in said


@pytest.mark.parametrize(
    ("name", "encoding"), [("Молоко", "cp1251"), ("牛奶饮料", "gbk"), ("ミルク", "cp932")]
)
def test_other_code_pages_are_asked_for(name, encoding, save):
    path = save(f"sku,n\nmilk,1\n{name},2\n".encode(encoding))
    with pytest.raises(BullwhipError, match=r"row 3, is neither .*encoding="):
        scan(path)
    assert scan(path, encoding=encoding).collect()["sku"].to_list() == ["milk", name]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\n \n", "is empty"),
        (gzip.compress(b"a,b\n1,2\n" * 99, mtime=0)[:-12], "cannot be read as gzip"),
        (bytes(range(256)) * 9, "is not text"),
        ("a,b\n1,2\n".encode("utf-16")[:-1], "is not utf-16"),
        (b"<html><table></table></html>", "HTML"),
    ],
)
def test_unreadable_files(content, message, save):
    with pytest.raises(BullwhipError, match=message):
        scan(save(content))


def test_the_size_limit_is_only_for_what_is_read_whole(clean_text, save, monkeypatch):
    monkeypatch.setattr(decoding, "MOST_BYTES", 100)
    assert scan(save(clean_text)).collect().height == 4
    for content in (clean_text.encode("utf-16"), gzip.compress(b"a,b\n" * 99)):
        with pytest.raises(BullwhipError, match="must be read whole"):
            scan(save(content))


def test_header_alone_gives_an_empty_typed_table(clean, roles, save):
    frame = scan(save("date,sku,demand,orders\n"), **roles).collect()
    assert_frame_equal(frame, clean.clear())


def test_any_column_name_works(save):
    frame = scan(save("^a.*$,*,self\nx,1,2025-01-01\n"), keys="^a.*$", numbers="*").collect()
    assert frame.schema == {"^a.*$": pl.String, "*": pl.Float64, "self": pl.Date}


def test_warnings_point_at_the_caller(save):
    with pytest.warns(BullwhipWarning) as caught:
        scan(save("Title\na,b\n1,2\n"))
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Молоко свежее", "cp1251"),
        ("牛奶饮料", "gb18030"),
        ("ミルク 在庫", "cp932"),
        ("우유 음료", "cp949"),
        ("Γάλα φρέσκο", "cp1253"),
        ("حليب طازج", "cp1256"),
    ],
)
def test_the_right_code_page_is_on_offer_with_its_words(name, encoding, save):
    with pytest.raises(BullwhipError, match=rf"`encoding='{encoding}'` \(\w+\) reads '{name}'"):
        scan(save(f"sku,n\n{name},2\n".encode(encoding)))


def test_a_decimal_comma_in_one_column_casts_doubt_on_points_in_another(save):
    with pytest.raises(BullwhipError, match=r"'1\.528' could hold a decimal mark"):
        scan(save('a,b\n"1.269,1",1.528\n'), numbers=["a", "b"])
