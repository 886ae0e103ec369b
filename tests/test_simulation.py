import datetime as dt

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import bullwhip_polars as bw
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.simulation import simulate


@pytest.fixture(scope="module")
def retailer():
    return simulate()


@pytest.fixture(scope="module")
def daily(retailer):
    """Sales and orders, each as an array of SKUs by weeks by weekdays."""
    return [
        table.pivot("sku", index="date", values="quantity", aggregate_function="sum")
        .fill_null(0)
        .select(sorted(set(table["sku"])))
        .to_numpy()
        .T.reshape(24, 104, 7)
        for table in retailer
    ]


def test_tables_have_the_documented_shape(retailer):
    for table in retailer:
        assert table.columns == ["date", "store", "category", "sku", "quantity"]
        assert table.dtypes == [pl.Date, pl.Int32, pl.String, pl.String, pl.Int32]
        assert (table["date"][0], table["date"][-1]) == (dt.date(2024, 1, 1), dt.date(2025, 12, 28))
        assert table["quantity"].min() > 0
        assert table.n_unique(["store", "sku"]) == 4 * 24
        assert table.n_unique(["category", "sku"]) == 24
        assert_frame_equal(table, table.unique(["date", "store", "sku"]).sort(pl.all()))


def test_the_seed_decides_the_tables(retailer):
    assert_frame_equal(simulate().orders, retailer.orders)
    assert not simulate(seed=1).sales.equals(retailer.sales)


def test_orders_come_in_cases_on_one_weekday(retailer):
    shelves = retailer.orders.group_by("store", "sku").agg(
        weekdays=pl.col("date").dt.weekday().n_unique(), loose=(pl.col("quantity") % 12).sum()
    )
    assert shelves.select("weekdays", "loose").unique().rows() == [(1, 0)]


def test_orders_replace_sales(daily):
    sales, orders = (flow.sum(axis=(1, 2)) for flow in daily)
    assert orders == pytest.approx(sales, rel=0.03)


def test_orders_smooth_by_day_and_amplify_by_week(daily):
    sales, orders = (flow.sum(axis=0) for flow in daily)
    assert orders.var() / sales.var() < 0.5
    assert orders.sum(axis=1).var() / sales.sum(axis=1).var() > 1.3


def test_skus_are_correlated_and_amplify_more_than_their_total(daily):
    sales, orders = (flow.sum(axis=2) for flow in daily)
    assert sales.sum(axis=0).var() > 3 * sales.var(axis=1).sum()
    total = orders.sum(axis=0).var() / sales.sum(axis=0).var()
    assert np.median(orders.var(axis=1) / sales.var(axis=1)) > 1.2 * total


def test_the_season_hides_amplification(daily):
    sales, orders = (flow.sum(axis=(0, 2)).reshape(2, 52) for flow in daily)
    adjusted = orders.var(axis=0).mean() / sales.var(axis=0).mean()
    assert adjusted > 1.2 * orders.var() / sales.var()


def test_the_released_tables_have_not_moved(retailer):
    weighted = pl.col("quantity").cast(pl.Int64).dot(pl.int_range(pl.len()))
    assert [table.select(pl.len(), weighted).row(0) for table in retailer] == [
        (69462, 29433980225),
        (9661, 4092778212),
    ]


@pytest.fixture(scope="module")
def with_habits():
    sales, orders = simulate(habits=True)
    return bw.with_orders(sales, orders, keys=["category", "store", "sku"], keep="price")


def test_habits_leave_sales_alone(retailer):
    assert_frame_equal(simulate(habits=True).sales.drop("price"), retailer.sales)


def test_each_habit_is_found_on_every_shelf(with_habits):
    found = bw.causes(
        with_habits, drivers="price", every="1w", group_by=["category", "store", "sku"]
    )
    assert found.select("category", "cause").unique().sort("category").rows() == [
        ("bakery", "reaction"),
        ("drinks", "drivers"),
        ("frozen", "rounding"),
        ("snacks", "batching"),
    ]


def test_the_change_shows_in_snacks_and_in_the_total(with_habits):
    midway = dt.date(2024, 12, 30)
    changes = bw.change_point(with_habits, every="1w", group_by="category")
    assert changes.filter(pl.col("p_value") < 0.05)["category", "date"].rows() == [
        ("snacks", midway)
    ]
    total = bw.change_point(with_habits, every="1w").row(0, named=True)
    assert total["p_value"] < 0.01
    assert abs(total["date"] - midway) <= dt.timedelta(weeks=2)


@pytest.mark.parametrize("days", [1, 7, 10])
def test_habits_suit_the_smallest_retailers(days):
    sales, orders = simulate(stores=1, skus=1, days=days, habits=True)
    assert (sales.height, orders.height) == (days, days // 7)


def test_the_smallest_retailer_has_one_day():
    assert simulate(stores=1, skus=1, days=1).sales["date"].to_list() == [dt.date(2024, 1, 1)]


@pytest.mark.parametrize(
    "call",
    [
        {"stores": 0},
        {"skus": 2.5},
        {"skus": True},
        {"days": "7"},
        {"days": 100_001},
        {"seed": -1},
        {"habits": "yes"},
        {"stores": 10**6},
    ],
)
def test_bad_sizes_are_refused(call):
    with pytest.raises(BullwhipError, match=next(iter(call))):
        simulate(**call)


def test_stock_counts_balance_but_for_the_supplier_who_drops_orders():
    sales, orders, counts = simulate(stores=1, skus=8, days=364, stock=True)
    assert (counts["stock"] >= 0).all()
    delivered = {}
    for (sku, category), own in counts.group_by("sku", "category"):
        sold, ordered = (table.filter(sku=sku) for table in (sales, orders))
        # What comes in the second week was ordered before the table starts.
        first, last = own["date"][1], own["date"][-1]
        left = sold.filter(pl.col("date") > first)["quantity"].sum()
        came = own["stock"][-1] - own["stock"][1] + left
        # An order on a Sunday is due on the Monday eight days later.
        due = ordered.filter(pl.col("date") <= last - dt.timedelta(days=8))["quantity"].sum()
        delivered.setdefault(category, []).append(came / due)
    assert all(0.4 < share < 0.8 for share in delivered.pop("frozen"))
    assert {share for shares in delivered.values() for share in shares} == {1}
