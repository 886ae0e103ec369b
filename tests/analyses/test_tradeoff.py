import polars as pl
import pytest

import bullwhip_polars as bw
from tests.analyses.test_replay import TERMS, autoregressive, with_terms
from tests.cases import random_cases
from tests.tables import INF, assert_agrees, noise, numbered, only, shop
from tests.test_plot import drawn, values

STOCK = ["stock_ratio", "safety_stock", "stock_mean", "backlog_mean", "fill_rate"]


def policies(demand, lead_time, **policy):
    """The mean figures of each policy over many long series."""
    frame = demand.with_columns(orders="demand")
    rows = bw.tradeoff(frame, lead_time, returns=True, group_by="sku", **policy)
    return rows.filter(policy="replay").group_by("smoothing").agg(pl.mean("ratio", "stock_ratio"))


@random_cases("tradeoff")
def test_random_tradeoffs(engine, case):
    assert_agrees(engine, "tradeoff", case.frame, rtol=1e-7, **case.options)


def test_figures_worked_by_hand(engine):
    """After the lead time, stock closes at 1, -2, -12, -2, 14, 7. Five of six need 2 more."""
    frame = numbered([4, 6, 3, 9, 12, 2, 5, 7], [6] * 8)
    policy = {"forecast": "moving_average", "size": 2, "smoothing": [1], "service": 0.8}
    row = engine.tradeoff(frame, 2, **policy).row(1)
    figures = (1, 45.75 / 9.5, (398 / 6 - 1) / 9.5, 2, 28 / 6, 10 / 6, 28 / 38, 6)
    assert row[1:] == pytest.approx(figures)


def test_each_series_has_its_own_terms(engine):
    terms = {"review": "cycle", "pack": "case", "group_by": TERMS}
    assert_agrees(engine, "tradeoff", with_terms(), "lead", **terms)


@pytest.mark.parametrize("rho", [0, 0.6, -0.4])
def test_an_exponential_forecast_in_closed_form(rho):
    lead, alpha = 3, 0.3
    row = only(policies(autoregressive(rho), lead, alpha=alpha, smoothing=1))
    rise = 2 * lead * alpha + 2 * lead**2 * alpha**2 / (2 - alpha)
    assert row["ratio"] == pytest.approx(1 + rise * (1 - rho) / (1 - (1 - alpha) * rho), rel=0.02)
    if rho == 0:
        assert row["stock_ratio"] == pytest.approx(lead + lead**2 * alpha / (2 - alpha), rel=0.02)


def test_smoothing_in_closed_form():
    rows = policies(autoregressive(0), 3, forecast="constant", smoothing=[0.75, 1, 2, 4])
    assert rows.height == 4
    for time, ratio, stock_ratio in rows.iter_rows():
        assert ratio == pytest.approx(1 / (2 * time - 1), rel=0.02)
        assert stock_ratio == pytest.approx(3 + (time - 1) ** 2 / (2 * time - 1), rel=0.02)


def test_a_review_period_in_closed_form():
    row = only(policies(autoregressive(0), 2, forecast="constant", smoothing=1, review=4))
    assert row["ratio"] == pytest.approx(1 + 3 * 20**2 / 25, rel=0.02)


@pytest.mark.parametrize("policy", [{}, {"review": 3, "pack": 24}])
def test_a_policys_own_orders_land_on_its_row(engine, policy):
    """Only the trend, which is taken out of observed stock alone, sets the two apart."""
    played = bw.replay(autoregressive(0.3, series=1), 2, smoothing=4, **policy)
    observed, replayed = engine.tradeoff(played, 2, smoothing=[4], **policy).to_dicts()
    assert observed["ratio"] == pytest.approx(replayed["ratio"], rel=1e-12)
    assert observed["order_count"] == replayed["order_count"]
    for name in ("stock_ratio", "stock_mean", "backlog_mean", "fill_rate"):
        assert observed[name] == pytest.approx(replayed[name], rel=0.02)


