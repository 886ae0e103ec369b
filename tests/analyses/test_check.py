import datetime as dt
import re

import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.simulation import simulate
from tests.tables import INF, NAN, daily, days, noise, numbered

DEMAND, ORDERS = noise(56)
CLEAN = daily(DEMAND, ORDERS)
WEEKDAYS = CLEAN.filter(pl.col("date").dt.weekday() <= 5)
SIXTEEN_WEEKS = daily(*noise(112))
MONTHS = pl.date_range(dt.date(2024, 1, 1), dt.date(2025, 12, 1), "1mo", eager=True)
MONDAYS = numbered(*noise(53), date=days(range(0, 53 * 7, 7)))
DAY = np.arange(56)


def edited(*cells):
    frame = CLEAN.clone()
    for row, column, value in cells:
        frame[row, column] = value
    return frame


def plus(frame, *dates, quantity=20):
    extra = numbered([quantity] * len(dates), [quantity] * len(dates), date=dates)
    return pl.concat([frame, extra.cast(frame.schema)])


def stacked(sales, orders):
    return pl.concat([sales.drop("orders"), orders.drop("demand")], how="diagonal")


def keyed(*keys):
    return pl.DataFrame({"sku": keys}).join(CLEAN, how="cross")


def case(frame, findings=None, **options):
    every = {"every": "1d"} if frame.schema["date"] == pl.Date else {}
    return frame, every | options, findings or {}


UNEVEN = stacked(CLEAN.head(54), CLEAN.slice(5))
HUNDREDS = numbered(DEMAND, ORDERS, date=DAY * 100)

