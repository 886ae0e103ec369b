"""Every method and keyword gives on Spark what it gives in Polars."""

import inspect
from datetime import timedelta
from random import Random

import polars as pl
import pytest

import bullwhip_polars as bw
from tests.cases import EXAMPLES, draw
from tests.engines import METHODS, Eager
from tests.planted import plant
from tests.spark.cluster import fetch
from tests.tables import ARGUMENTS, assert_same, daily, noise, shop


def test_the_methods_and_their_arguments_are_those_of_polars(bws):
    assert set(bws.__all__) == {*METHODS, "with_orders", "answers", "report"}
    for name in bws.__all__:
        ours, theirs = (inspect.signature(getattr(each, name)).parameters for each in (bws, bw))
        assert [(each.name, each.kind, each.default) for each in ours.values()] == [
            (each.name, each.kind, each.default) for each in theirs.values()
        ]


@pytest.mark.parametrize("method", METHODS)
def test_a_shop(on_spark, method):
    arguments = ARGUMENTS.get(method, {})
    result = on_spark.assert_agrees(method, shop(), **arguments, every="2d", group_by="store")
    assert not result.is_empty()


def test_drivers_and_changes_in_long_series(on_spark):
    frame = plant(3, ahead=60)
    apart = pl.concat([frame.drop("price"), frame.select("sku", "date", "price")], how="diagonal")
    result = on_spark.assert_agrees("causes", apart, drivers=["price", "weather"], group_by="sku")
    assert result["cause"].to_list() == ["drivers"] * 3
    assert on_spark.assert_agrees("change_point", frame, group_by="sku")["date"].count() == 3


@pytest.mark.parametrize("seed", range(EXAMPLES // 10))
@pytest.mark.parametrize("method", METHODS)
def test_random_calls(on_spark, method, seed):
    case = draw(Random(f"{method} {seed}"), method, infinities=seed % 2)
    on_spark.assert_agrees(method, case.frame, **case.options)


@pytest.mark.parametrize(
    "options",
    [
        {"every": "1w"},
        {"every": "1w", "partial": "keep"},
        {"every": "1w", "partial": "keep", "span": "table"},
        {"every": "1w", "since": "2023-12-25", "until": "2024-02-11", "span": "table"},
        {"every": "1w", "since": "2024-01-03", "until": "2024-02-08"},
        {"every": "1d", "span": "table"},
        {"every": "1mo", "origin": "2023-11-01", "missing": "skip"},
    ],
    ids=str,
)
def test_the_range_is_that_of_the_whole_table(on_spark, options):
    long = daily(*noise(75), sku="long").slice(2)
    # On its own, this series would have dates that are no finer than weeks, and keep its ends.
    weekly = daily(*noise(75, 1), sku="weekly").gather_every(7, offset=3)
    short = daily(*noise(75, 2), sku="short").slice(17, 9)
    on_spark.assert_agrees("totals", pl.concat([long, weekly, short]), group_by="sku", **options)


def test_dates_are_finer_though_the_first_rows_are_not(on_spark):
    thursdays = daily(*noise(70)).gather_every(7, offset=3)
    friday = daily([1], [1], start=thursdays["date"][5] + timedelta(1))
    rows = pl.concat([*[thursdays] * 200, friday])
    assert on_spark.ratio(on_spark.load(rows).coalesce(1), every="1w")["periods"].item() == 8


def test_weekly_dates_keep_their_end_weeks(on_spark):
    thursdays = daily(*noise(70)).gather_every(7, offset=3)
    options = {"every": "1w", "since": "2024-01-03", "until": "2024-03-08"}
    assert on_spark.assert_agrees("ratio", thursdays, **options)["periods"].item() == 10


@pytest.mark.parametrize("method", ["ratio", "rollup", "check"])
def test_no_rows(on_spark, method):
    result = on_spark.assert_agrees(method, shop().clear(), **ARGUMENTS.get(method, {}), every="1w")
    assert result.is_empty()


def test_a_result_feeds_the_next_method(on_spark, bws):
    weeks = bws.totals(on_spark.load(shop(40)), every="1w", group_by=["store", "sku"])
    expected = Eager().ratio(shop(40), every="1w", group_by="store")
    assert_same(fetch(bws.ratio(weeks, every="1w", group_by="store")), expected)


def test_the_supplygraph_weekly_ratio_by_sku(spark, bws, real_data):
    paths = [real_data / f"supplygraph_{name}.csv" for name in ("sales", "production")]
    tables = (spark.read.csv(str(path), header=True, inferSchema=True) for path in paths)
    flows = bws.with_orders(*tables, keys="sku")
    local = bw.with_orders(*(pl.read_csv(path, try_parse_dates=True) for path in paths), keys="sku")
    by_sku = fetch(bws.ratio(flows, every="1w", group_by="sku"))
    assert by_sku.height == 40
    assert_same(by_sku, bw.ratio(local, every="1w", group_by="sku"))
    assert round(bws.ratio(flows, every="1w").first().ratio, 4) == 1.5827


def test_the_number_of_partitions_may_be_auto(spark, on_spark, monkeypatch):
    # Only some platforms accept this value, so the session just reports it.
    settings, real = type(spark.conf), type(spark.conf).get

    def get(self, name, *default):
        return "auto" if name == "spark.sql.shuffle.partitions" else real(self, name, *default)

    monkeypatch.setattr(settings, "get", get)
    on_spark.assert_agrees("product_contributions", shop(), "sku", every="1d", group_by="store")
