"""Why, since when, and what would help."""

import datetime as dt

import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from benchmarks.trials import tables
from benchmarks.trials.replaying import replayed
from tests.answers.flows import MONDAY, Said, daily, grids, noise, products, swings, weighted


def drawn(table):
    return table(np.random.default_rng(0))


@pytest.mark.parametrize(
    ("table", "cause", "pattern", "cure"),
    [
        (tables.surplus, "unexplained", "surplus", "find where the difference goes"),
        (tables.random_orders, "batching", "erratic", "order more often"),
    ],
)
def test_the_cause_comes_with_its_cure(table, cause, pattern, cure):
    said = Said(drawn(table), product="sku")
    assert (said.cause, said.pattern) == (cause, pattern)
    assert cure in said.next


@pytest.mark.parametrize("missing", ["zero", "skip"])
def test_a_change_in_one_product_is_dated_and_traced(missing):
    step = np.where(np.arange(100) < 60, 2, 8)
    said = Said(products([2, 2, step]), product="sku", missing=missing)
    assert abs((said.changed - MONDAY).days - 60) <= 2
    assert "“s2” moved most" in said.since


def test_a_change_is_found_in_the_group_that_has_it():
    said = Said(products([2, np.where(np.arange(200) < 100, 1, 4)], days=200), group_by="sku")
    assert "changed in 1 of 2 groups" in said.since
    assert "“s1”: from 1.00 to 16.0 around 10 Apr 2024" in said.since


def test_a_bullwhip_that_has_ended_needs_nothing():
    said = Said(swings(200, np.where(np.arange(200) < 100, 3, 0.5)))
    assert (said.verdict, said.changed) == ("none", dt.date(2024, 4, 10))
    assert (said.ratio_before, said.ratio_after, said.ratio) == pytest.approx((9, 0.25, 0.25))


def test_a_change_in_lumpy_orders_is_seen_past_wild_rows_and_launches():
    rows = drawn(tables.tenfold_orders).with_row_index()
    launch = pl.col("sku").str.slice(1).cast(pl.Int64) % 3 * 300
    rows = rows.filter(pl.col("date") >= pl.date(2020, 1, 1) + pl.duration(days=launch))
    wild = pl.when(pl.col("index").is_in([0, 603])).then(1e6).otherwise("orders")
    assert Said(rows.with_columns(orders=wild), product="sku").changed == dt.date(2021, 10, 1)


def test_no_change_is_said_only_where_a_doubling_would_have_shown():
    assert "A doubling would have shown" in Said(swings(400, 2)).since
    lumpy = tables.random_orders(np.random.default_rng(0), 1)
    assert "could not have shown even a doubling" in Said(lumpy).since


def test_no_lead_time_is_assumed():
    said = Said(swings(100, 2))
    assert (said.lead_time, said.smoothing) == (None, None)
    assert "depends on your lead time" in said.helps


@pytest.mark.parametrize("lead_time", [2, "2w", "8d", "weeks"])
def test_a_lead_time_may_be_a_count_a_length_or_a_column(habits, lead_time):
    rows = habits.with_columns(weeks=2)
    said, counted = (Said(rows, product="sku", lead_time=each) for each in (lead_time, 2))
    assert said.ratio_best == pytest.approx(counted.ratio_best)
    assert said.lead_time == (None if lead_time == "weeks" else 2)


def test_the_advice_is_what_a_replay_of_the_last_third_gives():
    rows = drawn(tables.drifting_demand)
    said = Said(rows, product="sku", lead_time=1)
    plan = bw.tradeoff(rows, 1, smoothing=said.smoothing, holdout=24, every="1mo", group_by="sku")
    is_judged = plan.filter(policy="observed")["stock_mean"].is_not_null().to_numpy()
    safety = plan.filter(policy="replay")["safety_stock"].to_numpy()[is_judged]
    (demand,) = (each[:, is_judged] for each in grids(rows, "demand"))
    orders, stock = replayed(demand, 1, said.smoothing, safety, known=48)
    assert said.service_met == pytest.approx((stock[48:] >= -1e-9).mean())
    assert said.ratio_best == pytest.approx(weighted(demand[48:], orders[48:]))
    assert said.smoothing < 8, "Heavy smoothing cannot follow a drift."


