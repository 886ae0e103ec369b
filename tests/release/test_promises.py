"""What was written against the release still runs, and what it stored still opens.

`make release` installs the release in build/release.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.duckdb import register, script
from tests.release import program
from tests.tables import assert_same

ROOT = Path(__file__).parents[2]
RELEASE = ROOT / "build" / "release"
NAMES = [name for name, *_ in program.cases()] + ["with_orders"]
RESULTS = [f"{way}_{name}.parquet" for way in ("python", "sql", "cli") for name in NAMES]
RESULTS += [
    f"python_{name}.parquet" for name in ("eager", "in_batches", "simulate", "expr", "plot")
]
RESULTS += ["sql_aggregate.parquet", "cli_printed.csv", "demo/orders.parquet"]


def write_inputs(folder):
    """Simulated rows, with enough flaws for the check to have something to say."""
    sales, orders = bw.simulate(stores=2, skus=8, days=90)
    sales, orders = (
        table.filter(pl.col("date").is_between(pl.date(2024, 1, 3), pl.date(2024, 3, 28)))
        for table in (sales, orders)
    )
    sales.write_parquet(folder / "sales.parquet")
    orders.write_csv(folder / "orders.csv")
    row = pl.int_range(pl.len())
    flows = bw.with_orders(sales, orders, keys=program.KEYS).with_columns(
        date=pl.when(row != 5).then("date"),
        demand=pl.when(row % 97 == 0).then(-pl.col("demand")).otherwise("demand"),
        stock=pl.when(pl.struct("store", "date").is_first_distinct()).then(row % 23 + 10),
    )
    flows.write_parquet(folder / "flows.parquet")


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """The program's results under the release, and under today's code."""
    if not RELEASE.is_dir():
        (pytest.fail if os.environ.get("BULLWHIP_TEST_ALL") else pytest.skip)("run `make release`")
    inputs, then, now = map(tmp_path_factory.mktemp, ("inputs", "then", "now"))
    write_inputs(inputs)
    runs = [
        subprocess.Popen(
            [sys.executable, program.__file__, inputs, results],
            env=os.environ | {"PYTHONPATH": str(code)},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
        for code, results in ((RELEASE, then), (ROOT, now))
    ]
    errors = [run.communicate()[1] for run in runs]
    for run, error in zip(runs, errors, strict=True):
        assert run.returncode == 0, error[-3000:]
    return then, now


def read(path):
    return pl.read_csv(path) if path.suffix == ".csv" else pl.read_parquet(path)


def assert_as_released(name, found, released):
    if "check" in name:
        # Messages may be reworded, and findings added or put in another order.
        codes = (RELEASE / "bullwhip_polars/analyses/findings.py").read_text()
        known = pl.col("finding").is_in(re.findall(r'^    "(\w+)": \($', codes, re.MULTILINE))
        assert found.schema == released.schema
        assert len(released) > 1
        found, released = found.filter(known).drop("message"), released.drop("message")
    if "check" in name or "with_orders" in name:
        found, released = found.sort(pl.all()), released.sort(pl.all())
    assert len(released)
    assert_same(found, released)


def test_the_two_runs_used_different_code(folders):
    used = [Path((folder / "package.txt").read_text()).parents[1] for folder in folders]
    assert used == [RELEASE, ROOT]


def test_the_program_calls_every_released_method(folders):
    macros = re.findall(r"MACRO bullwhip_(\w+)", (folders[0] / "bullwhip.sql").read_text())
    assert set(macros) == {*program.CALLS, "with_orders"}


@pytest.mark.parametrize("name", RESULTS)
def test_results(folders, name):
    then, now = folders
    assert_as_released(name, read(now / name), read(then / name))


@pytest.mark.parametrize(
    ("name", "title"), [("python.html", "A title"), ("cli.html", "Bullwhip report")]
)
def test_reports_are_written(folders, name, title):
    for folder in folders:
        assert re.search(f"<h1[^>]*>{title}", (folder / name).read_text(encoding="utf-8"))


def test_stored_totals_give_the_same_figures(folders, engine):
    then = folders[0]
    totals = bw.scan(then / "python_totals.parquet").collect()
    found = engine.ratio(totals, **program.CALLS["ratio"], **program.DAILY)
    # Totals have their zeros filled in, so none of their periods is missing.
    released = read(then / "python_ratio.parquet").with_columns(pl.col("^.*_missing$") * 0)
    assert_same(found, released)


LOADERS = {
    "alone": lambda connection: None,
    "under the script": lambda connection: connection.execute(script()),
    "under register": register,
    "replaced": lambda connection: connection.execute(script().replace("TEMP MACRO", "MACRO")),
}


@pytest.mark.parametrize("loader", LOADERS)
def test_stored_macros_and_views_give_the_same_figures(folders, tmp_path, loader):
    then = folders[0]
    with duckdb.connect(shutil.copy(then / "warehouse.duckdb", tmp_path)) as connection:
        LOADERS[loader](connection)
        views = connection.sql("SELECT view_name FROM duckdb_views() WHERE NOT internal").fetchall()
        assert len(views) == len(NAMES) - 1
        for (view,) in views:
            released = read(then / f"sql_{view.removeprefix('stored_')}.parquet")
            assert_as_released(view, connection.sql(f"FROM {view}").pl(), released)
