import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import duckdb
import polars as pl
import pytest

import bullwhip_polars as bw
from tests import reference
from tests.tables import assert_same

pytestmark = pytest.mark.skipif(find_spec("dbt") is None, reason="dbt is not installed")

EXAMPLE = Path(__file__).parents[1] / "docs" / "dbt_example"


def build(folder, *flags, **files):
    """Run `dbt build` on a copy of the example, and open the warehouse that it leaves."""
    shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
    variables = json.dumps({name: str(path) for name, path in files.items()})
    run = subprocess.run(
        [sys.executable, "-m", "dbt.cli.main", "build", *flags, "--vars", variables],
        cwd=folder,
        env=os.environ | {"DBT_SEND_ANONYMOUS_USAGE_STATS": "false", "DO_NOT_TRACK": "1"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    return duckdb.connect(folder / "warehouse.duckdb", read_only=True)


def test_the_example_builds_and_leaves_only_tables(tmp_path):
    sales, orders = bw.simulate(stores=2, skus=4, days=140)
    sales.write_parquet(tmp_path / "sales.parquet")
    orders.write_parquet(tmp_path / "orders.parquet")
    flows = reference.with_orders(sales, orders, keys="sku")
    with build(tmp_path) as warehouse:
        assert_same(
            warehouse.sql("FROM ratio_by_sku").pl(),
            reference.ratio(flows, every="1w", group_by="sku"),
        )
        assert_same(
            warehouse.sql("FROM catalogue_bounds").pl(),
            reference.product_bounds(flows, "sku", every="1w"),
        )
        assert_same(
            warehouse.sql("FROM diagnosis").pl(),
            bw.diagnose(flows, lead_time=2, every="1w", group_by="sku"),
        )
        assert warehouse.sql("FROM duckdb_functions() WHERE NOT internal").fetchall() == []


@pytest.mark.slow
def test_the_example_builds_empty(tmp_path):
    for name, table in zip(("sales", "orders"), bw.simulate(days=28), strict=True):
        table.write_parquet(tmp_path / f"{name}.parquet")
    with build(tmp_path, "--empty") as warehouse:
        ratios = warehouse.sql("FROM ratio_by_sku").pl()
    assert (len(ratios), ratios.columns[0], ratios.columns[-1]) == (0, "sku", "ratio")


@pytest.mark.slow
def test_supplygraph_weekly_ratios_equal_those_from_polars(tmp_path, real_data):
    files = {
        "sales": real_data / "supplygraph_sales.csv",
        "orders": real_data / "supplygraph_production.csv",
    }
    sales, orders = (pl.read_csv(path, try_parse_dates=True) for path in files.values())
    expected = bw.ratio(bw.with_orders(sales, orders, keys="sku"), every="1w", group_by="sku")
    with build(tmp_path, **files) as warehouse:
        assert_same(warehouse.sql("FROM ratio_by_sku").pl(), expected)
