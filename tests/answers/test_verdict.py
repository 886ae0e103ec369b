"""Is there a bullwhip? Each figure is known, or is worked out here in NumPy."""

import datetime as dt
from math import inf

import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from benchmarks.trials import tables
from tests.answers.flows import Said, daily, grids, noise, products, swings, weighted


def drawn(table):
    return table(np.random.default_rng(0))


@pytest.mark.parametrize(
    ("gain", "verdict", "words"),
    [
        (2, "bullwhip", "Yes. Orders swing 2.0 times as widely as demand."),
        (0.5, "none", "No. Orders swing 50% less than demand."),
        (1, "none", "No. Orders swing as widely as demand."),
        (0, "none", "No. There are no swings at all in orders."),
    ],
)
def test_the_verdict_follows_the_ratio(gain, verdict, words):
    said = Said(swings(100, gain))
    assert (said.verdict, said.ratio, said.findings) == (verdict, pytest.approx(gain**2), [])
    assert said.whether.startswith(words)
    assert (said.next == "Nothing needs doing.") == (gain <= 1)


@pytest.mark.parametrize("gain", [0.9, 1.1])
def test_a_wide_interval_is_unclear_and_never_all_clear(gain):
    demand = noise(40)
    said = Said(daily(100 + demand, 100 + gain * demand[::-1]))
    assert (said.verdict, said.ratio) == ("unclear", pytest.approx(gain**2))
    assert said.ratio_low < 1 < said.ratio_high
    assert "othing needs doing" not in said.text
    assert "smooth" not in said.why


def test_a_short_history_is_unclear():
    said = Said(swings(6, 2), lead_time=1)
    assert (said.verdict, said.ratio_low) == ("unclear", None)
    assert "6 days are too few to tell it from chance" in said.whether
    assert "too short to date a change" in said.since
    assert "too short for advice" in said.helps


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (swings(5, 1).clear(), "No day is left"),
        (swings(1, 1), "only one day"),
        (daily(7, 7 + noise(30)), "Demand is 7 in every day"),
        (daily([1, 2, 3], [1, inf, 3]), "A quantity of orders is infinite"),
    ],
)
def test_no_ratio_is_explained(rows, reason):
    said = Said(rows.with_columns(sku=pl.lit("a"), store=1), levels="sku", group_by="store")
    assert (said.verdict, said.ratio, said.why) == ("mend_data", None, "")
    assert reason in said.whether


def test_products_that_cancel_do_not_hide_their_bullwhip():
    # Demand variances are 1 and 1, and 4 together. Those of orders are 16 and 4, and 4 together.
    wave = np.resize([1, -1], 40)
    rows = pl.concat(
        [daily(9 + wave, 9 + 4 * wave, sku="a"), daily(9 + wave, 9 - 2 * wave, sku="b")]
    )
    said = Said(rows, product="sku")
    assert (said.verdict, said.ratio, said.leaders) == ("bullwhip", 10, ["a"])
    assert "“a” accounts for 83%" in said.where


def test_products_share_the_span_of_their_total():
    rows = pl.concat([swings(60, 2, sku="old"), swings(60, 1, sku="new").slice(5)])
    asked = {"every": "1d", "since": "2023-12-01"}
    together = bw.product_aggregation(rows, "sku", **asked)["ratio_weighted"].item()
    assert Said(rows, product="sku", **asked).ratio == pytest.approx(together)


def test_groups_stand_apart():
    rows = pl.concat([swings(100, 0.5, store="south"), swings(100, 3, store="north")])
    said = Said(rows, group_by="store")
    assert (said.verdict, said.amplifying, said.leaders) == ("some_products", 1, ["north"])
    assert "runs from 0.25 to 9.00" in said.whether


def test_a_trend_puts_the_verdict_on_changes():
    rows = drawn(tables.growth)
    demand, orders = grids(rows, "demand", "orders")
    said = Said(rows, product="sku")
    assert (said.verdict, said.transform, said.findings) == ("bullwhip", "diff", ["trend"])
    assert said.ratio == pytest.approx(weighted(np.diff(demand, axis=0), np.diff(orders, axis=0)))
    assert f"the plain ratio, {weighted(demand, orders):.2f}," in said.before


