"""What a LazyFrame reads, and when. A broken part of a file proves that it is not read."""

import datetime as dt
import os
import subprocess
import sys

import polars as pl
import pyarrow.parquet as pq
import pytest

import bullwhip_polars as bw
from tests.engines import METHODS
from tests.tables import ARGUMENTS, MONDAY, OF_STOCK, assert_same, daily, noise, shop

DATE_TYPES = [pl.Date, pl.Datetime("ns"), pl.Datetime("us", "America/Sao_Paulo")]
SECOND_WEEK = {"every": "1d", "since": "2024-01-08", "until": "2024-01-14"}


def overwrite(path, *, row_groups, columns):
    """Fill some column chunks with junk, and leave the footer whole."""
    metadata, data = pq.read_metadata(path), bytearray(path.read_bytes())
    for group in row_groups:
        for chunk in map(metadata.row_group(group).column, columns):
            start = chunk.dictionary_page_offset or chunk.data_page_offset
            data[start : start + chunk.total_compressed_size] = (
                b"\xff" * chunk.total_compressed_size
            )
    path.write_bytes(data)


def three_weeks(dtype=pl.Date):
    rows = daily(*noise(21), note="unused")
    dates = pl.col("date").cast(pl.Datetime(getattr(dtype, "time_unit", "us")))
    dates = dates.dt.replace_time_zone(getattr(dtype, "time_zone", None))
    return rows.with_columns(dates.cast(dtype))


def stacked(source):
    scan = pl.scan_parquet(source)
    return bw.with_orders(scan, scan, "demand", orders_quantity="orders")


def assert_second_week(frame):
    expected = three_weeks()[7:14].select("date", "demand", "orders")
    assert_same(bw.totals(frame, **SECOND_WEEK).collect(), expected)
    assert_same(bw.in_batches(frame, bw.totals, progress=float, **SECOND_WEEK), expected)
    assert bw.check(frame, **SECOND_WEEK).collect()["finding"].to_list() == ["short_series"]
    with pytest.raises((pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)):
        bw.totals(frame, every="1d").collect()


@pytest.mark.parametrize("dtype", DATE_TYPES, ids=str)
@pytest.mark.parametrize("scan", [pl.scan_parquet, stacked])
def test_row_groups_outside_the_range_are_skipped(tmp_path, scan, dtype):
    path = tmp_path / "rows.parquet"
    pq.write_table(three_weeks(dtype).to_arrow(), path, row_group_size=7)
    overwrite(path, row_groups=[0, 2], columns=range(4))
    assert_second_week(scan(path))


def test_files_outside_the_range_are_skipped(tmp_path):
    three_weeks().write_parquet(tmp_path, partition_by="date")
    for path in tmp_path.glob("date=2024-01-2*/*"):
        path.write_bytes(b"junk")
    assert_second_week(stacked(tmp_path))


@pytest.mark.parametrize("scan", [pl.scan_parquet, stacked])
def test_unused_columns_are_not_read(tmp_path, scan):
    path = tmp_path / "rows.parquet"
    pq.write_table(three_weeks().to_arrow(), path)
    overwrite(path, row_groups=[0], columns=[3])
    assert_same(bw.totals(scan(path), every="1d").collect(), three_weeks().drop("note"))


@pytest.mark.parametrize("method", METHODS)
def test_no_row_is_read_until_the_result_is_collected(method):
    reads = []
    source = pl.defer(lambda: reads.append(1) or shop(), schema=shop().schema)
    keys = {"group_by": "store"} if method in OF_STOCK else {}
    query = getattr(bw, method)(source, every="1d", **keys, **ARGUMENTS.get(method, {}))
    query.collect_schema()
    query.explain()
    assert not reads
    query.collect()
    assert reads


def test_what_follows_a_result_does_not_change_it():
    days = bw.totals(shop().lazy(), every="1d", group_by="sku")
    whole, later = days.collect(), pl.col("date") > MONDAY + dt.timedelta(days=3)
    assert_same(days.filter(later).head(3).collect(), whole.filter(later).head(3))
    assert_same(days.head(6).filter(later).collect(), whole.head(6).filter(later))
    assert_same(days.select("orders").tail(2).collect(), whole.select("orders").tail(2))


NESTED = """
import polars as pl, bullwhip_polars as bw
rows = pl.select(date=pl.int_range(200_000) % 50, demand=1, orders=2).lazy()
for _ in range(3):
    rows = bw.totals(rows)
for engine in ("in-memory", "streaming"):
    results = pl.collect_all([bw.ratio(rows, since=day) for day in range(4)], engine=engine)
    joined = pl.concat([bw.totals(rows)] * 3).join(rows, on="date").collect(engine=engine)
    print([result["periods"].item() for result in results], joined.height)
"""


@pytest.mark.parametrize("threads", ["1", "2"])
def test_nested_and_parallel_queries_do_not_deadlock(threads):
    environment = os.environ | {"POLARS_MAX_THREADS": threads}
    command = [sys.executable, "-c", NESTED]
    printed = subprocess.check_output(command, env=environment, text=True, timeout=120)
    assert printed == "[50, 49, 48, 47] 150\n" * 2
