import inspect
import os
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import bullwhip_polars as bw
from bullwhip_polars.cli.commands import command_line
from bullwhip_polars.duckdb import script
from bullwhip_polars.series.options import PeriodKeywords

CALLS = {
    "totals": {},
    "ratio": {"transform": "diff", "confidence": 0.9},
    "rolling": {"size": 8, "step": 3, "measure": "cv"},
    "time_aggregation": {"buckets": ["2", "1mo"], "tolerance": 0.5},
    "time_contributions": {"bucket": "4"},
    "product_aggregation": {"product": ["category", "sku"], "tolerance": 0.5},
    "product_contributions": {"product": ["sku"]},
    "product_covariance": {"product": ["sku"]},
    "product_bounds": {"product": ["sku"]},
    "rollup": {"levels": ["category", "sku"]},
    "seasonality": {"season": 4, "method": "stl", "transform": "diff"},
    "deseasonalize": {"season": 4},
}
SHARED = {
    "every": "1w",
    "group_by": ["store"],
    "origin": "2024-01-07",
    "since": "2024-01-03",
    "until": "2024-05-09",
    "partial": "keep",
    "span": "table",
}


def as_flags(keywords):
    return " ".join(
        f"--{name.replace('_', '-')} {item}"
        for name, value in keywords.items()
        for item in (value if isinstance(value, list) else [value])
    )


@pytest.mark.parametrize("method", CALLS)
@pytest.mark.parametrize("files", ["flows.parquet", "sales.parquet orders.csv"])
def test_a_subcommand_gives_what_its_function_gives(method, files, flows, bullwhip):
    keywords = SHARED | CALLS[method]
    run = bullwhip(f"{method.replace('_', '-')} {files} {as_flags(keywords)} --output out.parquet")
    assert (run.code, run.out) == (0, "")
    expected = getattr(bw, method)(flows, **keywords)
    assert_frame_equal(pl.read_parquet("out.parquet"), expected, check_dtypes="csv" not in files)


@pytest.mark.parametrize("method", [*CALLS, "echelons", "orders_from_inventory", "check"])
def test_every_keyword_has_a_flag_with_its_default(method):
    command = command_line().commands[method.replace("_", "-")]
    flags = {parameter.name: parameter.default for parameter in command.params}
    assert {*PeriodKeywords.__annotations__} <= {*flags}
    for name, parameter in inspect.signature(getattr(bw, method)).parameters.items():
        if name not in ("frame", "keywords"):
            assert name in flags
            assert parameter.default in (inspect.Parameter.empty, flags[name])


def test_echelons(weeks, bullwhip):
    run = bullwhip("echelons weeks.csv --flows demand --flows orders --format csv")
    assert run.frame["echelon"].to_list() == ["demand", "orders"]
    assert run.frame["ratio_cumulative"].to_list() == pytest.approx([1, 4])


@pytest.mark.parametrize("files", ["both.csv", "sold.csv held.csv"])
def test_orders_from_inventory(files, save, bullwhip):
    save("both.csv", "date,sold,stock\n1,5,10\n2,6,13\n3,7,9\n")
    save("sold.csv", "date,sold\n1,5\n2,6\n3,7\n")
    save("held.csv", "date,stock\n1,10\n2,13\n3,9\n")
    run = bullwhip(f"orders-from-inventory {files} --demand sold --inventory stock --format csv")
    assert run.frame.rows() == [(2, 6, 9), (3, 7, 3)]
    assert "warning" not in run.err


def test_with_orders(save, bullwhip):
    save("a.csv", "date,sku,qty\n1,7,5\n")
    save("b.csv", "week,sku,n\n2,X,6\n")
    line = (
        "with-orders a.csv b.csv --keys sku --quantity qty --orders-quantity n --orders-date week"
    )
    assert bullwhip(f"{line} --format csv").out == "sku,date,demand,orders\n7,1,5.0,\nX,2,,6.0\n"
    bullwhip(f"{line} --output out.parquet")
    assert pl.read_parquet("out.parquet").rows() == [("7", 1, 5, None), ("X", 2, None, 6)]


def test_with_orders_matches_keys_and_keeps_columns(save, bullwhip):
    save("a.csv", "date,sku,quantity,price\n1,7,5,2.5\n")
    save("b.csv", "date,item,quantity\n2,X,6\n")
    run = bullwhip(
        "with-orders a.csv b.csv --keys sku --orders-keys item --keep price --format csv"
    )
    assert run.out == "sku,date,demand,orders,price\n7,1,5.0,,2.5\nX,2,,6.0,\n"


def test_sql_and_version(bullwhip):
    assert bullwhip("sql").out.strip() == script().strip()
    assert bullwhip("--version").out == f"bullwhip {bw.__version__}\n"
    assert "time-aggregation" in bullwhip("").out


def test_demo_explains_the_files_that_it_writes(bullwhip):
    text = " ".join(bullwhip("demo --output d").out.split())
    assert "simulated" in text
    for every, unit in [("1d", "day"), ("1w", "week")]:
        run = bullwhip(f"ratio d/sales.parquet d/orders.parquet --every {every} --format csv")
        ratio = run.frame["ratio"].item()
        assert f"{ratio:.2f} ({'amplifying' if ratio > 1 else 'smoothing'}) by {unit}" in text
    assert bullwhip("demo --output d").code == 0


def test_demo_leaves_other_data_alone(flows, bullwhip):
    before = Path("sales.parquet").read_bytes()
    assert "holds other data" in bullwhip("demo --output .").err
    assert Path("sales.parquet").read_bytes() == before


@pytest.mark.skipif("BULLWHIP_REAL_DATA" not in os.environ, reason="needs the real data")
def test_known_values_on_real_data(bullwhip):
    data = Path(os.environ["BULLWHIP_REAL_DATA"])
    files = data / "supplygraph_sales.csv", data / "supplygraph_production.csv"
    for flags, expected in [("", 0.4147), ("--every 1w", 1.5827)]:
        ratio = bullwhip(f"ratio {flags} --format csv", *files).frame["ratio"].item()
        assert ratio == pytest.approx(expected, abs=5e-5)
    line = "seasonality --date month --demand sales --orders receipts --group-by industry"
    run = bullwhip(f"{line} --season 12", data / "census_retail.csv")
    clothing = next(row for row in run.out.splitlines() if row.startswith("Clothing"))
    assert clothing.split()[1:3] == ["0.7669", "1.0146"]


def test_report(flows, bullwhip):
    run = bullwhip("report sales.parquet orders.csv --product sku --buckets 1w --title Simulated")
    assert (run.code, run.out) == (0, "")
    page = Path("report.html").read_text("utf-8")
    assert "<title>Simulated" in page
    assert "SKU-001" in page
