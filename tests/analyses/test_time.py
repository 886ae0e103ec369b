import datetime as dt

import numpy as np
import polars as pl
import pytest

from tests.cases import random_cases
from tests.tables import assert_agrees, daily, days, noise, numbered, only


@random_cases("time_aggregation")
def test_random_aggregations_agree_with_the_reference_and_the_propositions(engine, case):
    result = assert_agrees(engine, "time_aggregation", case.frame, **case.options)
    for row in result.filter(pl.col("buckets") > 0).to_dicts():
        for flow in ("demand", "orders"):
            parts = row[f"{flow}_within"] + row[f"{flow}_between"]
            assert parts == pytest.approx(row[f"{flow}_variance"]), "Proposition 1"
        if row["bucket"].isdigit():
            assert row["ratio_aggregated"] == pytest.approx(row["ratio_between"]), "Proposition 3"
            if row["effect"] in ("increase", "decrease") and row["ratio_within"] is not None:
                rises = row["ratio_between"] > row["ratio_within"]
                assert rises == (row["effect"] == "increase"), "Proposition 4"


@random_cases("time_contributions")
def test_random_contributions_agree_with_the_reference(engine, case):
    assert_agrees(engine, "time_contributions", case.frame, **case.options)


@pytest.mark.parametrize("bucket", [7, "1mo"])
def test_contributions_sum_to_the_ratio_within_also_past_a_null_ratio(engine, bucket):
    demand, orders = noise(100)
    demand[:31] = 5
    frame = daily(demand, orders)
    shares = engine.time_contributions(frame, bucket, every="1d")
    within = only(engine.time_aggregation(frame, [bucket], every="1d"))["ratio_within"]
    assert (shares["ratio"][0], shares["weight"][0]) == (None, 0)
    assert shares["weight"].sum() == pytest.approx(1)
    assert shares["contribution"].sum() == pytest.approx(within), "Proposition 2"


def test_buckets_keep_their_labels_and_order(engine):
    result = engine.time_aggregation(daily(*noise(70)), ["1mo", 10, "2", "1w", "1y"], every="1d")
    assert result.select("bucket", "buckets", "periods").rows() == [
        ("1mo", 2, 60),
        ("10", 7, 70),
        ("2", 35, 70),
        ("1w", 10, 70),
        ("1y", 0, 0),
    ]
    assert set(result.row(-1)[3:]) == {None}


@pytest.mark.parametrize("bucket", [7, "7", "1w"])
def test_one_bucket_needs_no_list(engine, bucket):
    assert_agrees(engine, "time_aggregation", daily(*noise(30)), bucket, every="1d")


def test_counts_start_with_the_series_and_weeks_with_the_calendar(engine):
    from_wednesday = daily(*noise(21)).slice(2)
    dates = [
        engine.time_contributions(from_wednesday, bucket, every="1d")["date"].to_list()
        for bucket in (7, "1w")
    ]
    assert dates == [days([2, 9]), days([7, 14])]


def test_months_of_days_are_weighted_by_size(engine):
    frame = daily([1] * 31 + [2] * 29, [3] * 60)
    row = only(engine.time_aggregation(frame, ["1mo"], every="1d"))
    assert row["demand_between"] == pytest.approx(31 * 29 / 60**2)
    assert row["demand_aggregated"] == pytest.approx(np.var([31, 58]))
    assert row["ratio_between"] == 0
    assert row["ratio_aggregated"] == pytest.approx(np.var([93, 87]) / np.var([31, 58]))


def test_a_week_belongs_to_the_month_in_which_it_starts(engine):
    frame = numbered(*noise(10), date=days(range(0, 70, 7)))
    result = engine.time_contributions(frame, "1mo", every="1w")
    assert result.select("date", "periods").rows() == [
        (dt.date(2024, 1, 1), 5),
        (dt.date(2024, 2, 1), 4),
    ]


def test_buckets_follow_the_origin(engine):
    result = engine.time_contributions(daily(*noise(21)), "1w", every="1d", origin="2023-12-31")
    assert result["date"].to_list() == days([6, 13])


@pytest.mark.parametrize(("every", "bucket"), [("1w", "7d"), ("4w", "1mo"), ("1mo", "31d")])
def test_the_shortest_bucket_for_a_period(engine, every, bucket):
    assert_agrees(engine, "time_aggregation", daily(*noise(400)), [bucket], every=every)


def test_a_skipped_period_breaks_its_bucket_only(engine):
    frame = numbered(*noise(8), date=[0, 1, 2, 3, 5, 6, 7, 8])
    assert engine.time_contributions(frame, 3, missing="skip")["date"].to_list() == [0, 6]


def test_a_bucket_without_rows_counts(engine):
    frame = numbered(*noise(4), date=[0, 1, 4, 5])
    assert engine.time_contributions(frame, 2).row(1) == (2, 2, 0, 0, 0, 0, None, 0, 0)
    assert only(assert_agrees(engine, "time_aggregation", frame, [2]))["buckets"] == 3


def test_equal_bucket_sums_leave_no_aggregated_ratio(engine):
    frame = numbered([0.1, 0.2, 0.3, 0.3, 0.2, 0.1], [1, 2, 3, 4, 5, 6])
    row = only(engine.time_aggregation(frame, [3]))
    assert (row["demand_between"], row["demand_aggregated"]) == (0, 0)
    assert (row["ratio_between"], row["ratio_aggregated"], row["effect"]) == (None, None, None)


@pytest.mark.parametrize(
    ("tolerance", "effect"), [(0, "increase"), (0.99, "increase"), (1, "maintain")]
)
def test_the_tolerance_is_relative_and_inclusive(engine, tolerance, effect):
    doubles = numbered([0, 2, 2, 4], [0, 0, 6, 6])
    assert only(engine.time_aggregation(doubles, [2], tolerance=tolerance))["effect"] == effect


def test_rounding_is_no_effect(engine):
    demand = noise(60)[0] / 7
    result = engine.time_aggregation(numbered(demand, demand * 1.1), [1, 2, 3, 5], tolerance=0)
    assert set(result["effect"]) == {"maintain"}
