import numpy as np
import polars as pl
import pytest

from tests.cases import random_cases
from tests.tables import INF, assert_agrees, noise, numbered, only


@random_cases("ratio")
def test_random_tables_agree_with_the_reference(engine, case):
    assert_agrees(engine, "ratio", case.frame, **case.options)


def test_every_column_by_hand(engine):
    row = only(engine.ratio(numbered([2, 4, 6], [None, None, 12], date=[0, 1, 3])))
    assert list(row.items()) == [
        ("periods", 4),
        ("demand_missing", 1),
        ("orders_missing", 3),
        ("demand_mean", pytest.approx(3)),
        ("orders_mean", pytest.approx(3)),
        ("demand_variance", pytest.approx(5)),
        ("orders_variance", pytest.approx(27)),
        ("difference", pytest.approx(22)),
        ("ratio", pytest.approx(5.4)),
    ]


@pytest.mark.parametrize(("window", "lead"), [(4, 2), (5, 1), (10, 6)])
def test_a_moving_average_order_up_to_policy(engine, window, lead):
    demand = np.random.default_rng(0).normal(100, 10, size=50_000)
    target = lead * np.convolve(demand, np.ones(window) / window, mode="valid")
    frame = numbered(demand[window:], demand[window:] + np.diff(target))
    expected = 1 + 2 * lead / window + 2 * lead**2 / window**2
    assert only(engine.ratio(frame))["ratio"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("measure", "expected"), [("variance", 36), ("cv", 2), ("dispersion", 12)])
def test_measures(engine, measure, expected):
    row = only(engine.ratio(numbered([1, 3], [0, 12]), measure=measure))
    assert row["ratio"] == pytest.approx(expected)


@pytest.mark.parametrize("measure", ["cv", "dispersion"])
@pytest.mark.parametrize("flow", [[-1, -2, -4], [0.1, 0.2, -0.3]], ids=["negative", "residue"])
def test_relative_measures_need_positive_means(engine, measure, flow):
    frame = pl.concat([numbered(flow, [1, 2, 4], sku="a"), numbered([1, 2, 4], flow, sku="b")])
    assert engine.ratio(frame, group_by="sku", measure=measure)["ratio"].to_list() == [None, None]


@pytest.mark.parametrize(
    ("demand", "orders", "expected"),
    [([0.1] * 3, [1, 2, 3], None), ([0.1] * 3, [0.1] * 3, None), ([1, 2, 3], [0.1] * 3, 0)],
)
def test_constant_flows(engine, demand, orders, expected):
    assert only(engine.ratio(numbered(demand, orders)))["ratio"] == expected


def test_zero_filling_a_high_level_loses_no_digits(engine):
    demand, orders = noise(50) + 1e9
    assert_agrees(engine, "ratio", numbered(demand, orders * 2, date=[*range(49), 50]))


def test_differences_remove_a_trend(engine):
    trend, zigzag = 100 * np.arange(9), np.arange(9) % 2
    row = only(engine.ratio(numbered(trend + zigzag, trend + 3 * zigzag), transform="diff"))
    assert (row["periods"], row["ratio"]) == (8, pytest.approx(9))


@pytest.mark.parametrize(
    ("transform", "demand"),
    [("diff", 1e6 + 0.1 * np.arange(9)), ("log_diff", 1.1 ** np.arange(9))],
)
def test_steady_growth_has_no_variance(engine, transform, demand):
    row = only(engine.ratio(numbered(demand, noise(9)[1]), transform=transform))
    assert (row["demand_variance"], row["ratio"]) == (0, None)


@pytest.mark.parametrize(("missing", "periods"), [("zero", 9), ("skip", 3)])
def test_differences_around_gaps(engine, missing, periods):
    frame = numbered(*noise(6), date=[0, 1, 3, 7, 8, 9])
    result = assert_agrees(engine, "ratio", frame, transform="diff", missing=missing)
    assert only(result)["periods"] == periods


def test_differences_include_the_steps_at_the_edges_of_the_tables_range(engine):
    frame = numbered(*noise(3), date=[4, 5, 6])
    assert_agrees(engine, "ratio", frame, transform="diff", span="table", since=0, until=9)


def test_no_adjacent_periods_give_a_row_of_nulls(engine):
    frame = numbered(*noise(3), date=[0, 2, 4])
    result = engine.ratio(frame, transform="diff", missing="skip")
    assert result.row(0) == (0, 0, 0, *[None] * 6)


@pytest.mark.parametrize("bad", [0, -1, None, INF])
def test_log_differences_need_positive_values(engine, bad):
    frame = numbered([1, 2, 8, 4], [3, bad, 4, 5])
    row = only(assert_agrees(engine, "ratio", frame, transform="log_diff"))
    assert row["demand_variance"] == pytest.approx(np.log([2, 4, 0.5]).var())
    assert (row["orders_mean"], row["orders_variance"], row["ratio"]) == (None, None, None)


def test_a_zero_spoils_log_differences_even_without_a_neighbour(engine):
    frame = numbered([0, 2, 8, 4], [3, 1, 4, 5], date=[0, 2, 3, 4])
    assert only(engine.ratio(frame, transform="log_diff", missing="skip"))["ratio"] is None


@pytest.mark.parametrize(
    "options", [{"transform": "diff"}, {"measure": "cv"}, {"confidence": 0.9}], ids=str
)
def test_an_infinite_quantity_gives_no_ratio(engine, options):
    demand, orders = noise(20)
    demand[4] = INF
    assert (
        only(assert_agrees(engine, "ratio", numbered(demand, orders), **options))["ratio"] is None
    )
