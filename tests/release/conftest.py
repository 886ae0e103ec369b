"""Runs the program under a release or under today's code, each part once and only when asked."""

import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import polars as pl
import pytest

import bullwhip_polars as bw
from tests.release import program

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def installed():
    """The folder in which `make releases` installs each release under its commit."""
    folder = ROOT / "build" / "releases"
    if not all((folder / release).is_dir() for release in program.RELEASES):
        (pytest.fail if os.environ.get("BULLWHIP_TEST_ALL") else pytest.skip)("run `make releases`")
    return folder


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    """Simulated rows: a clean year, and a quarter with flaws for the check to find."""
    folder = tmp_path_factory.mktemp("inputs")
    year = bw.simulate(stores=2, skus=8, days=364)
    price = (pl.col("date").dt.ordinal_day() // 7 % 5 == 0).cast(pl.Float64) * -0.5 + 3
    bw.with_orders(*year, keys=program.KEYS).with_columns(price=price).write_parquet(
        folder / "year.parquet"
    )
    sales, orders = (
        table.filter(pl.col("date").is_between(pl.date(2024, 1, 3), pl.date(2024, 3, 28)))
        for table in bw.simulate(stores=2, skus=8, days=90)
    )
    sales.write_parquet(folder / "sales.parquet")
    orders.write_csv(folder / "orders.csv")
    row = pl.int_range(pl.len())
    flows = bw.with_orders(sales, orders, keys=program.KEYS).with_columns(
        date=pl.when(row != 5).then("date"),
        demand=pl.when(row % 97 == 0).then(-pl.col("demand")).otherwise("demand"),
        stock=pl.when(pl.struct("store", "date").is_first_distinct()).then(row % 23 + 10),
        price=price,
    )
    flows.write_parquet(folder / "flows.parquet")
    return folder


@pytest.fixture(scope="session")
def run(installed, inputs, tmp_path_factory):
    """`run(part, release)` gives the folder in which that part ran; without a release, today."""

    @cache
    def run(part, release=None):
        folder = tmp_path_factory.mktemp(f"{part}-{release or 'today'}-")
        shutil.copytree(inputs, folder, dirs_exist_ok=True)
        code = installed / release if release else ROOT
        done = subprocess.run(
            [sys.executable, program.__file__, release or "today", part],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(code)},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr[-3000:]
        assert Path((folder / "package.txt").read_text()).parents[1].samefile(code)
        return folder

    return run
