import datetime as dt
import gzip

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files import scan


@pytest.mark.parametrize("writer", ["write_parquet", "write_ipc", "write_ndjson", "write_json"])
def test_formats_are_told_by_content(writer, clean, roles, tmp_path):
    getattr(clean, writer)(tmp_path / "data [1]")
    assert_frame_equal(scan(tmp_path / "data [1]", **roles).collect(), clean)


def test_json_lines(clean, roles, save):
    lines = clean.write_ndjson()
    for content in (gzip.compress(lines.encode()), lines.encode("utf-8-sig")):
        assert_frame_equal(scan(save(content, "data.jsonl"), **roles).collect(), clean)
    late = scan(save('{"n": 1}\n' * 500 + '{"n": 2.5}\n', "data.jsonl"), numbers="n")
    assert late.collect()["n"][-1] == 2.5
    with pytest.raises(BullwhipError, match=r"row 4: .* not one whole JSON object"):
        scan(save(lines[:-9], "data.jsonl"))
    for first in ("// exported\n", '{"demand": NaN}\n'):
        with pytest.raises(BullwhipError, match=r"row 1: .* JSON object.* NaN"):
            scan(save(first + lines, "data.jsonl"))


def test_parquet_is_a_plain_scan(clean, roles, tmp_path):
    clean.write_parquet(path := tmp_path / "data.parquet")

    def plan(frame):
        query = frame.filter(pl.col("date") > dt.date(2025, 2, 1)).select("demand")
        return query.explain()

    assert plan(scan(path, **roles)) == plan(pl.scan_parquet(path))


def test_parquet_dates_stored_as_something_else(tmp_path):
    path = tmp_path / "data.parquet"
    pl.DataFrame({"A": [20250131], "b": ["31.01.2025"], "c": [7], "d": [7.0]}).write_parquet(path)
    day = dt.date(2025, 1, 31)
    assert scan(path, dates=["a", "b", "c", "d"]).collect().row(0) == (day, day, 7, 7)


def test_a_bad_cell_in_parquet_names_its_file(tmp_path):
    pl.DataFrame({"n": ["1", "2"]}).write_parquet(tmp_path / "a.parquet")
    pl.DataFrame({"n": ["3", "x"]}).write_parquet(tmp_path / "b.parquet")
    with pytest.raises(BullwhipError, match=r"b\.parquet, row 2, column 'n': 'x'"):
        scan(tmp_path, numbers="n")


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_hive_folders_keep_their_keys(suffix, tmp_path):
    for store, sku in [(2, "007"), (10, "7")]:
        folder = tmp_path / f"store={store}" / f"sku={sku}" / "day=2025-01-31"
        folder.mkdir(parents=True)
        getattr(pl.DataFrame({"n": [1.0], "m": [2]}), f"write_{suffix}")(folder / f"0.{suffix}")
    (tmp_path / "_SUCCESS").touch()
    frame = scan(tmp_path, keys=["store", "sku"], dates="day").collect().sort("store")
    day = dt.date(2025, 1, 31)
    assert frame.select("store", "sku", "day").rows() == [(2, "007", day), (10, "7", day)]


def test_formats_are_decided_across_files(save, tmp_path):
    save("date,n\n01/02/2025,1\n", "a.csv")
    save("N;Date\n2;13/02/2025\n", "b.csv")
    frame = scan(tmp_path / "*.csv", dates="date").collect()
    assert frame.rows() == [(dt.date(2025, 2, 1), 1), (dt.date(2025, 2, 13), 2)]


def test_a_file_named_twice_is_read_once(save, tmp_path):
    assert scan([save("a,b\n1,2\n"), tmp_path / "*.csv"]).collect().height == 1


def test_differing_files(save, tmp_path):
    pl.DataFrame({"n": pl.Series([1], dtype=pl.Int32)}).write_parquet(tmp_path / "a.parquet")
    pl.DataFrame({"n": [2.5]}).write_parquet(tmp_path / "b.parquet")
    assert scan(tmp_path).collect()["n"].to_list() == [1, 2.5]
    pl.DataFrame({"n": ["x"]}).write_parquet(tmp_path / "b.parquet")
    with pytest.raises(BullwhipError, match=r"Int32 in .*a\.parquet and String in .*b\.parquet"):
        scan(tmp_path)
    pl.DataFrame({"m": [1]}).write_parquet(tmp_path / "b.parquet")
    with pytest.raises(BullwhipError, match="different columns"):
        scan(tmp_path)
    with pytest.raises(BullwhipError, match="only one has 'b', 'c'"):
        scan([save("a,b\n1,2\n", "a.csv"), save("a,c\n1,2\n", "b.csv")])


@pytest.mark.parametrize("writer", ["write_parquet", "write_ipc", "write_excel"])
def test_truncated_files(writer, clean, tmp_path):
    getattr(clean, writer)(path := tmp_path / "data.bin")
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(BullwhipError, match=r"data\.bin cannot be read .* cut short"):
        scan(path)


@pytest.mark.parametrize(
    ("name", "message"), [("*.csv", "No file matches"), ("a.csv", "No file or"), ("", "holds no")]
)
def test_nothing_to_read(name, message, tmp_path):
    with pytest.raises(BullwhipError, match=message):
        scan(tmp_path / name)


def test_a_delta_table_is_not_read_as_loose_files(save, tmp_path):
    save("{}", "_delta_log/0.json")
    with pytest.raises(BullwhipError, match="Delta Lake"):
        scan(tmp_path)


@pytest.mark.parametrize(
    "option",
    [
        {"decimal": ";"},
        {"separator": "::"},
        {"encoding": "hex"},
        {"header_row": 0},
        {"date_format": "DD/MM"},
        {"sheet": "a"},
        {"keys": 3},
    ],
)
def test_wrong_options_are_named(option, save):
    with pytest.raises(BullwhipError, match=next(iter(option))):
        scan(save("a,b\n1,2\n"), **option)
