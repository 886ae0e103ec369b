"""The first screen on real data, each figure beside plain NumPy."""

import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from benchmarks.trials import tables
from benchmarks.trials.replaying import replayed
from tests.answers.flows import Said, grids, weighted


def filled(rows, every="1mo", flows=("demand", "orders")):
    """With a row for every date and `sku`."""
    totals = rows.group_by("date", "sku").agg(pl.sum(*flows))
    dates = pl.date_range(pl.min("date"), pl.max("date"), every)
    cells = rows.select(dates).join(rows.select("sku").unique(), how="cross")
    return grids(cells.join(totals, ["date", "sku"], "left").fill_null(0), *flows)


def test_supplygraph(real_data):
    said = Said(tables.supplygraph(), product="sku")
    assert (said.verdict, said.findings) == ("some_products", ["period_matters"])
    assert said.leaders[0] == "SOS003L04P"
    assert said.ratio == pytest.approx(weighted(*filled(tables.supplygraph(), "1d")))


def test_the_beer_game_has_waves(real_data):
    rows = tables.beer_game()
    own = rows.group_by("sku").agg(ratio=pl.col("orders").var() / pl.col("demand").var())["ratio"]
    said = Said(rows, group_by="sku")
    assert (said.verdict, said.pattern, said.series) == ("bullwhip", "waves", 37)
    assert said.ratio == pytest.approx(own.median())


def test_census_retail_is_judged_on_changes(real_data):
    rows = pl.read_csv(real_data / "census_retail.csv", try_parse_dates=True).drop_nulls("receipts")
    rows = rows.select(date="month", sku="industry", demand="sales", orders="receipts")
    said = Said(rows, product="sku")
    assert (said.verdict, said.findings) == ("unclear", ["trend", "season_matters"])
    changes = (np.diff(flow, axis=0) for flow in grids(rows, "demand", "orders"))
    assert said.ratio == pytest.approx(weighted(*changes))


def test_the_clinics_by_product(clinics):
    demand, orders = filled(clinics.with_columns(sku="product"))
    said = Said(clinics, product="product")
    assert (said.verdict, said.ratio) == ("bullwhip", pytest.approx(weighted(demand, orders)))
    assert (orders.var(axis=0) > demand.var(axis=0)).all()
    assert "All 11 products have a ratio above 1" in said.where


def test_tripled_orders_at_the_clinics_are_a_change(clinics):
    late = pl.col("date") >= pl.date(2018, 1, 1)
    rows = clinics.with_columns(pl.col("orders") * pl.when(late).then(3).otherwise(1))
    assert Said(rows, product="sku").changed.isoformat() == "2018-01-01"


def test_the_clinics_advice_holds_in_a_replay(clinics):
    asked = {"inventory": "stock", "receipts": "received"}
    said = Said(clinics, product="sku", **asked)
    assert said.findings == ["wild_rows", "stock_outs", "short_deliveries"]
    assert said.lead_time == 1
    assert said.ratio == pytest.approx(weighted(*filled(clinics)))
    assert f"only {clinics['received'].sum() / clinics['orders'].sum():.0%}"[:6] in said.why

    call = {"every": "1mo", "group_by": "sku", "inventory": "stock", "holdout": 1 / 3}
    plan = bw.tradeoff(clinics, 1, smoothing=said.smoothing, **call)
    judged = plan.filter(
        pl.all_horizontal(pl.col("ratio", "stock_mean").is_not_null()).all().over("sku")
    )
    shelves, served, held = clinics.partition_by("sku", as_dict=True), [], 0
    for sku, safety in judged.filter(policy="replay").select("sku", "safety_stock").rows():
        months = shelves[sku,].sort("date").upsample("date", every="1mo")
        if months.height >= 24:
            known = months.height - round(months.height / 3)
            demand = months.select("demand").fill_null(0).to_numpy().astype(float)
            served += list(
                replayed(demand, 1, said.smoothing, safety, known)[1][known:, 0] >= -1e-9
            )
            held += months["stock"].forward_fill()[known:].mean()
    assert said.service_met == pytest.approx(np.mean(served), abs=0.002)
    assert f"against {held:,.0f})" in said.helps
