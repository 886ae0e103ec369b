import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import duckdb
import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.duckdb import script
from tests import reference
from tests.engines import literal
from tests.tables import ARGUMENTS, assert_same, shop

SQL = Path(__file__).parents[2] / "sql"
SHELL = shutil.which("duckdb", path=Path(sys.executable).parent)


@pytest.fixture
def shell(tmp_path):
    """Runs SQL in the DuckDB shell, on a read-only database, after reading the script."""
    if SHELL is None:
        pytest.skip("duckdb-cli is not installed")
    (tmp_path / "bullwhip.sql").write_text(script(), encoding="utf-8")
    shop().write_parquet(tmp_path / "shop.parquet")
    setup = [SHELL, "warehouse.duckdb", "-c", "CREATE TABLE shop AS FROM 'shop.parquet'"]
    subprocess.run(setup, cwd=tmp_path, check=True)

    def run(statements):
        return subprocess.run(
            [SHELL, "-readonly", "warehouse.duckdb"],
            input=f".read bullwhip.sql\n{statements}\n",
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )

    return run


def test_the_script_holds_every_file_but_the_one_for_python():
    text = script()
    left_out = [path.name for path in SQL.rglob("*.sql") if path.read_text("utf-8") not in text]
    assert left_out == ["with_python.sql"]


def test_no_macro_is_defined_twice():
    names = Counter(re.findall(r"TEMP MACRO (\w+)", script()))
    # The aggregate and the table macro share a name.
    assert {name for name, count in names.items() if count > 1} == {"bullwhip_ratio"}


def test_only_the_look_at_a_path_builds_sql_from_text():
    """`test_paths.py` shows that paths and names stay text there."""
    assert len(re.findall(r"\bquery\(", script())) == 1


def test_every_plain_macro_runs_in_the_shell(shell, tmp_path):
    with_numpy = ("product_bounds", "causes", "replay", "tradeoff", "supply", "diagnose")
    methods = {name: given for name, given in ARGUMENTS.items() if name not in with_numpy}
    statements = []
    for name, given in methods.items():
        arguments = ", ".join(map(literal, ["shop", *given.values()]))
        call = f"bullwhip_{name}({arguments}, every := '1d', group_by := ['store'])"
        statements.append(f"COPY (FROM {call}) TO '{name}.parquet';")
    run = shell("\n".join(statements))
    assert (run.returncode, run.stderr) == (0, "")
    for name, given in methods.items():
        expected = getattr(reference, name)(shop(), **given, every="1d", group_by="store")
        assert_same(pl.read_parquet(tmp_path / f"{name}.parquet"), expected)


@pytest.mark.parametrize(
    "call",
    [
        "bullwhip_seasonality('shop', 3, method := 'stl', every := '1d')",
        "bullwhip_deseasonalize('shop', 3, method := 'stl', every := '1d')",
        "bullwhip_causes('shop', every := '1d')",
        "bullwhip_product_bounds('shop', 'sku', every := '1d')",
    ],
)
def test_what_needs_numpy_says_so_in_the_shell(shell, call):
    run = shell(f"FROM {call};")
    assert run.returncode != 0
    assert "needs Python. Call bullwhip_polars.duckdb.register" in run.stderr


def test_what_needs_numpy_says_so_on_an_empty_table():
    with duckdb.connect() as connection:
        connection.execute(script())
        connection.execute("CREATE TABLE nothing (date INT, sku INT, demand INT, orders INT)")
        with pytest.raises(duckdb.Error, match="bullwhip_product_bounds needs Python"):
            connection.execute("FROM bullwhip_product_bounds('nothing', 'sku')")


def test_supplygraph_weekly_ratios_in_the_shell_equal_those_from_polars(shell, tmp_path, real_data):
    files = [real_data / f"supplygraph_{name}.csv" for name in ("sales", "production")]
    run = shell(f"""
        COPY (
            WITH flows AS (FROM bullwhip_with_orders('{files[0]}', '{files[1]}', keys := ['sku']))
            FROM bullwhip_ratio('flows', every := '1w', group_by := ['sku'])
        ) TO 'ratio.parquet';
    """)
    assert run.returncode == 0, run.stderr
    flows = bw.with_orders(*(pl.read_csv(path, try_parse_dates=True) for path in files), keys="sku")
    expected = bw.ratio(flows, every="1w", group_by="sku")
    assert_same(pl.read_parquet(tmp_path / "ratio.parquet"), expected)


def test_no_helper_macro_replaces_another():
    names = re.findall(r"MACRO (_bw_\w+)", script())
    assert [name for name in set(names) if names.count(name) > 1] == []
