import datetime as dt
import os
import subprocess
import sys
from decimal import Decimal

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import bullwhip_polars as bw
from bullwhip_polars.cli import main

FLOWS = {"date": range(1, 9), "demand": [4, 6] * 4, "orders": [3, 7] * 4}
SWITCHES = {"POLARS_IGNORE_TIMEZONE_PARSE_ERROR", "POLARS_IMPORT_INTERVAL_AS_STRUCT"}


@pytest.fixture(autouse=True)
def switches_off():
    yield
    for switch in SWITCHES:
        os.environ.pop(switch, None)
    pl.Config.reload_env_vars()


def assert_ratio_is_4(path, capfd):
    assert bw.ratio(bw.scan(path, dates="date")).collect()["ratio"].item() == pytest.approx(4)
    assert main(["ratio", str(path)]) == 0
    assert "panicked" not in capfd.readouterr().err


def write_ipc(table, path):
    with pa.ipc.new_file(str(path), table.schema) as writer:
        writer.write_table(table)


@pytest.mark.parametrize("write", [pq.write_table, write_ipc])
@pytest.mark.parametrize(
    "unused",
    [
        pa.array([0] * 8, pa.timestamp("us", "+05:30")),
        pa.array([0] * 8, pa.timestamp("ms", "Nowhere/Land")),
        pa.array([[0]] * 8, pa.list_(pa.timestamp("us", "-03:30"))),
        pa.array([{"a": 0}] * 8, pa.struct({"a": pa.timestamp("us", "+05:45")})),
        pa.array([[(1, 0)]] * 8, pa.map_(pa.int8(), pa.timestamp("us", "+05:30"))),
        pa.array([Decimal(1)] * 8, pa.decimal256(50, 2)),
    ],
    ids=lambda column: str(column.type),
)
def test_an_unused_column_is_no_obstacle(unused, write, tmp_path, capfd):
    write(pa.table({**FLOWS, "unused": unused}), path := tmp_path / "data")
    assert_ratio_is_4(path, capfd)


@pytest.mark.parametrize("unused", ["INTERVAL 3 DAY", "[INTERVAL 3 DAY]", "TIMETZ '01:00:00+02'"])
def test_nor_is_one_that_duckdb_wrote(unused, tmp_path, capfd):
    with duckdb.connect() as connection:
        flows = connection.from_arrow(pa.table(FLOWS))
        flows.project(f"*, {unused} AS unused").write_parquet(str(path := tmp_path / "a.parquet"))
    assert_ratio_is_4(path, capfd)
    assert bw.scan(path, dates="date").collect().height == 8


def test_ordinary_files_leave_polars_as_strict_as_it_was(tmp_path):
    times = pl.DataFrame({"date": [0]}, {"date": pl.Datetime("us", "Asia/Calcutta")})
    times.write_parquet(tmp_path / "a.parquet")
    assert bw.scan(tmp_path).collect_schema() == times.schema
    assert SWITCHES.isdisjoint(os.environ)


@pytest.mark.parametrize(
    ("zone", "local"),
    [("+05:30", dt.datetime(2024, 1, 2, 1, 30)), ("-03:30", dt.datetime(2024, 1, 1, 16, 30))],
)
def test_a_time_with_an_offset_falls_on_its_local_day(zone, local, tmp_path):
    times = pa.array([dt.datetime(2024, 1, 1, 20, tzinfo=dt.UTC), None], pa.timestamp("ms", zone))
    pq.write_table(pa.table({"date": times}), tmp_path / "a.parquet")
    assert bw.scan(tmp_path, dates="date").collect()["date"].to_list() == [local, None]


def test_an_unknown_zone_is_named(tmp_path):
    times = pa.array([0], pa.timestamp("ms", "Nowhere/Land"))
    pq.write_table(pa.table({"date": times, "n": [1]}), tmp_path / "a.parquet")
    with pytest.raises(bw.BullwhipError, match="unknown zone 'Nowhere/Land'"):
        bw.scan(tmp_path, dates="date")
    with pytest.warns(bw.BullwhipWarning, match="'date' .* is left out"):
        assert bw.scan(tmp_path).collect().columns == ["n"]


def test_spark_timestamps_reach_any_year(tmp_path):
    times = [dt.datetime(1, 1, 1), dt.datetime(2024, 1, 1, 0, 0, 0, 5), dt.datetime(9999, 12, 31)]
    (folder := tmp_path / "store=1").mkdir()
    spark = {"use_deprecated_int96_timestamps": True, "store_schema": False}
    pq.write_table(pa.table({"date": [*times, None]}), folder / "a.parquet", **spark)
    frame = bw.scan(tmp_path, dates="date")
    assert frame.collect().rows() == [(time, 1) for time in [*times, None]]
    assert frame.filter(pl.col("date") > dt.datetime(3000, 1, 1)).collect().height == 1


def test_true_nanoseconds_keep_their_instant(tmp_path):
    table = pa.table({"date": pa.array([1_700_000_000_000_001_002], pa.timestamp("ns"))})
    pq.write_table(table, tmp_path / "a.parquet")
    assert bw.scan(tmp_path).collect()["date"].dt.nanosecond().item() == 1002
    pq.write_table(table, tmp_path / "a.parquet", store_schema=False)
    frame = bw.scan(tmp_path).filter(pl.col("date") > dt.datetime(2023, 1, 1))
    assert frame.collect()["date"].item() == dt.datetime(2023, 11, 14, 22, 13, 20, 1)
    assert frame.filter(pl.col("date") < dt.datetime(2024, 1, 1)).collect().height == 1


def test_a_damaged_page_gives_no_result_and_no_backtrace(tmp_path):
    table = pa.table({name: [*values] * 10 for name, values in FLOWS.items()})
    plain = {"compression": "none", "use_dictionary": False, "write_statistics": False}
    plain["data_page_version"] = "1.0"
    pq.write_table(table, path := tmp_path / "a.parquet", row_group_size=40, **plain)
    # The last page loses the record of which cells are null, and Polars panics on it.
    at = pq.read_metadata(path).row_group(1).column(1).data_page_offset + 23
    whole = path.read_bytes()
    path.write_bytes(whole[:at] + bytes(6) + whole[at + 6 :])
    with pytest.raises(bw.BullwhipError, match="may be corrupt"):
        bw.in_batches(bw.scan(path), bw.ratio)
    command = [sys.executable, "-m", "bullwhip_polars", "ratio", path]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"RUST_BACKTRACE": "1"})
    assert (done.returncode, done.stdout) == (2, b"")
    assert b"corrupt" in done.stderr
    assert b"stack backtrace" not in done.stderr
