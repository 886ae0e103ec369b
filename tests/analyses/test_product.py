import numpy as np
import polars as pl
import pytest

from tests.cases import random_cases
from tests.tables import INF, assert_agrees, assert_same, catalogue, noise, numbered, only

METHODS = ["product_aggregation", "product_contributions", "product_covariance", "product_bounds"]
CORRELATED = catalogue(a=([1, 3, 1, 3], [1, 4, 1, 4]), b=([4, 1, 3, 2], [1, 4, 1, 4]))
UNCORRELATED = catalogue(a=([1, 3, 1, 3], [0, 4, 0, 4]), b=([0, 0, 4, 4], [1, 1, 3, 3]))


def awkward_catalogue():
    """Late, early, unsold, unordered and blank products; a null category; a code used twice."""
    demand, orders = noise(12)
    products = [
        ("x", "steady", *noise(12, 1)),
        ("x", "late", [None] * 7 + [*demand[7:]], [None] * 7 + [*orders[7:]]),
        ("x", "early", demand[:4], orders[:4]),
        ("y", "steady", *noise(12, 2)),
        ("y", "unsold", [None] * 12, orders),
        ("y", None, demand, [None] * 12),
        (None, "flat", [5] * 12, orders),
        (None, "blank", [None], [None]),
    ]
    return pl.concat(
        (numbered(*flows, category=category, sku=sku) for category, sku, *flows in products),
        how="vertical_relaxed",
    )


@random_cases("product_aggregation", infinities=True)
def test_random_aggregations_agree_with_the_reference(engine, case):
    assert_agrees(engine, "product_aggregation", case.frame, **case.options)


@random_cases("product_contributions", infinities=True)
def test_random_contributions_agree_with_the_reference(engine, case):
    assert_agrees(engine, "product_contributions", case.frame, **case.options)


@random_cases("product_covariance")
def test_random_covariances_agree_with_the_reference(engine, case):
    assert_agrees(engine, "product_covariance", case.frame, **case.options)


@random_cases("product_bounds", infinities=True)
def test_random_bounds_agree_with_the_reference_and_hold(engine, case):
    result = assert_agrees(engine, "product_bounds", case.frame, **case.options)
    for lower, ratio, upper in result[:, -3:].drop_nulls().rows():
        assert lower * (1 - 1e-9) <= ratio <= upper * (1 + 1e-9), "Proposition 6"


@random_cases("rollup", infinities=True)
def test_random_rollups_agree_with_the_reference(engine, case):
    assert_agrees(engine, "rollup", case.frame, **case.options)


def test_uncorrelated_products_give_the_weighted_average(engine):
    row = engine.product_aggregation(UNCORRELATED, "sku").row(0)
    assert row[:6] == pytest.approx((2, 4, 1, 1, 0.25, 4))
    assert row[6:] == (0, 0, "maintain", False)


def test_correlated_products_can_leave_the_range(engine):
    row = engine.product_aggregation(CORRELATED, "sku").row(0)
    assert row[:8] == pytest.approx((2, 4, 36, 2, 1.8, 2.25, -2, 4.5))
    assert row[8:] == ("increase", True)
    assert engine.product_contributions(CORRELATED, "sku")["ratio"].to_list() == pytest.approx(
        [2.25, 1.8]
    )


def test_covariances_by_hand(engine):
    expected = pl.DataFrame(
        {
            "sku": list("aabb"),
            "sku_other": list("abab"),
            "demand_covariance": [1.0, -1.0, -1.0, 1.25],
            "orders_covariance": 2.25,
        }
    )
    assert_same(engine.product_covariance(CORRELATED, "sku"), expected)


def test_bounds_by_hand(engine):
    row = engine.product_bounds(UNCORRELATED, "sku").row(0)
    assert row == pytest.approx((2, 4, 1, 4, 1, 4, 0.25, 1, 4))


