"""Each of the five answers, against figures that are known or worked out here."""

import datetime as dt
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.cli import main
from bullwhip_polars.reporting.study import ranking
from tests.reporting.flows import daily, noise, swings

T_QUANTILE = 2.776445


def products(gains, days=100):
    """Independent products. A gain may differ from day to day."""
    return pl.concat(
        daily(100 + noise(days, at), 100 + gain * noise(days, at), sku=f"s{at}")
        for at, gain in enumerate(gains)
    )


def sheets(rows, folder, **keywords):
    return pl.read_excel(bw.report(rows, folder / "report.xlsx", **keywords), sheet_id=0)


def test_the_weighted_ratio_has_the_interval_of_a_jackknife(report):
    rows = products([0.5, 1, 3])
    demand, orders = (rows[flow].to_numpy().reshape(3, 100) for flow in ("demand", "orders"))

    def log_ratio(kept):
        return np.log(orders[:, kept].var(axis=1).sum() / demand[:, kept].var(axis=1).sum())

    whole = log_ratio(slice(None))
    rests = np.array([log_ratio(np.arange(100) // 20 != fifth) for fifth in range(5)])
    ends, margin = sorted([whole, 5 * whole - 4 * rests.mean()]), T_QUANTILE * 2 * rests.std()
    ratio, low, high = np.exp([whole, ends[0] - margin, ends[1] + margin])
    verdict = report(rows, product="sku").finding("verdict")
    assert f"{ratio:.2f} times" in verdict
    assert f"95% interval {low:.2f} to {high:.2f}" in verdict


def test_products_share_the_span_of_their_total(report):
    rows = pl.concat([swings(60, 2, sku="old"), swings(60, 1, sku="new").slice(30)])
    asked = {"every": "1d", "since": "2023-12-01"}
    weighted = bw.product_aggregation(rows, "sku", **asked)["ratio_weighted"].item()
    assert f"{weighted:.2f} times" in report(rows, product="sku", **asked).finding("verdict")


@pytest.mark.parametrize("missing", ["zero", "skip"])
def test_a_change_in_one_product_is_dated_and_traced(report, missing):
    step = np.where(np.arange(100) < 60, 2, 8)
    change = report(products([2, 2, step]), product="sku", missing=missing).finding("change")
    assert re.search(r"Around (29 Feb|[12] Mar) 2024 the ratio rose from [45]", change)
    assert "“s2” moved most, with 9" in change or "“s2” moved most, with 100%" in change


def test_a_change_is_found_in_the_group_that_has_it(report):
    step = np.where(np.arange(200) < 100, 1, 4)
    change = report(products([2, step], days=200), group_by="sku").finding("change")
    assert "changed in 1 of 2 groups" in change
    assert "“s1”: from 1.00 to 16.0 around 10 Apr 2024" in change


def test_a_bullwhip_that_has_ended_needs_nothing(report):
    page = report(swings(200, np.where(np.arange(200) < 100, 3, 0.5)))
    assert "No, since 10 Apr 2024" in page.finding("verdict")
    assert "Nothing needs doing" in page.finding("next")


def test_no_lead_time_is_assumed(report):
    page = report(swings(100, 2))
    assert "That depends on your lead time" in page.finding("policies")
    assert "set lead_time to '2w'" in page.finding("policies")
    assert page.section("policies") is None


@pytest.mark.parametrize("lead_time", [2, "2w", "8d", "weeks"])
def test_policies_are_pooled_over_products(report, habits, lead_time):
    rows = habits.with_columns(weeks=2)
    each = bw.tradeoff(rows, 2, every="1w", group_by="sku")
    weights = bw.ratio(rows, every="1w", group_by="sku")["demand_variance"]
    ratios = np.average(each["ratio"].to_numpy().reshape(8, 5), axis=0, weights=weights)
    stocks = each["stock_mean"].to_numpy().reshape(8, 5).sum(axis=0)
    best = np.where(stocks <= stocks[0], ratios, np.inf).argmin()
    said = report(rows, product="sku", lead_time=lead_time).finding("policies")
    assert f"Smoothing {2 ** (best - 1)} would have cut the ratio from" in said
    assert f"to {ratios[best]:.2f} with no more stock" in said


def test_products_of_very_different_size_get_a_word_on_units(report):
    rows = products([2, 2, 2])
    assert "units" not in report(rows, product="sku").finding("ranking")
    grams = pl.when(sku="s0").then(1000).otherwise(1)
    page = report(rows.with_columns(pl.col("demand", "orders") * grams), product="sku")
    assert "units may not be comparable" in page.finding("ranking")


def test_orders_without_demand_that_make_the_bullwhip_come_first(report):
    stray = daily(0, 100 + 3 * noise(100), sku="typo")
    page = report(pl.concat([swings(100, 0.5, sku="real"), stray]), product="sku")
    assert "orders but no demand at all in “typo”" in page.warnings
    assert "9.25 as the data stands, and 0.25 without such series" in page.warnings
    assert "It cannot be said yet" in page.finding("verdict")
    assert "Unexplained +9.00" in page.finding("causes")


def test_a_workbook_has_the_verdict_and_the_whole_ranked_list(tmp_path):
    gains = np.linspace(0.5, 3, 30)
    rows = products(gains).with_columns(pl.col("sku").replace("s29", "=1+1"))
    book = sheets(rows, tmp_path, product="sku")
    assert book["Answers"].row(0)[0] == "Is there a bullwhip?"
    assert book["Answers"].row(0)[1].startswith("Yes.")
    added = {f"s{at}": noise(100, at).var() * (gain**2 - 1) for at, gain in enumerate(gains)}
    added["=1+1"] = added.pop("s29")
    listed = book["Ranking"]
    assert listed["sku"].to_list() == sorted(added, key=added.get, reverse=True)
    assert listed["variance_added"].to_list() == pytest.approx(sorted(added.values())[::-1])
    assert listed["share"].sum() == pytest.approx(1)
    assert listed["cure"].count() == listed["share"].count() == (gains > 1).sum()


@pytest.mark.parametrize("missing", ["zero", "skip"])
def test_a_sample_of_many_products_gives_nearly_their_causes(
    report, tmp_path, monkeypatch, missing
):
    tables = bw.simulate(stores=10, skus=40, days=364, habits=True)
    rows = bw.with_orders(*tables, keys=["store", "sku"], keep=["price"])
    asked = {"product": ["store", "sku"], "drivers": "price", "until": dt.date(2024, 12, 29)}
    monkeypatch.setattr(ranking, "MOST_CELLS", 0)
    monkeypatch.setattr(ranking, "FEWEST_FITTED", 150)
    page, book = (
        report(rows, missing=missing, **asked),
        sheets(rows, tmp_path, missing=missing, **asked),
    )
    assert "of the 400 products, drawn by size" in page.section("causes")
    assert book["Ranking"]["cause"].count() == 400
    parts = dict(book["Causes"].rows())
    for label, part in (("Batching", "batching"), ("Reaction", "reaction"), ("Price", "drivers")):
        said = re.search(rf"{label} \+(\S+)", page.finding("causes"))
        assert float(said[1] if said else 0) == pytest.approx(
            parts[part], abs=0.05 * sum(parts.values())
        )


def test_the_demo_gives_all_five_answers(command, tmp_path):
    assert main(["demo", "--output", str(tmp_path)]) == 0
    makefile = (Path(__file__).parents[2] / "Makefile").read_text().replace("\\\n", " ")
    line = re.search(r"bullwhip report (.*) --output", makefile)[1].replace("bullwhip-demo/", "")
    page = command(tmp_path, line)
    assert page.scope.startswith("A simulated retailer Orders against sales")
    assert "Yes." in page.finding("verdict")
    assert "Mostly batching" in page.finding("causes")
    assert "Price +" in page.finding("causes")
    assert page.finding("ranking").startswith("Where? “snacks / ")
    assert re.search(r"Around (30 Dec 2024|6 Jan 2025) the ratio rose", page.finding("change"))
    assert "with no more stock" in page.finding("policies")


def test_a_column_of_lead_times_comes_from_a_lookup(command, habits, tmp_path):
    habits.write_parquet(tmp_path / "flows.parquet")
    habits.select("category", weeks=2).unique().write_csv(tmp_path / "items.csv")
    page = command(tmp_path, "flows.parquet --lookup items.csv --product sku --lead-time weeks")
    assert "for a lead time from “weeks”" in page.finding("policies")
    assert page.finding("groups") is None


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
def test_a_limit_on_address_space_does_not_stop_a_report(tmp_path):
    swings(30, 2).write_csv(tmp_path / "flows.csv")
    line = 'ulimit -v 16000000 && exec "$0" -m bullwhip_polars report flows.csv'
    subprocess.run(["sh", "-c", line, sys.executable], cwd=tmp_path, check=True)
    assert "4.00 times" in (tmp_path / "report.html").read_text("utf-8")
