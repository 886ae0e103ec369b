"""DuckDB database files."""

import duckdb
import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.cli import main

SALES = pl.DataFrame({"date": range(1, 17), "quantity": [4, 6] * 8})
ORDERS = SALES.with_columns(quantity=pl.Series([3, 7] * 8))


@pytest.fixture
def shop(tmp_path):
    with duckdb.connect(path := tmp_path / "shop.db") as connection:
        connection.register("sold", SALES.to_arrow()).register("ordered", ORDERS.to_arrow())
        connection.execute("CREATE TABLE sales AS FROM sold; CREATE SCHEMA erp")
        connection.execute('CREATE TABLE erp."Order ""lines""" AS FROM ordered')
        connection.execute("CREATE VIEW late AS FROM sales WHERE date > 8")
    return path


def test_a_table_or_a_view(shop):
    before = shop.read_bytes()
    assert bw.scan(shop, table="Sales").collect().equals(SALES)
    assert bw.scan(shop, table="main.late", where="date < 12").collect().equals(SALES[8:11])
    assert bw.scan(shop, table='erp.Order "lines"').collect().equals(ORDERS)
    assert shop.read_bytes() == before


def test_the_only_table_needs_no_name(tmp_path):
    with duckdb.connect(path := tmp_path / "one.duckdb") as connection:
        connection.execute("CREATE TABLE t AS SELECT 1 AS n")
    assert bw.scan(path).collect().rows() == [(1,)]


def test_both_flows_from_one_file(shop, capsys):
    flags = ["--table", "sales", "--orders-table", 'erp.Order "lines"', "--format", "csv"]
    assert main(["ratio", str(shop), *flags]) == 0
    assert pl.read_csv(capsys.readouterr().out.encode())["ratio"].item() == pytest.approx(4)


def test_errors_list_the_tables(shop, tmp_path):
    for table, problem in [(None, "several tables"), ("sale", "no table 'sale'")]:
        with pytest.raises(bw.BullwhipError, match=f"{problem}.*`table`.*'late', 'sales'"):
            bw.scan(shop, table=table)
    SALES.write_csv(tmp_path / "a.csv")
    with pytest.raises(bw.BullwhipError, match="is not a DuckDB file"):
        bw.scan(tmp_path / "a.csv", table="sales")
    (tmp_path / "cut.db").write_bytes(shop.read_bytes()[:5000])
    with pytest.raises(bw.BullwhipError, match="cannot be read as a DuckDB database"):
        bw.scan(tmp_path / "cut.db")