def test_as_many_products_as_periods_bound_nothing(engine):
    frame = catalogue(**{name: noise(3, seed) for seed, name in enumerate("abc")})
    row = only(engine.product_bounds(frame, "sku"))
    assert (row["lower_bound"], row["upper_bound"]) == (0, INF)


def test_constant_demand_has_no_bounds(engine):
    row = only(engine.product_bounds(catalogue(a=([0.1] * 3, [1, 2, 4])), "sku"))
    assert (row["demand_eigen_max"], row["lower_bound"], row["upper_bound"]) == (0, None, None)


def test_one_product_alone(engine):
    row = only(engine.product_aggregation(catalogue(a=noise(9) / 7), "sku", tolerance=0))
    assert (row["demand_covariance"], row["orders_covariance"]) == (0, 0)
    assert (row["effect"], row["outside_range"]) == ("maintain", False)


def test_the_orders_of_a_product_with_constant_demand_still_count(engine):
    frame = catalogue(a=([1, 3], [1, 3]), b=([5, 5], [0, 4]))
    row = only(engine.product_aggregation(frame, "sku"))
    assert (row["ratio_weighted"], row["ratio_min"], row["ratio_max"]) == pytest.approx((5, 1, 1))


def test_products_that_cancel_leave_no_residue(engine):
    demand, orders = noise(9) / 7
    frame = catalogue(a=(demand, orders), b=(demand * 3, orders), c=(demand * -4, orders))
    assert only(engine.product_aggregation(frame, "sku"))["ratio_aggregated"] is None
    assert only(engine.product_bounds(frame, "sku"))["ratio_aggregated"] is None
    assert engine.product_contributions(frame, "sku")["aggregated_contribution"].null_count() == 3


@pytest.mark.parametrize("method", [*METHODS, "rollup"])
def test_an_awkward_catalogue(engine, method):
    assert_agrees(engine, method, awkward_catalogue(), ["category", "sku"])


def test_contributions_sum_to_their_ratios(engine):
    frame, product = awkward_catalogue(), ["category", "sku"]
    whole = only(engine.product_aggregation(frame, product))
    sums = only(engine.product_contributions(frame, product).drop(product).sum())
    assert whole["products"] == 8
    assert sums["weight"] == pytest.approx(1)
    assert sums["contribution"] == pytest.approx(whole["ratio_weighted"])
    assert sums["aggregated_contribution"] == pytest.approx(whole["ratio_aggregated"])


def test_rollup_tells_a_null_category_from_a_rolled_up_one(engine):
    result = engine.rollup(awkward_catalogue(), ["category", "sku"])
    assert result[:5, :5].rows() == [
        (0, None, None, 8, 12),
        (1, "x", None, 3, 12),
        (1, "y", None, 3, 12),
        (1, None, None, 2, 12),
        (2, "x", "early", 1, 12),
    ]


def test_rollup_over_three_levels_of_different_types(engine):
    frame = awkward_catalogue().with_columns(
        pl.col("category").cast(pl.Categorical), brand=pl.col("sku").str.len_chars() * 2
    )
    assert_agrees(engine, "rollup", frame, ["category", "brand", "sku"])


def test_skip_keeps_the_periods_that_every_product_has(engine):
    frame = catalogue(a=([1, None, 3, 4, 9], [1, 2, 5, 4, 1]), b=([2, 2, 7, 1], [1, 2, 3, 8]))
    result = assert_agrees(engine, "rollup", frame, "sku", missing="skip")
    assert result["periods"].to_list() == [3, 3, 3]


def test_many_sparse_products_need_no_grid(engine):
    sku = np.arange(50_000)
    frame = pl.DataFrame({"sku": sku, "date": 2 * sku, "demand": 1, "orders": 3})
    row = only(engine.product_aggregation(frame, "sku"))
    assert (row["products"], row["periods"]) == (50_000, 99_999)
    assert (row["ratio_aggregated"], row["ratio_weighted"]) == pytest.approx((9, 9))
