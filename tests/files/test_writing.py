import datetime as dt
import json
import math
import zipfile

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files import scan, write, writing
from bullwhip_polars.files.atomic import check_target, replacing


@pytest.mark.parametrize("suffix", ["parquet", "csv", "json", "XLSX"])
def test_round_trip(suffix, clean, roles, tmp_path):
    frame = clean.with_columns(pl.col("demand") / 3)
    write(frame, path := tmp_path / f"out.{suffix}")
    assert_frame_equal(scan(path, **roles).collect(), frame, rel_tol=1e-15, abs_tol=0)
    assert list(tmp_path.iterdir()) == [path]


def test_formulas_are_harmless_in_csv(tmp_path):
    keys = pl.Series(["=1+1", "@a", "-A1", " +b", "-5", "a=b"], dtype=pl.Categorical)
    write(pl.DataFrame({"=k": keys, "n": -1}), path := tmp_path / "out.csv")
    assert path.read_text() == "'=k,n\n'=1+1,-1\n'@a,-1\n'-A1,-1\n' +b,-1\n-5,-1\na=b,-1\n"


def test_text_stays_text_in_xlsx(tmp_path):
    frame = pl.DataFrame({"=k": ["=1+1", "{=A1}", "http://a.example", "007"], "n": math.inf})
    write(frame, path := tmp_path / "out.xlsx")
    with zipfile.ZipFile(path) as book:
        sheet = book.read("xl/worksheets/sheet1.xml").decode()
    assert "<f" not in sheet
    assert "hyperlink" not in sheet
    assert_frame_equal(scan(path, keys="=k", numbers="n").collect(), frame)


def test_json_is_valid_with_infinities(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "_BATCH", 2)
    values = [1 / 3, None, math.inf, -math.inf]
    write(pl.DataFrame({"d": dt.date(2025, 1, 31), "x": values}), path := tmp_path / "out.json")
    rows = json.loads(path.read_text(), parse_constant=pytest.fail)
    assert rows == [{"d": "2025-01-31", "x": x} for x in [1 / 3, None, "Infinity", "-Infinity"]]


def test_a_failed_write_leaves_the_old_file(save, tmp_path, monkeypatch):
    path = save("old", "out.xlsx")
    monkeypatch.setattr(writing, "EXCEL_ROWS", 1)
    with pytest.raises(BullwhipError, match="a sheet holds 1"):
        write(pl.DataFrame({"n": [1, 2]}), path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_replacing_keeps_the_files_mode(save):
    path = save("old")
    path.chmod(0o600)
    with replacing(path) as temporary:
        temporary.write_text("new")
        assert path.read_text() == "old"
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


def test_bad_targets(save, clean, tmp_path):
    (link := tmp_path / "link.csv").symlink_to(path := save("a"))
    with pytest.raises(BullwhipError, match="is an input"):
        check_target(link, [path])
    with pytest.raises(BullwhipError, match="no folder"):
        write(clean, tmp_path / "absent" / "out.csv")
    with pytest.raises(BullwhipError, match=r"\.parquet, \.csv"):
        write(clean, tmp_path / "out.txt")


def test_guarded_keys_come_back_as_they_were(tmp_path):
    frame = pl.DataFrame({"k": ["=A", "'=A", "''@", "'tis", "-5", "'-5", "+44 1"], "n": 1.0})
    write(frame, path := tmp_path / "out.csv")
    assert_frame_equal(scan(path, keys="k", numbers="n").collect(), frame)
