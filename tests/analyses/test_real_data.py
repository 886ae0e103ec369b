"""Known values on public data: US Census surveys, SupplyGraph and a beer game."""

import polars as pl
import pytest

from tests.tables import assert_agrees, assert_same, only

RETAIL = {"date": "month", "demand": "sales", "orders": "receipts", "every": "1mo"}
FACTORY = {"date": "month", "demand": "shipments", "orders": "production", "every": "1mo"}
AUDIT = {"transform": "log_diff", "since": "1992-12-01", "until": "2004-12-31"}
TIERS = ["customer", "retailer", "wholesaler", "distributor", "factory"]


@pytest.fixture
def read(real_data):
    return lambda name: pl.read_csv(
        real_data / f"{name}.csv", try_parse_dates=True, infer_schema_length=None
    )


@pytest.fixture
def retail(read):
    return read("census_retail")


@pytest.fixture
def clothing(retail):
    return retail.filter(pl.col("industry").str.starts_with("Clothing"))


@pytest.fixture
def supplygraph(engine, read):
    return engine.with_orders(
        read("supplygraph_sales"), read("supplygraph_production"), keys=["family", "sku"]
    )


def assert_rounds_to(result, digits=4, **expected):
    row = only(result)
    assert {name: round(row[name], digits) for name in expected} == expected


def test_the_published_audit(engine, retail, read):
    cars = retail.filter(industry="Motor vehicles and parts")
    assert_rounds_to(engine.ratio(cars, **RETAIL, **AUDIT), 7, periods=144, ratio=1.5295694)
    computers = read("census_manufacturing").filter(industry="34S")
    assert_rounds_to(engine.ratio(computers, **FACTORY, **AUDIT), 6, periods=144, ratio=0.482429)


def test_clothing_by_month_and_quarter(engine, clothing):
    assert_rounds_to(engine.ratio(clothing, **RETAIL), periods=412, ratio=0.7669)
    quarters = engine.time_aggregation(clothing, ["1q"], **RETAIL)
    assert_rounds_to(quarters, buckets=136, periods=408)
    assert_rounds_to(quarters, ratio=0.7637, ratio_within=0.2786, ratio_aggregated=0.8953)


def test_clothing_adjusted_for_the_season(engine, clothing):
    means = engine.seasonality(clothing, 12, **RETAIL)
    assert_rounds_to(means, ratio_adjusted=1.0146, ratio_seasonal=0.3108, ratio_predicted=1.0095)
    stl = engine.seasonality(clothing, 12, method="stl", **RETAIL)
    assert_rounds_to(stl, ratio=0.7669, ratio_adjusted=1.0216)


def test_retail_industries_together(engine, retail):
    together = engine.product_aggregation(retail, "industry", **RETAIL)
    assert_rounds_to(together, ratio_aggregated=0.9937, ratio_weighted=0.9858)
    bounds = engine.product_bounds(retail, "industry", **RETAIL)
    assert_rounds_to(bounds, lower_bound=0.0009)
    assert_rounds_to(bounds, 1, upper_bound=1551.1)


@pytest.mark.parametrize(
    ("every", "partial", "periods", "ratio"),
    [("1d", "drop", 220, 0.4147), ("1w", "drop", 31, 1.5827), ("1w", "keep", 33, 1.5541)],
)
def test_supplygraph_by_day_and_week(engine, supplygraph, every, partial, periods, ratio):
    result = engine.ratio(supplygraph, every=every, partial=partial)
    assert_rounds_to(result, periods=periods, ratio=ratio)


def test_rollups(engine, read, supplygraph):
    assert_agrees(engine, "rollup", read("census_manufacturing"), ["sector", "industry"], **FACTORY)
    assert_agrees(engine, "rollup", supplygraph, ["family", "sku"], every="1w")


def test_intervals_and_windows(engine, retail):
    assert_agrees(engine, "ratio", retail, confidence=0.95, group_by="industry", **RETAIL)
    assert_agrees(engine, "rolling", retail, 36, step=12, group_by="industry", **RETAIL)


def test_inventory_reproduces_receipts(engine, retail):
    result = engine.orders_from_inventory(
        retail, "inventory", date="month", demand="sales", every="1mo", group_by="industry"
    )
    later = retail.filter(pl.col("month") > pl.col("month").min()).sort("industry", "month")
    expected = later.select("industry", date="month", demand="sales", orders="receipts")
    assert_same(result, expected.cast({"demand": pl.Float64, "orders": pl.Float64}))


def test_the_beer_games_chain(engine, read):
    games = read("beer_game")
    result = assert_agrees(engine, "echelons", games, TIERS, date="week", group_by=["game", "team"])
    assert result.height == 37 * 5


def test_check_finds_the_skus_without_production(engine, supplygraph):
    findings = engine.check(supplygraph, every="1w", group_by="sku")
    assert only(findings.filter(finding="no_orders"))["count"] == 10


def test_check_finds_the_order_of_half_a_billion(engine, read):
    games = read("beer_game")
    tier = next(tier for tier in TIERS if games[tier].max() == 500_000_000)
    team = games.filter((pl.col(tier).max() == 500_000_000).over("game", "team"))
    assert (
        "dominant_period"
        in engine.check(team, date="week", demand="customer", orders=tier)["finding"]
    )
