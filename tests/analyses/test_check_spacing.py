"""Rows that go from daily to weekly, and tables that only look as if they did."""

import datetime as dt

import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from tests.analyses.test_check_records import found
from tests.tables import daily, noise

DEMAND = 100 + noise(728)[0]
DAYS = daily(DEMAND, 2 * DEMAND - 120)
"""From Monday 2024-01-01, with a ratio of 4 in periods of any one length."""
DATE, BOTH = pl.col("date"), ("demand", "orders")
MONDAY, SUNDAY, NEW_YEAR = dt.date(2025, 6, 2), dt.date(2025, 6, 1), dt.date(2025, 1, 1)


def summed(where, every="1w", dated=pl.Expr.min, flows=BOTH, rows=DAYS, weeks_from=0):
    """Stacked tables. Some of the flows have one row for each period, `where` that holds."""
    period = (DATE - pl.duration(days=weeks_from)).dt.truncate(every).alias("period")
    parts = []
    for flow in BOTH:
        own, merged = rows.select("date", flow), where & (flow in flows)
        totals = own.filter(merged).group_by(period).agg(dated(DATE), pl.sum(flow))
        parts += [own.filter(~merged), totals.drop("period")]
    return pl.concat(parts, how="diagonal")


def by_week(rows):
    return rows.group_by(DATE.dt.truncate("1w")).sum()


FIVE_DAYS = DAYS.filter(DATE.dt.weekday() <= 5)
WEEKLY, MONTHLY = {"every": "1w"}, {"every": "1mo"}
FROM_SUNDAY = WEEKLY | {"origin": str(SUNDAY)}
SWITCHES = {
    "to weeks, dated on Monday": (summed(DATE >= MONDAY), MONDAY, WEEKLY),
    "to weeks, dated on Sunday": (summed(DATE >= MONDAY, dated=pl.Expr.max), MONDAY, WEEKLY),
    "from weeks, dated on Monday": (summed(DATE < MONDAY), MONDAY, WEEKLY),
    "from weeks, dated on Sunday": (summed(DATE < MONDAY, dated=pl.Expr.max), MONDAY, WEEKLY),
    "to weeks that start on Sunday": (summed(DATE >= SUNDAY, weeks_from=6), SUNDAY, FROM_SUNDAY),
    "from weeks that end on Saturday": (
        summed(DATE < SUNDAY, dated=pl.Expr.max, weeks_from=6),
        SUNDAY,
        FROM_SUNDAY,
    ),
    "only demand": (summed(DATE >= MONDAY, flows=["demand"]), MONDAY, WEEKLY),
    "only orders": (summed(DATE < MONDAY, flows=["orders"]), MONDAY, WEEKLY),
    "mostly weeks": (summed(dt.date(2025, 11, 3) > DATE), dt.date(2025, 11, 3), WEEKLY),
    "weeks in the middle": (
        summed(DATE.is_between(MONDAY, dt.date(2025, 9, 28))),
        MONDAY,
        WEEKLY,
    ),
    "from months to days": (summed(DATE < NEW_YEAR, "1mo"), NEW_YEAR, MONTHLY),
}


@pytest.mark.parametrize("name", SWITCHES)
def test_a_switch_is_dated_and_its_fix_gives_the_true_ratio(name):
    frame, day, fix = SWITCHES[name]
    findings = found(frame, every="1d")
    assert list(findings) == ["changing_dates"]
    finding = findings["changing_dates"]
    assert (finding.example, finding.fix, finding.grave) == (str(day), fix, True)
    assert all(each.routine for each in found(frame, **fix).values())
    # An end week that has only its one total would be dropped as partial.
    assert bw.ratio(frame, **fix, partial="keep").equals(bw.ratio(DAYS, **fix, partial="keep"))


OTHERS = {
    "from weeks to months": (summed(DATE >= NEW_YEAR, "1mo", rows=by_week(DAYS)), "1w", "1mo"),
    "weeks and months, by day": (summed(DATE < NEW_YEAR, "1mo", rows=by_week(DAYS)), "1d", "1mo"),
    "to four weeks": (summed(DATE >= MONDAY, "4w"), "1w", "4w"),
    "five days a week": (summed(DATE >= MONDAY, rows=FIVE_DAYS), "1d", "1w"),
    "a week's holiday": (summed(DATE >= MONDAY).filter(dt.date(2025, 6, 16) != DATE), "1d", "1w"),
}


@pytest.mark.parametrize("name", OTHERS)
def test_the_fix_is_the_longest_spacing(sql_engine, name):
    frame, every, longer = OTHERS[name]
    assert found(frame, every=every)["changing_dates"].fix["every"] == longer
    assert "changing_dates" not in found(frame, every=longer)
    assert sql_engine.check(frame, every=every).equals(bw.check(frame, every=every))


@pytest.mark.parametrize(
    ("name", "empty"),
    [("to weeks, dated on Sunday", 30 * 6), ("from weeks that end on Saturday", 73 * 6)],
)
def test_it_counts_the_periods_left_empty(engine, name, empty):
    frame = SWITCHES[name][0]
    result = engine.check(frame, every="1d")
    assert result.select("finding", "count").rows() == [("changing_dates", empty)]
    assert result.equals(bw.check(frame, every="1d"))


def test_a_stall_that_opened_only_on_saturdays_has_no_weekly_totals(engine):
    stall = DAYS.filter((DATE >= MONDAY) | (DATE.dt.weekday() == 6))
    assert "changing_dates" not in engine.check(stall, every="1d")["finding"]


@pytest.mark.parametrize("rate", [0.03, 0.15, np.geomspace(0.02, 5, 728)])
def test_slow_sellers_and_small_beginnings_have_none(rate):
    random = np.random.default_rng(0)
    for _ in range(5):
        sold = random.poisson(rate, 728) * random.geometric(0.3, 728)
        assert "changing_dates" not in found(daily(sold, sold).filter(sold > 0), every="1d")
