"""Spark sums the rows, and the answers are those of Polars."""

import polars as pl
import pytest

import bullwhip_polars as bw

KEYS = ["store", "sku"]


@pytest.fixture(scope="module")
def stocked():
    sales, orders, counts = bw.simulate(stores=1, skus=4, days=280, stock=True)
    flows = bw.with_orders(sales, orders, keys=KEYS, keep=["price"])
    return pl.concat([flows, counts.select("date", *KEYS, "stock")], how="diagonal")


@pytest.mark.parametrize(
    "asked",
    [{"product": "sku", "drivers": "price"}, {"product": KEYS, "inventory": "stock"}],
    ids=["drivers", "stock"],
)
def test_the_answers(on_spark, stocked, asked):
    assert on_spark.assert_agrees("answers", stocked, **asked)["verdict"].item() == "bullwhip"


def test_the_page(on_spark, bws, stocked, tmp_path):
    asked = {"product": "sku", "every": "1w", "source": "a table"}
    ours = bws.report(on_spark.load(stocked), tmp_path / "spark.html", **asked)
    theirs = bw.report(stocked, tmp_path / "polars.html", **asked)
    body = (each.read_text("utf-8").partition("To make this again")[0] for each in (ours, theirs))
    assert len({*body}) == 1
