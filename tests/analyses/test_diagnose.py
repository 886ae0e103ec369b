"""Each figure of `diagnose` is that of the method it comes from."""

import numpy as np
import polars as pl

import bullwhip_polars as bw
from benchmarks.trials import tables
from tests.cases import random_cases
from tests.engines import Eager
from tests.tables import assert_agrees, assert_same

MONTHLY = {"every": "1mo", "group_by": "sku"}


def test_with_every_option(engine):
    rows = tables.unfilled_orders(np.random.default_rng(0))
    call = {"lead_time": 1, "inventory": "stock", "receipts": "received", **MONTHLY}
    found = assert_agrees(engine, "diagnose", rows, **call)
    assert found["smoothing"].count()
    assert found["delivered"].equals(bw.supply(rows, receipts="received", **MONTHLY)["delivered"])


def test_causes_patterns_and_changes(engine):
    random = np.random.default_rng(0)
    lumpy = tables.tenfold_orders(random, 10).with_columns(sku="L" + pl.col("sku"))
    rows = pl.concat([tables.wild_rows(random), lumpy]).with_columns(
        price=pl.col("date").dt.month()
    )
    found = engine.diagnose(rows, drivers=["price"], **MONTHLY)
    why = ["sku", "cause", "pattern", "pattern_date"]
    assert_same(found[why], bw.causes(rows, drivers="price", detail=True, **MONTHLY)[why])
    assert_same(found[why], engine.causes(rows, drivers=["price"], detail=True, **MONTHLY)[why])
    assert str(found.filter(sku="P0")["pattern_date"].item()) == "2021-12-01"
    changed = found.filter(pl.col("sku").str.starts_with("L"))["changed"].drop_nulls()
    assert len(changed) >= 7
    assert str(changed.median())[:7] in ("2021-10", "2021-11", "2021-12")


def test_a_short_history_gets_no_advice(engine):
    rows = tables.drifting_demand(np.random.default_rng(0), months=23)
    assert not engine.diagnose(rows, lead_time=1, **MONTHLY)["smoothing"].count()


@random_cases("diagnose")
def test_random_tables(sql_engine, case):
    found = assert_agrees(Eager(), "diagnose", case.frame, **case.options)
    assert_same(sql_engine.diagnose(case.frame, **case.options), found)