def test_short_deliveries_and_empty_shelves_come_first():
    rows = drawn(tables.unfilled_orders)
    demand, orders, stock, received = grids(rows, "demand", "orders", "stock", "received")
    said = Said(rows, product="sku", inventory="stock", receipts="received")
    assert (said.lead_time, said.findings) == (1, ["stock_outs", "short_deliveries"])
    assert f"empty in {(stock == 0).mean():.0%} of months, so sales understate" in said.before
    stocked = (np.ma.array(flow, mask=stock == 0) for flow in (demand, orders))
    assert f"and {weighted(*stocked):.2f} without" in said.before
    assert f"only {received[1:].sum() / orders[:-1].sum():.0%} of what was ordered came" in said.why
    assert f"against {stock[28:].mean(axis=0).sum():,.0f})" in said.helps
    assert "as the data shows" in said.helps
    assert said.next.startswith("Start with the supply")


def test_stock_is_not_inferred_from_orders_that_never_came():
    said = Said(drawn(tables.unfilled_orders), product="sku", lead_time=1)
    assert (said.smoothing, said.stock_share) == (None, None)
    assert "depends on the stock that you hold" in said.helps


def test_stock_in_other_units_is_not_used():
    rows = drawn(tables.unfilled_orders).with_columns(pl.col("stock") * 12 + 1)
    said = Said(rows, product="sku", inventory="stock", receipts="received")
    assert "stock_units" in said.findings
    assert said.stock_share is None


def test_a_change_says_which_flow_moved():
    calmer = np.where(np.arange(200) < 100, 4, 1)
    turn = np.resize([1, -1], 200)
    said = Said(daily(100 + calmer * turn, 100 + 4 * turn))
    assert "rose from 1.00 to 16.0" in said.since
    assert "Swings in orders stayed the same, and in demand shrank 75%" in said.since


@pytest.mark.parametrize("closed", [0, 12])
def test_a_yearly_shutdown_is_told_from_erratic_orders(closed):
    months = pl.date_range(dt.date(2015, 1, 1), dt.date(2024, 12, 1), "1mo", eager=True)
    demand = 100 + 3 * noise(120)
    orders = demand + 2 * noise(120, 1) - closed * (months.dt.month() == 12).to_numpy()
    said = Said(pl.DataFrame({"date": months, "demand": demand, "orders": orders}))
    assert said.cause == "unexplained"
    assert ("repeats every year" in said.why) == bool(closed)


def test_orders_that_run_below_demand_do_not_explain_extra_swing():
    short = daily(100 + noise(200), 70 + 0.7 * noise(200) + 3 * noise(200, 1), sku="short")
    erratic = daily(100 + noise(200, 2), 100 + noise(200, 2) + noise(200, 3), sku="erratic")
    assert bw.causes(short, every="1d", detail=True)["pattern"].item() == "surplus"
    said = Said(pl.concat([short, erratic]), product="sku")
    assert (said.verdict, said.cause, said.pattern) == ("bullwhip", "unexplained", None)
    assert said.why.startswith("Mostly swings that demand does not explain")
    assert "where the difference goes" not in said.next


def test_future_periods_of_zeros_that_hide_a_bullwhip_come_first():
    rows = swings(100, 1.4).with_columns(pl.col("demand", "orders") - 80)
    zeros = daily(np.zeros(110), 0).slice(100)
    said = Said(pl.concat([rows, zeros]))
    assert (said.verdict, said.findings) == ("mend_data", ["trailing_zeros"])
    assert "1.96 up to then" in said.before
    assert "look into the long run of zeros" in said.next
