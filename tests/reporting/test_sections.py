"""What follows the first screen, on the page and in the workbook."""

import datetime as dt
import re

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import bullwhip_polars as bw
from bullwhip_polars.answers import why
from tests.answers.flows import daily, noise, products, swings


def sheets(rows, folder, **keywords):
    return pl.read_excel(bw.report(rows, folder / "report.xlsx", **keywords), sheet_id=0)


def test_the_page_says_what_answers_says(report, habits):
    asked = {"levels": ["category", "sku"], "drivers": "price", "lead_time": "2w"}
    screen = report(habits, **asked).section("answers")
    for line in bw.answers(habits, **asked)["text"].item().splitlines():
        assert line.replace("next:", "next") in screen


def test_the_three_lessons(report):
    # Weeks have variance 1 in demand and 4 in orders. Only demand has a weekday swing, of 36.
    weeks = np.repeat(np.tile([1, -1], 15), 7)
    demand = 100 + weeks + np.tile([-9, -6, -3, 0, 3, 6, 9], 30)
    rows = pl.concat(daily(demand, 100 + sign * 2 * weeks, sku=sign) for sign in (1, -1))
    lessons = report(rows, product="sku").section("lessons")
    assert "By day 0.11 By week 4.00" in lessons
    assert "By sku 0.11 All added together 0.00" in lessons
    assert "With the weekday pattern 0.11 Without the weekday pattern 4.00" in lessons


def test_a_figure_that_the_data_cannot_support_is_left_out(report):
    lessons = report(swings(21, 2), buckets=["1w", "1y"]).section("lessons")
    assert lessons.endswith("Measured Ratio By day 4.00")


def test_each_top_product_opens_to_its_chart_and_its_plan(report):
    page = report(products([2, 3, 0.5]), product="sku", lead_time=1)
    cards = re.findall("<details>.*?</details>", page.source, re.DOTALL)
    assert [re.search(r"Its ratio is ([\d.]+),", card)[1] for card in cards] == ["9.00", "4.00"]
    assert all("<svg" in card and " own " in card for card in cards)


def test_groups_are_listed_by_ratio(report):
    rows = pl.concat([swings(100, 0.5, store="south"), swings(100, 3, store="north")])
    groups = report(rows, group_by="store").section("groups")
    assert "north 100 9.00 9.00 to 9.00 south 100 0.25" in groups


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


def test_a_workbook_has_the_diagnosis_and_each_safety_stock(tmp_path):
    habits = products([3, 4], days=700)
    book = sheets(habits, tmp_path, product="sku", lead_time=2, every="1w")
    asked = {"group_by": "sku", "every": "1w", "lead_time": 2}
    figures = ["sku", "ratio", "verdict", "cause", "safety_stock", "service_met"]
    expected = bw.diagnose(habits, **asked)[figures]
    assert_frame_equal(book["Diagnosis"][figures], expected, check_dtypes=False)
    smoothing = bw.answers(habits, product="sku", lead_time=2, every="1w")["smoothing"].item()
    tried = bw.tradeoff(habits, smoothing=smoothing, holdout=1 / 3, **asked).filter(policy="replay")
    assert book["Plan"]["safety_stock"].to_list() == pytest.approx(tried["safety_stock"].to_list())


@pytest.mark.parametrize("missing", ["zero", "skip"])
def test_a_sample_of_many_products_gives_nearly_their_causes(
    report, tmp_path, monkeypatch, missing
):
    tables = bw.simulate(stores=10, skus=40, days=364, habits=True)
    rows = bw.with_orders(*tables, keys=["store", "sku"], keep=["price"])
    asked = {"product": ["store", "sku"], "drivers": "price", "until": dt.date(2024, 12, 29)}
    asked["missing"] = missing
    monkeypatch.setattr(why, "MOST_CELLS", 0)
    monkeypatch.setattr(why, "FEWEST_FITTED", 150)
    section, book = report(rows, **asked).section("why"), sheets(rows, tmp_path, **asked)
    assert "of the 400 products, drawn by size" in section
    assert book["Ranking"]["cause"].count() == 400
    parts = dict(book["Causes"].rows())
    for label, part in (("Batching", "batching"), ("Reaction", "reaction"), ("Price", "drivers")):
        said = re.search(rf"{label} \+(\S+)", section)
        assert float(said[1] if said else 0) == pytest.approx(
            parts[part], abs=0.05 * sum(parts.values())
        )


def test_the_data_check_names_the_gap_that_its_figures_are_about(tmp_path):
    day = pl.int_range(pl.len())
    rows = swings(900, 2).with_columns(
        demand=pl.when(day >= 300, ~day.is_between(500, 506)).then("demand"),
        orders=pl.when(~day.is_between(100, 119)).then("orders"),
    )
    check = dict(sheets(rows, tmp_path)["Data check"].rows())
    assert "no rows of demand from 2025-05-15" in check["missing_stretch"]