def test_the_safety_stock_is_the_least_that_gives_the_service():
    frame = numbered(*noise(102))
    least = bw.tradeoff(frame, 2, smoothing=2, service=0.93)["safety_stock"][1]
    for safety_stock, served in ((least, 93), (least - 1e-6, 92)):
        stock = bw.replay(frame, 2, smoothing=2, safety_stock=safety_stock)["stock"]
        assert (stock[2:] >= 0).sum() == served


def test_steady_losses_cost_the_real_orders_no_stock(engine):
    demand, orders = noise(30)
    whole, leaking = (engine.tradeoff(numbered(demand, orders + loss), 2) for loss in (0, 5))
    assert leaking["stock_mean"][0] == pytest.approx(whole["stock_mean"][0])


@pytest.mark.parametrize("lead_time", [6, 8, 2**31 - 1])
def test_a_series_too_short_for_its_lead_time_has_no_stock_figures(engine, lead_time):
    rows = engine.tradeoff(numbered(*noise(8)), lead_time)
    assert rows.select(STOCK).rows() == [(None,) * 5] * 5
    assert rows["ratio"][0] == pytest.approx(noise(8)[1].var() / noise(8)[0].var())


def test_infinite_orders_spoil_their_row_and_infinite_demand_all(engine):
    demand, orders = noise(9)
    rows = engine.tradeoff(numbered(demand, [*orders[:8], INF]), 2)
    assert rows.row(0)[1:] == (None,) * 8
    assert rows[1:].null_count().sum_horizontal().item() == 0
    rows = engine.tradeoff(numbered([*demand, 1, 2, 3, 4, INF], [*orders, 1, 2, 3, 4, 5]), 2)
    assert rows.select("ratio", *STOCK).rows() == [(None,) * 6] * 5


def test_the_verdict(engine):
    demand = noise(40)[0]
    ordered = {"batches": [80, 0, 0, 0] * 10, "level": [20] * 40, "none": [None] * 40}
    frame = pl.concat(numbered(demand, orders, sku=sku) for sku, orders in ordered.items())
    rows = assert_agrees(engine, "tradeoff", frame, 1, group_by="sku", verdict=True)
    assert rows["improves"].to_list() == [True, False, None]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"service": 95}, "service.? is 95"),
        ({"service": 0}, "service.? is 0"),
        ({"smoothing": []}, "smoothing.? has 0"),
        ({"smoothing": list(range(1, 102))}, "smoothing.? has 101"),
        ({"verdict": "yes"}, "verdict.? is 'yes'"),
    ],
)
def test_senseless_settings_are_named(engine, settings, message):
    with engine.raises(message):
        engine.tradeoff(shop(), 1, every="1d", **settings)


def test_a_series_has_the_same_bytes_alone_and_among_others():
    frame = autoregressive(0.3, periods=60, series=250).with_columns(orders=pl.col("demand") * 1.1)
    among = bw.tradeoff(frame, 2, forecast="constant", group_by="sku").filter(sku=9)
    alone = bw.tradeoff(frame.filter(sku=9), 2, forecast="constant", group_by="sku")
    assert among.select(STOCK[1:]).equals(alone.select(STOCK[1:]))


@pytest.mark.parametrize("keys", [None, "store"])
def test_the_chart_has_the_real_orders_as_a_point_beside_the_policies(keys):
    rows = bw.tradeoff(shop(), 1, smoothing=[1, 3], every="1d", group_by=keys)
    chart = bw.plot.tradeoff(rows)
    texts, marks = drawn(chart)
    assert [(row["stock_mean"], row["ratio"]) for row in values(chart)] == rows.select(
        "stock_mean", "ratio"
    ).rows()
    assert sum("Real orders" in mark for mark in marks) == rows.height / 3
    # Layers that had their own scales would each draw an axis.
    assert texts.count("Mean stock on hand, at equal service") == rows.height / 3
