"""What was ordered against what came, and the check of stock counts."""

import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from benchmarks.trials import tables
from tests.cases import random_cases
from tests.engines import Eager
from tests.tables import assert_agrees, assert_same, numbered, only

MONTHLY = {"every": "1mo", "group_by": "sku"}


def unfilled(lead_time=2, **more):
    return tables.unfilled_orders(np.random.default_rng(0), lead_time, 0.5, **more)


@pytest.mark.parametrize("given", [{"inventory": "stock"}, {"receipts": "received"}])
def test_a_planted_lead_time_and_what_came(engine, given):
    rows = unfilled()
    found = assert_agrees(engine, "supply", rows, **given, **MONTHLY)
    assert found["lead_time"].to_list() == [2] * 20
    due = rows.group_by("sku").agg(pl.sum("received") / pl.col("orders").head(40).sum()).sort("sku")
    assert found["delivered"].to_list() == pytest.approx(due["received"].to_list())


def test_receipts_that_ignore_orders_show_no_lead_time():
    rows = unfilled(products=200)
    rows = tables.shuffled_in_time(rows, np.random.default_rng(1), "received")
    found = bw.supply(rows, receipts="received", **MONTHLY)
    assert found["lead_time"].is_null().mean() >= 0.9
    assert found["stock_mean"].is_null().all()


def test_orders_that_are_each_filled_in_part(engine):
    orders = np.random.default_rng(0).gamma(2, 30, 60)
    rows = numbered([5, 6] * 30, orders).with_columns(came=pl.col("orders").shift(3) * 0.3)
    found = only(engine.supply(rows, receipts="came"))
    assert (found["lead_time"], found["delivered"]) == (3, pytest.approx(0.3))


def test_stock_that_is_counted_less_often_than_sales(engine):
    demand, orders = np.random.default_rng(0).gamma(2, 30, (2, 160))
    stock = 900 + np.cumsum(np.append([0] * 3, orders[:-3]) - demand)
    rows = numbered(demand, orders).with_columns(stock=pl.when(pl.col("date") % 4 == 0).then(stock))
    found = only(engine.supply(rows, inventory="stock"))
    assert (found["lead_time"], found["delivered"]) == (3, pytest.approx(1))
    assert found["stock_mean"] == pytest.approx(stock[::4].mean())
    # All that came in four periods would seem to come in the last.
    assert found["ratio_receipts"] is None


def test_a_count_outside_the_flows_lengthens_no_series(engine):
    rows = numbered([None, 4, 6, 4, 6, None], [None, 3, 7, 3, 7, None])
    found = only(engine.supply(rows.with_columns(stock=pl.col("date") - 1), inventory="stock"))
    assert (found["periods"], found["ratio"]) == (4, 4)
    assert (found["stock_mean"], found["empty_share"]) == (1.5, 0.25)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "nothing to compare"),
        ({"inventory": "stok"}, "No column 'stok' for inventory"),
        ({"receipts": "sku"}, "'sku' for `?receipts"),
        ({"inventory": "stock", "missing": "skip"}, "none can be skipped"),
        ({"inventory": "stock"}, "missing.* group_by|missing key"),
    ],
)
def test_a_wrong_call(engine, options, message):
    with engine.raises(message):
        engine.supply(unfilled(), every="1mo", **options)


@pytest.mark.parametrize(
    ("stock", "receipts", "codes"),
    [
        (pl.col("stock") + 1, "received", set()),
        (pl.col("stock") + 1, None, set()),
        (pl.col("stock"), None, {"stock_outs"}),
        (pl.col("stock") - 1, None, {"stock_outs", "negative_stock"}),
        (pl.col("stock") / 12 + 1, None, {"stock_units"}),
        (pl.col("stock") * 12 + 1, None, {"stock_units"}),
        (pl.col("stock") * 12 + 1, "received", {"stock_units"}),
        (pl.col("stock").shift().over("sku") + 1, "received", {"stock_mismatch"}),
    ],
)
def test_the_check_of_stock(sql_engine, stock, receipts, codes):
    rows = unfilled().with_columns(stock=stock)
    call = {"inventory": "stock", "receipts": receipts, **MONTHLY}
    found = bw.check(rows, **call).filter(pl.col("finding").str.contains("stock"))
    assert {*found["finding"]} == codes
    if "stock_outs" in codes:
        assert found["count"][0] == (rows["stock"] <= 0).sum()
    assert_same(sql_engine.check(rows, **call), bw.check(rows, **call))


@random_cases("supply")
def test_random_tables(sql_engine, case):
    found = assert_agrees(Eager(), "supply", case.frame, **case.options)
    assert_same(sql_engine.supply(case.frame, **case.options), found)
