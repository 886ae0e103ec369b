import pytest

from tests import reference
from tests.cases import random_cases
from tests.tables import INF, assert_agrees, assert_same, noise, numbered


@random_cases("rolling", infinities=True)
def test_random_tables_agree_with_the_reference(engine, case):
    assert_agrees(engine, "rolling", case.frame, **case.options)


def test_each_window_is_the_ratio_of_its_periods(engine):
    frame = numbered(*noise(9), date=[0, 1, 2, 5, 6, 7, 8, 10, 11])
    result = engine.rolling(frame, 5, step=3)
    assert result["date"].to_list() == [4, 7, 10]
    for (end,), window in result.group_by("date"):
        alone = engine.ratio(frame, since=end - 4, until=end, span="table")
        assert_same(window.drop("date"), alone)


def test_under_skip_a_window_counts_kept_periods(engine):
    frame = numbered(*noise(4), date=[0, 5, 6, 20])
    result = engine.rolling(frame, 3, missing="skip")
    assert result[:, :3].rows() == [(6, 3, 0), (20, 3, 0)]


@pytest.mark.parametrize("size", [6, 2_000_000_000])
def test_no_full_window_gives_no_row(engine, size):
    assert engine.rolling(numbered(*noise(5)), size).is_empty()


@pytest.mark.parametrize("level", [0, 0.1])
def test_a_constant_stretch_after_large_values_is_null(engine, level):
    frame = numbered([1e12 / 3, 7e11, 5e8 / 7, *[level] * 7], noise(10)[1])
    result = engine.rolling(frame, 4).slice(3)
    assert result.select("demand_variance", "ratio").rows() == [(0, None)] * 4


@pytest.mark.parametrize("spike", [1e15 / 7, 5e8, INF])
def test_small_moves_after_a_spike_are_exact(engine, spike):
    demand, orders = noise(40) / 7
    demand[3] = spike
    result = assert_agrees(engine, "rolling", numbered(demand, orders), 5)
    assert result["ratio"][4:].null_count() == 0


def test_a_jump_to_a_high_level(engine):
    flows = noise(40) % 2
    flows[:, 20:] += 1e9
    frame = numbered(*flows)
    # `difference` is two such figures less each other, so it has no relative accuracy of its own.
    result, expected = (run.rolling(frame, 6).drop("difference") for run in (engine, reference))
    assert_same(result, expected, rtol=1e-6)
