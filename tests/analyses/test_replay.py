import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from tests.cases import random_cases
from tests.tables import INF, assert_agrees, noise, numbered, only, shop

WORKED = pl.DataFrame({"date": range(8), "demand": [4, 6, 3, 9, 12, 2, 5, 7]})
TERMS = ["sku", "lead", "cycle", "case", "buffer"]


def with_terms():
    """Series of unlike lengths, each supplied on its own terms."""
    items = [("a", 30, 1, 1, None, 0), ("b", 25, 4, 3, 12.0, 40), ("c", 2, 3, 2, 0.5, -5)]
    return pl.concat(
        numbered(*noise(length, seed), **dict(zip(TERMS, [sku, *terms], strict=True))).cast(
            {"case": pl.Float64}
        )
        for seed, (sku, length, *terms) in enumerate(items)
    )


def test_the_worked_moving_average(engine):
    result = engine.replay(WORKED, 2, forecast="moving_average", size=2)
    assert result["orders"].to_list() == [2, 6, 2, 12, 21, 0, 0, 5]
    assert result["stock"].to_list() == [2, 2, 1, -2, -12, -2, 14, 7]
    assert not np.signbit(result["orders"].to_numpy()).any()


def test_the_worked_packs(engine):
    result = engine.replay(WORKED, 2, forecast="constant", pack=5, safety_stock=3)
    assert result["orders"].to_list() == [5, 5, 5, 10, 10, 5, 5, 5]
    assert result["stock"].to_list() == [5, 5, 7, 3, -4, 4, 9, 7]


@random_cases("replay")
def test_random_replays(engine, case):
    assert_agrees(engine, "replay", case.frame, **case.options)


@random_cases("replay")
def test_random_stock_is_what_came_in_less_what_went_out(case):
    result = bw.replay(case.frame, **case.options)
    keys = case.options.get("group_by")
    for series in result.partition_by(keys) if keys else [result][: result.height]:
        lead = series["lead"][0] if "lead" in series else case.options["lead_time"]
        demand = series["demand"]
        opening = (demand if case.options.get("forecast") == "constant" else demand[:12]).mean()
        came_in = series["orders"].shift(lead, fill_value=opening)
        held = case.options["safety_stock"] + came_in.cum_sum() - demand.cum_sum()
        assert series["stock"].to_list() == pytest.approx(held.to_list(), abs=1e-8)


def test_each_series_has_its_own_terms(engine):
    terms = {"review": "cycle", "pack": "case", "safety_stock": "buffer"}
    assert_agrees(engine, "replay", with_terms(), "lead", group_by=TERMS, **terms)


def test_terms_may_be_text_as_a_files_keys_are(engine):
    text = WORKED.with_columns(lead=pl.lit("2.0"), case=pl.lit("5"))
    result = engine.replay(
        text, "lead", forecast="constant", pack="case", group_by=["lead", "case"]
    )
    assert result["orders"].to_list() == [5, 5, 5, 10, 10, 5, 5, 5]


def test_rounding_error_orders_no_extra_pack(engine):
    result = engine.replay(numbered([0.1 + 0.2] * 40, [0] * 40), 3, pack=0.1)
    assert result["orders"].to_list() == pytest.approx([0.3] * 40)
    assert result["stock"].to_list() == [0] * 40


def test_infinite_demand_spoils_its_series_and_the_next_method(engine):
    frame = pl.concat([numbered([1, INF, 3], [0] * 3, sku="a"), numbered([1, 2], [0, 0], sku="b")])
    result = engine.replay(frame, 1, forecast="constant", group_by="sku")
    assert result["orders"].to_list() == [INF, INF, INF, 1, 2]
    assert result["stock"].to_list() == [None, None, None, 0.5, -0.5]


@pytest.mark.parametrize(("rho", "bucket"), [(0, 1), (0.6, 1), (-0.4, 1), (0, 2), (0, 10)])
def test_a_moving_average_in_closed_form(rho, bucket):
    lead, size = 3, 5
    policy = {"forecast": "moving_average", "size": size, "returns": True, "group_by": "sku"}
    replayed = bw.replay(autoregressive(rho), lead, **policy).with_columns(pl.col("date") // bucket)
    ratio = bw.ratio(replayed, group_by="sku")["ratio"].mean()
    rise = 2 * (lead / size + lead**2 / size**2) * (1 - rho**size) * min(size, bucket) / bucket
    assert ratio == pytest.approx(1 + rise, rel=0.02)


def autoregressive(rho, periods=2000, series=60):
    """Demand with mean 20, variance 25, and `rho` as the correlation of neighbours."""
    shocks = np.random.default_rng(7).normal(size=(periods, series))
    for period in range(1, periods):
        shocks[period] = rho * shocks[period - 1] + np.sqrt(1 - rho**2) * shocks[period]
    date, sku = np.indices(shocks.shape).reshape(2, -1)
    return pl.DataFrame({"date": date, "sku": sku, "demand": 20 + 5 * shocks.ravel()})


def test_the_result_feeds_other_methods(engine):
    replayed = engine.replay(WORKED, 2, forecast="moving_average", size=2)
    assert only(engine.ratio(replayed))["ratio"] == pytest.approx(45.75 / 9.5)


@pytest.mark.parametrize("method", ["replay", "tradeoff"])
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"lead_time": 0}, "lead_time.? is 0"),
        ({"lead_time": 1.5}, "lead_time.? is 1.5.*whole"),
        ({"lead_time": None}, "lead_time.? is"),
        ({"lead_time": "stock"}, "'stock' for .?lead_time.? is not in .?group_by"),
        ({"alpha": 1.1}, "alpha.? is 1.1.*0 to 1"),
        ({"smoothing": 0.5}, "smoothing.? is 0.5.*above 0.5"),
        ({"smoothing": INF}, "smoothing.? is inf"),
        ({"size": 3}, "size.? is 3.*moving_average"),
        ({"forecast": "moving_average"}, "needs .?size"),
        ({"forecast": "naive"}, "forecast.? is 'naive'.*constant"),
        ({"review": -1}, "review.? is -1"),
        ({"pack": 0}, "pack.? is 0"),
        ({"returns": "no"}, "returns.? is 'no'"),
        ({"missing": "skip"}, "missing.? is 'skip'"),
    ],
)
def test_senseless_settings_are_named(engine, method, settings, message):
    with engine.raises(message):
        engine.run(method, shop(), every="1d", **{"lead_time": 1} | settings)


@pytest.mark.parametrize(
    ("value", "found"), [(None, "has no value"), ("0", "is '0'"), ("1.000", "is '1.000'")]
)
def test_a_senseless_value_in_a_column_is_named_with_its_series(engine, value, found):
    frame = shop().with_columns(lead=pl.when(sku="a").then(pl.lit("2")).otherwise(pl.lit(value)))
    with engine.raises(f"'lead' for .?lead_time.? {found} for sku 'b'"):
        engine.tradeoff(frame, "lead", every="1d", group_by=["sku", "lead"])


def test_sql_ignores_the_case_of_a_column(sql_engine):
    result = sql_engine.replay(WORKED.with_columns(Lead=2), "LEAD", group_by="lead")
    assert result.drop("lead").equals(bw.replay(WORKED, 2))
