import datetime as dt

import duckdb
import polars as pl
import pytest

from bullwhip_polars.duckdb import register
from tests import reference
from tests.engines import METHODS, literal
from tests.tables import ARGUMENTS, assert_same, shop

RANGE = {"since": dt.date(2024, 1, 4), "until": dt.date(2024, 1, 9)}
IN_RANGE = "since := '2024-01-04', until := '2024-01-09'"


def spoil(path):
    """Overwrite a Parquet file's data and keep its footer, so that reading any row of it fails."""
    content = path.read_bytes()
    footer = int.from_bytes(content[-8:-4], "little") + 8
    path.write_bytes(content[:4] + b"\xff" * (len(content) - footer - 4) + content[-footer:])


def test_a_hive_folder_gives_its_keys(connection, tmp_path):
    shop().write_parquet(tmp_path / "shop", partition_by="store")
    source = literal(f"{tmp_path}/shop/**/*.parquet")
    result = connection.sql(f"FROM bullwhip_ratio({source}, every := '1d', group_by := ['store'])")
    assert_same(result.pl(), reference.ratio(shop(), every="1d", group_by="store"))


@pytest.mark.parametrize(
    "path",
    ["./shop.parquet", "../shop.parquet", "../v1.2/shop.parquet", "shop.2024.01.31.parquet"],
)
def test_dots_in_a_path(connection, tmp_path, monkeypatch, path):
    (tmp_path / "v1.2").mkdir()
    monkeypatch.chdir(tmp_path / "v1.2")
    shop().write_parquet(path)
    for source in (path, f'"{path}"'):
        result = connection.sql(f"FROM bullwhip_ratio({literal(source)}, every := '1d')")
        assert_same(result.pl(), reference.ratio(shop(), every="1d"))


@pytest.mark.parametrize("dtype", [pl.Date, pl.Datetime("us"), pl.Datetime("us", "UTC")], ids=str)
def test_files_outside_the_range_are_not_read(connection, tmp_path, dtype):
    connection.execute("SET TimeZone = 'UTC'")
    for (day,), rows in shop().group_by("date"):
        rows.cast({"date": dtype}).write_parquet(tmp_path / f"{day}.parquet")
    spoil(tmp_path / "2024-01-02.parquet")
    spoil(tmp_path / "2024-01-10.parquet")
    files = literal(f"{tmp_path}/*.parquet")
    if duckdb.__version__.startswith("1."):
        # It starts on a path's first files before it sees that the look for traps is needless.
        connection.execute(f"CREATE OR REPLACE TEMP VIEW days AS FROM read_parquet({files})")
        files = "'days'"
    stacked = f"bullwhip_with_orders({files}, {files}, 'demand', orders_quantity := 'orders')"

    for source in (files, "'flows'"):
        call = f"WITH flows AS (FROM {stacked}) FROM bullwhip_ratio({source}, every := '1d'"
        result = connection.sql(f"{call}, {IN_RANGE})").pl()
        assert_same(result, reference.ratio(shop(), every="1d", **RANGE))
    with pytest.raises(duckdb.Error):
        connection.execute(f"FROM bullwhip_ratio({files}, every := '1d')").fetchall()


def test_unused_columns_are_not_read(connection):
    result = connection.sql("""
        WITH flows AS (SELECT *, sku::INTEGER AS unreadable FROM shop)
        FROM bullwhip_ratio('flows', every := '1d')
    """)
    assert_same(result.pl(), reference.ratio(shop(), every="1d"))


@pytest.mark.parametrize("method", METHODS)
def test_the_source_is_read_once(connection, method):
    def run(source):
        arguments = ", ".join(map(literal, [source, *ARGUMENTS.get(method, {}).values()]))
        call = f"bullwhip_{method}({arguments}, every := '1d', group_by := ['store'])"
        return connection.sql(f"FROM {call}").pl()

    # A second scan of a stream would find it used up.
    connection.register("stream", shop().to_arrow().to_reader())
    assert_same(run("stream"), run("shop"))


@pytest.mark.parametrize(
    ("call", "unused"),
    [
        ("bullwhip_ratio('shop', every := '1w')", "ln("),
        ("bullwhip_seasonality('shop', 3, every := '1d')", "_bw_numpy_stl"),
        ("bullwhip_seasonality('shop', 3, every := '1d')", "generate_series"),
    ],
)
def test_options_that_are_off_leave_nothing_in_the_plan(connection, call, unused):
    ((_, plan),) = connection.execute(f"EXPLAIN (FORMAT json) FROM {call}").fetchall()
    assert "covar_pop" in plan
    assert unused not in plan


def test_more_cells_than_fit_in_memory_spill_to_disk(tmp_path):
    settings = {"memory_limit": "150MB", "threads": 1, "temp_directory": str(tmp_path)}
    with duckdb.connect(config=settings) as connection:
        register(connection)
        # Three million cells; each series' orders are three times its demand.
        summary = connection.execute("""
            WITH flows AS (
                SELECT i % 3000 AS sku, i // 3000 AS date, i % 7 AS demand, 3 * demand AS orders
                FROM range(3000000) t(i)
            )
            SELECT count(*), min(periods), min(ratio), max(ratio)
            FROM bullwhip_ratio('flows', group_by := ['sku'])
        """).fetchone()
    assert summary == pytest.approx((3000, 1000, 9, 9))


def test_materialised_flows_spill_however_few_the_orders(tmp_path):
    # Eight million cells. Each series sells 0 and 2 in turn, and orders 1000 once.
    pl.select(i=pl.int_range(8_000_000)).select(
        sku=pl.col("i") // 1000, date=pl.col("i") % 1000, quantity=pl.col("i") % 2 * 2
    ).write_parquet(tmp_path / "sales.parquet")
    pl.select(sku=pl.int_range(8000), date=0, quantity=1000).write_parquet(
        tmp_path / "orders.parquet"
    )
    tables = ", ".join(literal(f"{tmp_path}/{name}.parquet") for name in ("sales", "orders"))
    settings = {"memory_limit": "400MB", "threads": 2, "temp_directory": str(tmp_path / "spill")}
    with duckdb.connect(config=settings) as connection:
        register(connection)
        summary = connection.execute(f"""
            WITH flows AS MATERIALIZED (FROM bullwhip_with_orders({tables}, keys := ['sku']))
            SELECT count(*), min(ratio), max(ratio)
            FROM bullwhip_ratio('flows', group_by := ['sku'])
        """).fetchone()
    assert summary == pytest.approx((8000, 999, 999))
