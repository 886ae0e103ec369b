"""The row that a job stores, by every way in."""

import json

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import bullwhip_polars as bw
from bullwhip_polars.cli import main
from tests.answers.flows import products, swings

COLUMNS = [
    *("every", "periods", "series", "verdict", "ratio", "ratio_low", "ratio_high", "transform"),
    *("amplifying", "cause", "cause_share", "pattern", "leaders", "changed", "ratio_before"),
    *("ratio_after", "lead_time", "smoothing", "ratio_best", "stock_share", "service_met"),
    *("findings", "text"),
]


def test_the_columns_never_change(habits):
    calls = [(habits, {"product": "sku", "lead_time": 2}), (swings(1, 1), {}), (habits[:0], {})]
    nights = pl.concat(bw.answers(rows, **keywords) for rows, keywords in calls)
    assert nights.columns == COLUMNS
    assert nights["verdict"].to_list() == ["bullwhip", "mend_data", "mend_data"]


def test_every_kind_of_table_gives_the_same_row():
    rows = products([1, 3])
    expected, lazy = bw.answers(rows, product="sku"), rows.lazy().bullwhip.answers(product="sku")
    assert lazy.collect_schema() == expected.schema
    assert_frame_equal(lazy.collect(), expected)
    for other in (rows.to_pandas(), rows.to_arrow(), duckdb.from_arrow(rows.to_arrow())):
        assert_frame_equal(bw.answers(other, product="sku"), expected)


def test_one_series_has_the_figures_of_diagnose(habits):
    rows, asked = habits.filter(store=1, sku=habits["sku"][0]), {"every": "1w", "lead_time": 2}
    shared = ["periods", "ratio", "ratio_low", "ratio_high", "cause", "smoothing", "service_met"]
    assert_frame_equal(*(each(rows, **asked)[shared] for each in (bw.answers, bw.diagnose)))


@pytest.mark.parametrize("every", [None, "1d", "1w"])
def test_the_rows_are_read_once(habits, every):
    reads = []
    rows = pl.defer(lambda: reads.append(1) or habits, schema=habits.schema)
    asked = {"levels": ["category", "sku"], "group_by": "store", "drivers": "price"}
    assert bw.answers(rows, every=every, lead_time="2w", **asked).collect()["ratio"].item() > 1
    assert len(reads) == 1


def test_the_command_prints_the_text_or_the_row(tmp_path, capsys):
    rows = products([1, 3])
    rows.write_csv(tmp_path / "flows.csv")
    call = ["answers", str(tmp_path / "flows.csv"), "--product", "sku"]
    assert main(call) == 0
    text = capsys.readouterr().out
    assert text.startswith("Is there a bullwhip? Yes.")
    assert "as in --lead-time 2w," in text
    assert main([*call, "--format", "json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert (list(row), row["leaders"], row["text"]) == (COLUMNS, ["s1"], text.strip())
    assert main([*call, "--format", "table"]) == 0
    assert "bullwhip" in capsys.readouterr().out
    for suffix, read in (
        ("parquet", pl.read_parquet),
        ("csv", pl.read_csv),
        ("xlsx", pl.read_excel),
    ):
        assert main([*call, "--output", str(tmp_path / f"row.{suffix}")]) == 0
        assert "s1" in read(tmp_path / f"row.{suffix}")["leaders"][0]


@pytest.mark.parametrize("place", ["sales", "orders", "stock"])
def test_stock_may_be_in_either_file_or_a_third(tmp_path, capsys, monkeypatch, place):
    # Counted weekly, while sales are daily. Orders come in full, two weeks later.
    weeks = products([3], days=7 * 60).with_columns(
        pl.col("orders").round(), pl.col("demand").round()
    )
    stock = 5000 + (pl.col("orders").shift(14, fill_value=100) - pl.col("demand")).cum_sum()
    rows = weeks.with_columns(stock=pl.when(pl.col("date").dt.weekday() == 7).then(stock))
    monkeypatch.chdir(tmp_path)
    for name, flow in (("sales", "demand"), ("orders", "orders")):
        rows.select("date", "sku", *["stock"] * (place == name), quantity=flow).write_csv(
            f"{name}.csv"
        )
    rows.select("date", "sku", "stock").drop_nulls().write_csv("stock.csv")
    call = "answers sales.csv orders.csv --product sku --every 1w --inventory stock --format json"
    assert main(call.split() + ["--inventory-file", "stock.csv"] * (place == "stock")) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert row["lead_time"] == 2
    assert f"against {rows['stock'].drop_nulls().tail(20).mean():,.0f})" in row["text"]
