import datetime as dt
import subprocess
import sys
from math import inf, sqrt
from xml.etree import ElementTree

import polars as pl
import pytest
import vl_convert

import bullwhip_polars as bw

DEMAND, ORDERS = [2, 8, 3, 9, 1, 7, 4, 6], [4, 4, 7, 7, 0, 12, 2, 4]
ODD_NAME = "a.b[0] 'c' \"d\":Q"

ANALYSES = {
    "totals": bw.totals,
    "time_aggregation": lambda rows, **more: bw.time_aggregation(rows, [2, 4, 100], **more),
    "triangles": lambda rows, **more: bw.time_aggregation(rows, [2, 100], **more),
    "product_contributions": lambda rows, **more: bw.product_contributions(rows, "sku", **more),
    "seasonality": lambda rows, **more: bw.seasonality(rows, 2, **more),
    "rolling": lambda rows, **more: bw.rolling(rows, 4, **more),
    "causes": bw.causes,
    "echelons": lambda rows, **more: bw.echelons(rows, ["demand", "orders"], **more),
    "tradeoff": lambda rows, **more: bw.tradeoff(rows, 1, **more),
}
each_chart = pytest.mark.parametrize("name", ANALYSES)


def rows_for(*keys):
    one = pl.DataFrame({"date": range(8), "demand": DEMAND, "orders": ORDERS, "sku": "x"})
    return one.join(pl.DataFrame({ODD_NAME: keys}), how="cross") if keys else one


def values(chart):
    (rows,) = chart.to_dict()["datasets"].values()
    return rows


def drawn(chart):
    """The texts of a chart's picture, and the descriptions of its marks."""
    nodes = list(ElementTree.fromstring(vl_convert.vegalite_to_svg(chart.to_dict())).iter())
    marks = ("line mark", "circle", "bar")
    return (
        [node.text for node in nodes if node.tag.endswith("text")],
        [node.get("aria-label") for node in nodes if node.get("aria-roledescription") in marks],
    )


def test_every_chart_is_tested():
    assert set(ANALYSES) == set(bw.plot.__all__)


@each_chart
def test_a_lazy_result_with_odd_keys_draws_each_series(name):
    keys = ["<b>'1'</b>", "constructor", "__proto__", None]
    result = ANALYSES[name](rows_for(*keys).lazy(), group_by=ODD_NAME)
    texts, marks = drawn(getattr(bw.plot, name)(result))
    assert len(marks) >= 3
    for label in [*keys[:-1], "(empty)"]:
        assert any(label in (text or "") for text in texts)


@each_chart
def test_an_empty_result_says_so(name):
    result = ANALYSES[name](rows_for("a").clear(), group_by=ODD_NAME)
    texts, marks = drawn(getattr(bw.plot, name)(result))
    assert "No rows to draw" in texts
    assert not marks


@each_chart
def test_null_and_infinite_figures_are_left_out(name):
    rows = rows_for().with_columns(demand=5, orders=pl.Series([inf, *ORDERS[1:]], dtype=pl.Float64))
    chart = getattr(bw.plot, name)(ANALYSES[name](rows))
    assert None in [value for row in values(chart) for value in row.values()]
    assert not any("NaN" in text or "Inf" in text for part in drawn(chart) for text in part if text)


@each_chart
def test_the_wrong_table_is_refused(name):
    with pytest.raises(bw.BullwhipError, match=r"no column .* Give it the result of"):
        getattr(bw.plot, name)(bw.ratio(rows_for()))
    with pytest.raises(bw.BullwhipError, match="`result` is a list"):
        getattr(bw.plot, name)([])


def test_raw_rows_are_not_taken_for_totals():
    with pytest.raises(bw.BullwhipError, match="do not tell apart"):
        bw.plot.totals(rows_for("a", "b"))
    with pytest.raises(bw.BullwhipError, match="'date' is String"):
        bw.plot.totals(rows_for().cast({"date": pl.String}))


