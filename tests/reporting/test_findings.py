import datetime as dt
import re
from math import inf

import numpy as np
import polars as pl
import pytest

from tests.reporting.flows import daily, noise, swings


@pytest.mark.parametrize(
    ("gain", "expected"),
    [
        (2, "Yes. The variance of orders is 4.00 times that of demand."),
        (0.5, "No. The variance of orders is 0.25 times that of demand."),
        (1, "No. The variance of orders is 1.00 times that of demand."),
        (0, "No. There are no swings at all in orders."),
    ],
)
def test_the_headline_follows_the_ratio(report, gain, expected):
    page = report(swings(100, gain))
    assert page.finding("verdict").startswith(f"Is there a bullwhip? {expected}")
    assert page.finding("verdict").endswith(f"{gain**2:.2f} ratio by day")
    assert ("Nothing needs doing" in page.finding("next")) == (gain <= 1)
    assert "hardly changes the ratio" in page.finding("period")
    assert "found nothing" in page.finding("quality")


def test_an_interval_that_includes_one_gives_no_verdict(report):
    demand = 100 + noise(40)
    finding = report(daily(demand, 1.1 * demand[::-1] - 10)).finding("verdict")
    assert "Not clearly. The variance of orders is 1.21 times" in finding
    assert "within chance of 1" in finding
    assert "no interval" not in finding.lower()


def test_a_short_history_gives_no_interval_no_bucket_and_no_season(report):
    page = report(swings(6, 2))
    assert "With only 6 days, no interval" in page.finding("verdict")
    assert "chance" not in page.finding("verdict")
    assert "too short to date a change" in page.finding("change")
    assert "Longer periods cannot be compared" in page.finding("period")
    assert "two full cycles, or 14 days" in page.finding("season")
    assert "a very short history" in page.finding("quality")


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (swings(5, 1).clear(), "No day is left"),
        (swings(1, 1), "only one day"),
        (daily(7, 7 + noise(30)), "Demand is 7.00 in every day"),
        (daily([1, 2, 3], [1, inf, 3]), "A quantity of orders is infinite"),
    ],
)
def test_no_ratio_is_explained(report, rows, reason):
    rows = rows.with_columns(sku=pl.lit("a"), store=1)
    page = report(rows, levels="sku", group_by="store")
    assert page.finding("verdict").startswith("Is there a bullwhip? There is no ratio.")
    assert reason in page.finding("verdict")
    assert page.finding("period") is None
    assert "from n/a" not in page.source


def test_the_clock_and_the_weekday_reverse_the_verdict(report):
    # Weeks have variance 1 in demand and 4 in orders. Only demand has a weekday swing, of 36.
    weeks = np.repeat(np.tile([1, -1], 15), 7)
    weekday = np.tile([-9, -6, -3, 0, 3, 6, 9], 30)
    page = report(daily(100 + weeks + weekday, 100 + 2 * weeks))
    clock, season = page.finding("period"), page.finding("season")
    assert clock.startswith("4.00 ratio by week By week it is the other way round")
    assert "0.11 by day" in clock
    assert "97% of the variance of demand and 0% of that of orders" in clock
    assert "The smoothing seen by day arises mainly within weeks" in clock
    assert season.startswith(
        "4.00 without the weekday pattern The weekday pattern hides a bullwhip"
    )


def test_noise_is_not_called_a_pattern(report):
    season = report(swings(21, 2)).finding("season")
    assert "No weekday pattern stands out from chance" in season
    assert "only 3 full cycles" in season
    assert "interval" not in season


def test_a_trend_is_called_out_with_the_ratio_of_changes(report):
    # Changes are 1 +- 2 in demand, and 1 +- 6 in orders.
    line, zigzag = 100 + np.arange(201), np.resize([1, -1], 201)
    finding = report(daily(line + zigzag, line + 3 * zigzag)).warnings
    assert "A long-run trend makes up" in finding
    assert "9.00 on the changes from one day to the next" in finding


@pytest.mark.parametrize("stray", [dt.date(9999, 12, 31), dt.date(1900, 1, 1)])
def test_a_stray_date_is_left_out_and_said_to_be(report, stray):
    rows = swings(100, 2)
    page = report(pl.concat([rows, rows.head(1).with_columns(date=stray)]))
    assert page.finding("verdict").endswith("4.00 ratio by day")
    assert "Left out: 1 row dated far from the rest" in page.warnings
    assert "until 2024-04-09" in page.section("settings")


def test_a_grave_finding_undermines_the_headline(report):
    page = report(swings(100, 2).with_columns(pl.col("orders") / 12))
    assert "The units may differ" in page.warnings
    assert re.search(r"0\.028 as the data stands, and (3\.99|4\.0)", page.warnings)
    assert "It cannot be said yet" in page.finding("verdict")
    assert "before changing any order" in page.finding("next")


def test_products_that_cancel_hide_their_bullwhip(report):
    # Demand variances are 1 and 1, and 4 together. Those of orders are 16 and 4, and 4 together.
    wave = np.resize([1, -1], 40)
    rows = pl.concat(
        [daily(9 + wave, 9 + 4 * wave, sku="a"), daily(9 + wave, 9 - 2 * wave, sku="b")]
    )
    page = report(rows, product="sku")
    assert page.finding("verdict").endswith("10.0 weighted ratio by day")
    assert "The total hides a bullwhip" in page.finding("products")
    assert "For their total it is 1.00" in page.finding("products")
    assert "“a” accounts for 83% of the added variance" in page.finding("ranking")


def test_products_whose_demand_cancels_still_have_a_ratio(report):
    wave = np.resize([1, -1], 40)
    rows = pl.concat([daily(9 + wave, 9 + 3 * wave, sku="a"), daily(9 - wave, 9 + wave, sku="b")])
    page = report(rows, product="sku")
    assert page.finding("verdict").endswith("5.00 weighted ratio by day")
    assert "their total has none" in page.finding("products")


def test_one_product_is_the_total(report):
    assert "only one sku" in report(swings(30, 2, sku="a"), product="sku").finding("ranking")


def test_groups_are_measured_apart_and_added_up_elsewhere(report):
    rows = pl.concat([swings(100, 0.5, store="south"), swings(100, 3, store="north")])
    page = report(rows, group_by="store")
    assert "Yes, in 1 of 2 groups" in page.finding("verdict")
    assert "the ratio is 3.06 by day" in page.finding("period")
    assert "clearly above 1 in 1 group and clearly below 1 in 1 group" in page.finding("groups")
    assert "the other figures below add them together" in page.finding("groups")
    assert "north 100 9.00 9.00 to 9.00 9.00 9.00 south 100 0.25" in page.section("groups")


def test_each_level_gets_its_median(report):
    gains = [("x", "a", 1), ("x", "b", 3), ("y", "c", 4)]
    rows = pl.concat(swings(30, gain, family=family, sku=sku) for family, sku, gain in gains)
    page = report(rows, levels=["family", "sku"])
    assert "The median ratio is 10.0 by family and 9.00 by sku" in page.finding("levels")
    assert "y 16.0 1 16.0 x 4.00 2 5.00" in page.section("levels")


def test_buckets_that_were_asked_for_are_kept_with_a_caution(report):
    page = report(swings(100, 2), buckets=["1mo", "1y"])
    assert "Too few whole buckets for a reliable ratio: 3 months and 0 years" in page.finding(
        "period"
    )


def test_a_bucket_of_one_period_is_not_compared_with_itself(report):
    assert "ratio by week" in report(swings(100, 2), buckets=["1d", "1w"]).finding("period")
