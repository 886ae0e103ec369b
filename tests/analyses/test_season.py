import numpy as np
import polars as pl
import pytest
from statsmodels.tsa.seasonal import STL

from tests import reference
from tests.cases import random_cases
from tests.tables import (
    ARGUMENTS,
    OF_STOCK,
    assert_agrees,
    assert_same,
    catalogue,
    noise,
    numbered,
    only,
    shop,
)

both_methods = pytest.mark.parametrize("method", ["means", "stl"])


@random_cases("seasonality", infinities=True)
def test_random_summaries_agree_with_the_reference(engine, case):
    assert_agrees(engine, "seasonality", case.frame, rtol=1e-7, **case.options)


@random_cases("deseasonalize", infinities=True)
def test_random_series_agree_with_the_reference(engine, case):
    assert_agrees(engine, "deseasonalize", case.frame, **case.options)


@pytest.mark.parametrize(
    ("gain", "effect"),
    [(2, "decrease"), (0.5, "increase"), (1, "maintain")],
    ids=["case 12", "case 13", "case 14"],
)
def test_a_shared_season_pulls_the_ratio_towards_one(engine, gain, effect):
    cycles = noise(24)[0].reshape(6, 4)
    adjusted = (cycles - cycles.mean(axis=0)).ravel()
    seasonal = np.tile([40, 50, 60, 45], 6)
    row = only(engine.seasonality(numbered(adjusted + seasonal, gain * adjusted + seasonal), 4))

    expected = (gain**2 * adjusted.var() + seasonal.var()) / (adjusted.var() + seasonal.var())
    assert (row["ratio"], row["ratio_predicted"]) == pytest.approx((expected, expected))
    assert (row["ratio_adjusted"], row["ratio_seasonal"]) == pytest.approx((gain**2, 1))
    assert row["demand_seasonal_share"] == pytest.approx(
        seasonal.var() / (adjusted + seasonal).var()
    )
    assert row["effect"] == effect


@both_methods
def test_purely_seasonal_demand_has_no_adjusted_ratio(engine, method):
    frame = numbered(np.tile([0.1, 0.7, 0.3], 6), noise(18)[1])
    row = only(engine.seasonality(frame, 3, method=method))
    assert (row["ratio_adjusted"], row["demand_seasonal_share"], row["effect"]) == (None, 1, None)


def test_means_by_hand_with_a_part_cycle_and_a_quiet_period(engine):
    frame = numbered([3, 4, 6, 12], [1, 1, 1, 1], date=[-3, -2, -1, 1])
    result = engine.deseasonalize(frame, 2)
    assert result["demand_seasonal"].to_list() == pytest.approx([2, -3, 2, -3, 2])
    assert result["demand"].to_list() == pytest.approx([1, 7, 4, 3, 10])


@pytest.mark.parametrize("season", [7, 12])
def test_stl_equals_statsmodels_for_series_of_different_lengths(engine, season):
    series = {f"sku {length}": noise(length, length) for length in (24, 25, 61, 62, 99)}
    frame = catalogue(**series).sample(fraction=1, shuffle=True, seed=0)
    result = engine.deseasonalize(frame, season, method="stl", group_by="sku")
    for index, flow in enumerate(["demand", "orders"]):
        parts = [STL(flows[index], period=season).fit().seasonal for flows in series.values()]
        np.testing.assert_allclose(result[f"{flow}_seasonal"], np.hstack(parts), rtol=0, atol=1e-9)


def test_stl_at_a_level_of_a_billion(engine):
    low, high = (
        engine.seasonality(numbered(*noise(48) % 2 + level), 4, method="stl") for level in (0, 1e9)
    )
    # A share is 1 less a quotient, so it is right to six decimals, not to six digits.
    shares = ["demand_seasonal_share", "orders_seasonal_share"]
    assert_same(high.drop(shares), low.drop(shares), rtol=1e-6)
    np.testing.assert_allclose(high[shares], low[shares], rtol=0, atol=1e-6)


@both_methods
def test_short_and_gapped_series_do_not_spoil_their_neighbours(engine, method):
    frame = catalogue(enough=noise(8), gapped=noise(20), short=noise(7), whole=noise(20))
    frame = frame.remove(sku="gapped", date=9)
    options = {"method": method, "group_by": "sku", "missing": "skip"}
    summary = assert_agrees(engine, "seasonality", frame, 4, rtol=1e-7, **options)
    assert summary["ratio_seasonal"].is_null().to_list() == [False, method == "stl", True, False]
    assert summary["ratio"].null_count() == 0
    assert assert_agrees(engine, "deseasonalize", frame, 4, **options).height == frame.height


@both_methods
@pytest.mark.parametrize("length", [8, 9])
def test_two_cycles_are_counted_in_differences(engine, method, length):
    row = only(engine.seasonality(numbered(*noise(length)), 4, method=method, transform="diff"))
    assert (row["periods"], row["ratio_seasonal"] is None) == (length - 1, length == 8)


def test_a_position_that_is_always_skipped(engine):
    frame = numbered(*noise(28)).filter(pl.col("date") % 7 < 5)
    assert_agrees(engine, "seasonality", frame, 7, missing="skip")


def test_a_season_far_longer_than_the_series_is_null_and_cheap(engine):
    row = only(engine.seasonality(numbered(*noise(9)), 2_000_000_000))
    assert row["ratio_adjusted"] is None


@pytest.mark.parametrize("method", [name for name in ARGUMENTS if name not in OF_STOCK])
def test_adjusted_series_feed_the_other_methods(engine, method):
    def chain(run):
        adjusted = run.deseasonalize(shop(35), 7, every="1d", group_by=["store", "sku"])
        return getattr(run, method)(adjusted, every="1d", group_by="store", **ARGUMENTS[method])

    assert_same(chain(engine), chain(reference))


@both_methods
def test_the_ratio_of_the_adjusted_series_is_the_adjusted_ratio(engine, method):
    options = {"every": "1d", "group_by": "store"}
    adjusted = engine.ratio(engine.deseasonalize(shop(35), 7, method=method, **options), **options)
    summary = engine.seasonality(shop(35), 7, method=method, **options)
    assert adjusted["ratio"].to_list() == pytest.approx(summary["ratio_adjusted"].to_list())


@both_methods
def test_a_chain_in_one_query(sql_engine, method):
    options = {"every": "1d", "group_by": "sku"}
    adjusted = reference.deseasonalize(shop(35), 7, method=method, **options)
    expected = reference.product_aggregation(adjusted, "sku", every="1w")

    lazy = shop(35).lazy().bullwhip.deseasonalize(7, method=method, **options)
    assert_same(lazy.bullwhip.product_aggregation("sku", every="1w").collect(), expected)

    sql_engine.load("shop", shop(35))
    query = f"""
        WITH adjusted AS (
            FROM bullwhip_deseasonalize(
                'shop', 7, method := '{method}', every := '1d', group_by := ['sku']
            )
        )
        FROM bullwhip_product_aggregation('adjusted', 'sku', every := '1w')
    """
    assert_same(sql_engine.query(query), expected)