@pytest.mark.parametrize("name", sorted(set(ANALYSES) - {"product_contributions"}))
def test_too_many_series_are_refused(name):
    result = ANALYSES[name](rows_for(*range(51)), group_by=ODD_NAME)
    with pytest.raises(bw.BullwhipError, match=r"51 series.*Filter"):
        getattr(bw.plot, name)(result)


def test_products_are_ranked_and_the_cut_is_stated():
    # Product k has demand variance 1 and orders variance k * k.
    rows = pl.DataFrame(
        [(k, t, t * 2, t * 2 * k) for k in range(1, 21) for t in (0, 1)],
        ["sku", "date", "demand", "orders"],
        orient="row",
    )
    chart = bw.plot.product_contributions(bw.product_contributions(rows, "sku"), top=3)
    assert [row["contribution"] for row in values(chart)] == pytest.approx([20, 18.05, 16.2])
    texts, _ = drawn(chart)
    assert "Top 3 of 20 products" in texts
    assert "20 19 18" in " ".join(texts)


def test_by_added_variance_a_large_product_that_smooths_comes_last():
    swings = {"large": (100, 80), "level": (5, 5), "small": (1, 4)}
    rows = pl.DataFrame(
        [(sku, t, t * 2 * d, t * 2 * o) for sku, (d, o) in swings.items() for t in (0, 1)],
        ["sku", "date", "demand", "orders"],
        orient="row",
    )
    chart = bw.plot.product_contributions(bw.product_contributions(rows, "sku"), by="difference")
    ranked = [(row["series"], row["difference"]) for row in values(chart)]
    assert ranked == [("small", 15), ("level", 0), ("large", -3600)]


def test_keys_that_read_the_same_stay_apart():
    result = bw.totals(rows_for("(empty)", None), group_by=ODD_NAME)
    assert {row["series"] for row in values(bw.plot.totals(result))} == {"(empty)", "(empty) (2)"}


def test_a_triangle_has_the_deviations_as_its_sides():
    # Demand's pairs (2, 8) and (3, 9) each have variance 9, and their means 5 and 6 have 1/4.
    chart = bw.plot.triangles(bw.time_aggregation(rows_for().head(4), 2))
    demand = [row for row in values(chart) if row["flow"] == "Demand"]
    assert [(row["x"], row["y"]) for row in demand] == [(0, 0), (3, 0), (3, 0.5)]
    assert demand[0]["total"] == pytest.approx(sqrt(9.25))


def test_buckets_and_echelons_keep_their_order():
    rows = pl.concat([rows_for()] * 3)
    texts, _ = drawn(bw.plot.time_aggregation(bw.time_aggregation(rows, [2, 12, 3], date=None)))
    assert texts[:3] == ["2", "12", "3"]
    texts, _ = drawn(bw.plot.echelons(bw.echelons(rows, ["orders", "demand"])))
    assert texts[:2] == ["orders", "demand"]


def test_dates_are_drawn_as_dates_past_altairs_row_limit():
    days = pl.date_range(dt.date(2000, 1, 1), dt.date(2014, 12, 31), eager=True)
    chart = bw.plot.totals(pl.DataFrame({"date": days, "demand": 1.0, "orders": 2.0}))
    assert len(values(chart)) == 5479
    assert "Jan 2004" in drawn(chart)[0]


def test_the_package_imports_without_the_extra_and_says_how_to_get_it(tmp_path):
    script = """
import sys
sys.modules.update(dict.fromkeys(["altair", "jinja2", "vl_convert"]))
import polars as pl
from bullwhip_polars import *
rows = pl.DataFrame({"date": [1, 2], "demand": [1, 2], "orders": [1, 3]})
for call in (lambda: plot.totals(rows), lambda: report(rows, sys.argv[1])):
    try:
        call()
    except BullwhipError as error:
        print(error)
"""
    command = [sys.executable, "-c", script, tmp_path / "report.html"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed.count('pip install ".[report]"') == 2
