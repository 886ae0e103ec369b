"""What was written against a release still runs, and what it stored still opens."""

import re
import shutil
from fnmatch import filter as matching

import duckdb
import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.duckdb import register, script
from tests.release import program
from tests.release.differences import DIFFERENCES, without_differences
from tests.release.results import read
from tests.tables import assert_same

RESULTS = [
    (release, f"{part}/{name}")
    for part, calls in program.PARTS.items()
    for release in program.RELEASES
    for name in calls(release)
]
each_release = pytest.mark.parametrize("release", program.RELEASES)


def macros_of(folder):
    return "".join(path.read_text() for path in folder.glob("bullwhip_polars/sql/**/*.sql"))


@pytest.fixture
def assert_as_released(installed, release):
    def compare(result, found, released):
        assert len(released)
        found, released = (without_differences(each, result, release) for each in (found, released))
        if released is None:
            return
        if result.startswith("report/") or result == "python/names":
            lost = released.join(found, on=released.columns, how="anti")
            assert not lost.rows(), f"lost: {lost.rows()}"
            return
        if "/check" in result:
            # Messages may be reworded, and findings added or put in another order.
            known = re.findall(r"'(\w+)'", macros_of(installed / release))
            found = found.filter(pl.col("finding").is_in(known))
            found, released = (each.with_columns(message=pl.lit("")) for each in (found, released))
        if "/check" in result or "/with_orders" in result:
            found, released = found.sort(pl.all()), released.sort(pl.all())
        assert_same(found, released)

    return compare


@each_release
def test_the_program_calls_every_method(installed, release):
    macros = re.findall(r"MACRO bullwhip_(\w+)", macros_of(installed / release))
    assert set(macros) == {"with_orders", *(method for _, method, _ in program.analyses(release))}


def test_each_difference_names_a_result():
    results = [result for _, result in RESULTS]
    assert not [each for each in DIFFERENCES if not matching(results, each.results)]


@pytest.mark.parametrize(
    ("release", "result"), [each for each in RESULTS if not each[1].startswith("stored/")]
)
def test_same(run, assert_as_released, release, result):
    part, name = result.split("/", 1)
    assert_as_released(result, read(run(part), name), read(run(part, release), name))


def test_a_report_keeps_its_title(run):
    page = (run("report") / "results/whole.html").read_text(encoding="utf-8")
    assert re.search("<h1[^>]*>A title", page)


@each_release
def test_stored_totals(run, engine, release):
    folder = run("stored", release)
    totals = bw.scan(shutil.copy(folder / "results/period_totals", folder / "totals.parquet"))
    found = engine.ratio(totals.collect(), **program.ADDED[program.FIRST]["ratio"])
    # Totals have their zeros filled in, so none of their periods is missing.
    released = read(folder, "period_totals.ratio").with_columns(pl.col("^.*_missing$") * 0)
    assert_same(found, released)


LOADERS = {
    "alone": lambda connection: None,
    "under_the_script": lambda connection: connection.execute(script()),
    "under_register": register,
    "replaced": lambda connection: connection.execute(script().replace("TEMP MACRO", "MACRO")),
}


@each_release
@pytest.mark.parametrize("loader", LOADERS)
def test_stored_macros_and_views(run, assert_as_released, tmp_path, monkeypatch, release, loader):
    folder = run("stored", release)
    monkeypatch.chdir(shutil.copytree(folder, tmp_path / "copy"))
    with duckdb.connect("warehouse.duckdb") as connection:
        LOADERS[loader](connection)
        for name in program.stored(release):
            if not name.startswith("period_totals"):
                found = connection.sql(f'FROM "stored {name}"').pl()
                assert_as_released(f"stored/{name}", found, read(folder, name))