CASES = {
    "clean": case(CLEAN),
    "empty": case(CLEAN.clear()),
    "stacked": case(stacked(CLEAN, CLEAN)),
    "null dates": case(plus(CLEAN, None, None), {"null_dates": 2}, since="2024-01-08"),
    "only null dates": case(plus(CLEAN.clear(), None), {"null_dates": 1}),
    "nulls": case(edited((5, "demand", None), (9, "orders", None)), {"null_quantities": 2}),
    "stacked nulls": case(
        plus(stacked(CLEAN, CLEAN), *days([3]), quantity=None), {"null_quantities": 1}
    ),
    "NaN": case(edited((5, "demand", NAN), (5, "orders", NAN)), {"nan_quantities": 1}),
    "infinite": case(edited((5, "demand", -INF), (6, "orders", INF)), {"infinite_quantities": 2}),
    "negative": case(edited((5, "orders", -1)), {"negative_quantities": 1}),
    "negative before since": case(edited((5, "orders", -1)), since="2024-01-08"),
    "placeholders": case(
        plus(CLEAN, dt.date(1900, 1, 1), dt.date.max, dt.date.max), {"placeholder_dates": 3}
    ),
    "placeholder past until": case(plus(CLEAN, dt.date.max), until="2030-01-01"),
    "a five-year gap": case(plus(CLEAN, *days([55 + 1826]))),
    "a longer gap": case(plus(CLEAN, *days([55 + 1827])), {"placeholder_dates": 1}),
    "twenty usual gaps": case(plus(HUNDREDS, 7_500)),
    "more usual gaps": case(plus(HUNDREDS, 7_501), {"placeholder_dates": 1}),
    "yyyymm": case(
        numbered(*noise(24), date=MONTHS.dt.strftime("%Y%m").cast(int)), {"dates_as_numbers": 24}
    ),
    "yymm": case(
        numbered(*noise(24), date=MONTHS.dt.strftime("%y%m").cast(int)), {"dates_as_numbers": 24}
    ),
    "periods past 100": case(numbered(DEMAND, ORDERS, date=DAY + 170)),
    # 2024 has five Mondays in January, April, July, September and December.
    "weeks in months": case(MONDAYS, {"uneven_periods": 5}, every="1mo", until="2024-12-31"),
    "weeks in weeks, one quiet": case(MONDAYS.filter(pl.int_range(53) != 9), every="1w"),
    "a week dated Sunday": case(
        numbered(*noise(20), date=days([7 * week - (week == 9) for week in range(20)])),
        {"uneven_periods": 1, "partial_periods": 1},
        every="1w",
    ),
    "until far past the data": case(
        SIXTEEN_WEEKS.head(108),
        {"range_past_data": 1, "dominant_period": 1},
        every="1w",
        until="2024-12-29",
    ),
    "until at the end of the last week": case(
        SIXTEEN_WEEKS.head(111), every="1w", since="2023-12-25", until="2024-04-21"
    ),
    "yyyymmdd": case(
        CLEAN.with_columns(pl.col("date").dt.strftime("%Y%m%d").cast(int)), {"dates_as_numbers": 56}
    ),
    "months as weeks": case(numbered(*noise(24), date=MONTHS), {"coarse_dates": 77}, every="1w"),
    "months as days": case(numbered(*noise(24), date=MONTHS), {"coarse_dates": 701 - 24}),
    "months as months": case(numbered(*noise(24), date=MONTHS), every="1mo"),
    "no weekends": case(WEEKDAYS, {"empty_weekdays": 2}),
    "no weekends, skipped": case(WEEKDAYS, missing="skip"),
    "no weekends, briefly": case(WEEKDAYS.head(20)),
    "whole weeks": case(SIXTEEN_WEEKS, every="1w"),
    "two part weeks": case(SIXTEEN_WEEKS[2:-1], {"partial_periods": 2}, every="1w"),
    "a part week, kept": case(
        SIXTEEN_WEEKS[1:], {"partial_periods": 1}, every="1w", partial="keep"
    ),
    "only a part week": case(CLEAN[1:4], {"partial_periods": 1}, every="1w"),
    "uneven": case(UNEVEN, {"uneven_ranges": 7}),
    "uneven, skipped": case(UNEVEN, missing="skip"),
    "weekly orders": case(stacked(CLEAN, daily(DEMAND, 7 * ORDERS)[6::7]), {"order_cycle": 1}),
    "trailing zeros": case(plus(CLEAN, *days([56, 57, 58]), quantity=0), {"trailing_zeros": 1}),
    "two trailing zeros": case(plus(CLEAN, *days([56, 57]), quantity=0)),
    "a slow mover's pause": case(daily(*noise(56) * (DAY % 4 == 0) * (DAY < 45))),
    "no orders": case(daily(DEMAND, 0 * ORDERS), {"no_orders": 1}),
    "no demand": case(daily(0 * DEMAND, ORDERS), {"no_demand": 1}),
    "no orders, skipped": case(
        stacked(keyed("a", "b", "c"), keyed("a")), {"no_orders": 2}, group_by="sku", missing="skip"
    ),
    "similar keys": case(keyed("A1", " a1\t", "a 1", None), {"similar_keys": 2}, group_by="sku"),
    "keys with a no-break space": case(
        keyed("a 1", "a\u00a01", "a  1", "a1"), {"similar_keys": 3}, group_by="sku"
    ),
    "keys that only join alike": case(
        pl.DataFrame({"a": ["x", "xy"], "b": ["yz", "z"]}).join(CLEAN, how="cross"),
        group_by=["a", "b"],
    ),
    "orders in units": case(daily(DEMAND, 12 * ORDERS), {"unit_mismatch": 1}),
    "orders in packs": case(daily(DEMAND, ORDERS / 12), {"unit_mismatch": 1}),
    "three times": case(daily(DEMAND, 3 * DEMAND)),
    "a spike": case(edited((9, "orders", 400)), {"dominant_period": 1}),
    "constant demand": case(daily([20.1] * 56, ORDERS), {"constant_demand": 1}),
    "eleven periods": case(
        keyed("a", "b"), {"short_series": 2}, group_by="sku", until="2024-01-11"
    ),
    "twelve periods": case(CLEAN.head(12)),
    "one row": case(CLEAN.head(1), {"short_series": 1}),
    "several": case(
        plus(edited((2, "demand", -1), (3, "orders", NAN)).head(9), None),
        {"null_dates": 1, "nan_quantities": 1, "negative_quantities": 1, "short_series": 1},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_findings(engine, name):
    frame, options, findings = CASES[name]
    result = engine.check(frame, **options)
    assert result.schema == {"finding": pl.String, "count": pl.Int64, "message": pl.String}
    assert result.select("finding", "count").rows() == list(findings.items())
    assert result.equals(bw.check(frame, **options)), "Messages are the same on every engine"


def message(name):
    frame, options, _ = CASES[name]
    return bw.check(frame, **options)["message"].item()


@pytest.mark.parametrize(
    ("name", "keyword"),
    [
        ("placeholders", "since|until"),
        ("months as weeks", "every"),
        ("no weekends", "missing"),
        ("a part week, kept", "partial"),
        ("uneven", "since|until"),
        ("trailing zeros", "until"),
    ],
)
def test_a_message_names_the_keyword_that_mends_it(name, keyword):
    assert re.search(keyword, message(name))


def test_dropped_and_kept_part_periods_read_differently():
    assert message("only a part week") != message("a part week, kept")


@pytest.fixture(scope="module")
def retailer():
    return bw.with_orders(*simulate(), keys=["sku"])


@pytest.mark.parametrize("every", ["1d", "1w"])
@pytest.mark.parametrize("group_by", [[], ["sku"]], ids=["total", "by sku"])
def test_the_simulated_retailer_is_clean(engine, retailer, every, group_by):
    assert engine.check(retailer, every=every, group_by=group_by).rows() == []