def test_small_products_that_clearly_amplify_are_named():
    rows = drawn(tables.small_products)
    demand, orders = grids(rows, "demand", "orders")
    own = orders.var(axis=0) / demand.var(axis=0)
    said = Said(rows, product="sku")
    assert (said.verdict, said.amplifying, said.leaders) == ("some_products", 2, ["P1", "P2"])
    assert f"“P1” (ratio {own[1]:.2f}) and “P2” (ratio {own[2]:.2f})" in said.where


def test_among_many_products_chance_alone_names_none():
    random = np.random.default_rng(0)
    said = Said(tables.table(*random.poisson(50, (2, 42, 500))), product="sku")
    assert (said.verdict, said.amplifying, said.leaders) == ("none", 0, None)


def test_wild_rows_are_named_with_the_ratio_without_them():
    rows = drawn(tables.wild_rows)
    demand, orders = grids(rows, "demand", "orders")
    said = Said(rows, product="sku")
    assert (said.ratio, said.findings) == (pytest.approx(weighted(demand, orders)), ["wild_rows"])
    assert (
        f"without them it is {weighted(demand, np.where(orders > 999, 6, orders)):.2f}" in said.text
    )
    assert "10,000 for “P0” in Dec 2021" in said.before
    assert "8,000 for “P1” in Jan 2021" in said.before
    assert "units" not in said.before


def test_a_wild_row_that_makes_the_bullwhip_leaves_it_open():
    orders = 100 + 0.5 * noise(100)
    orders[40] = 5000
    said = Said(daily(100 + noise(100), orders))
    assert said.verdict == "mend_data"
    assert said.next.startswith("Check the wild rows before changing any order")


def test_rows_that_turn_weekly_are_measured_by_week():
    rows = drawn(tables.daily_then_weekly)
    weeks = rows.group_by(pl.col("date").dt.truncate("1w"), "sku").sum()
    said = Said(rows, product="sku")
    assert (said.every, said.verdict, said.findings) == ("1w", "bullwhip", ["changing_dates"])
    assert said.ratio == pytest.approx(weighted(*grids(weeks, "demand", "orders")))


def test_a_weekday_pattern_that_hides_a_bullwhip_leaves_it_unclear():
    # Weeks have variance 1 in demand and 4 in orders. Only demand has a weekday swing, of 36.
    weeks = np.repeat(np.tile([1, -1], 15), 7)
    said = Said(daily(100 + weeks + np.tile([-9, -6, -3, 0, 3, 6, 9], 30), 100 + 2 * weeks))
    assert (said.verdict, said.findings) == ("unclear", ["period_matters"])
    assert "0.11 by day, and 4.00 by week" in said.before


@pytest.mark.parametrize("stray", [dt.date(9999, 12, 31), dt.date(1900, 1, 1)])
def test_a_stray_date_is_left_out_and_said_to_be(stray):
    rows = swings(100, 2)
    said = Said(pl.concat([rows, rows.head(1).with_columns(date=stray)]))
    assert (said.ratio, said.findings) == (pytest.approx(4), ["placeholder_dates"])


def test_other_units_leave_the_verdict_open():
    said = Said(swings(100, 2).with_columns(pl.col("orders") / 12))
    assert (said.verdict, said.findings) == ("mend_data", ["unit_mismatch"])
    assert "0.028 as the data stands" in said.before
    assert said.next.startswith("Before changing any order")


def test_orders_without_demand_that_make_the_bullwhip_leave_it_open():
    stray = daily(0, 100 + 3 * noise(100), sku="typo")
    said = Said(pl.concat([swings(100, 0.5, sku="real"), stray]), product="sku")
    assert (said.verdict, said.findings) == ("mend_data", ["no_demand"])
    assert "9.25 as the data stands, and 0.25 without those" in said.before


def test_products_of_very_different_size_get_a_word_on_units():
    rows = products([2, 2, 2])
    assert "unit" not in Said(rows, product="sku").where
    grams = pl.col("demand", "orders") * pl.when(sku="s0").then(1000).otherwise(1)
    assert "in the same unit" in Said(rows.with_columns(grams), product="sku").where
