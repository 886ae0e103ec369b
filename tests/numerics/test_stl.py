import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.seasonal import STL

from bullwhip_polars.numerics.stl import seasonal_parts


def expected(series, season):
    return STL(series, period=season).fit().seasonal


def wandering(length, seed=0):
    random = np.random.default_rng(seed)
    return 100 + random.normal(size=length).cumsum() + 10 * random.normal(size=length)


def parts_of(many, season):
    lengths = np.array([len(series) for series in many])
    return np.split(seasonal_parts(np.concatenate(many), lengths, season), lengths.cumsum()[:-1])


@pytest.mark.parametrize("season", [2, 3, 4, 7, 12, 13, 52])
def test_series_of_many_lengths_equal_statsmodels(season):
    lengths = [cycles * season + extra for cycles in (9, 2, 3, 6, 7, 8) for extra in (0, 1, 5)]
    many = [wandering(length, seed) for seed, length in enumerate(lengths * 2)]
    for series, part in zip(many, parts_of(many, season), strict=True):
        assert_allclose(part, expected(series, season), rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("length", "season"), [(20_000, 7), (3_000, 2), (5_000, 52), (1_100, 365), (1_500, 700)]
)
def test_long_series_and_long_cycles_equal_statsmodels(length, season):
    series = wandering(length)
    assert_allclose(parts_of([series], season)[0], expected(series, season), rtol=0, atol=1e-9)


@pytest.mark.parametrize(("length", "season"), [(4, 2), (65, 2), (156, 52), (728, 7)])
def test_more_series_than_periods_equal_statsmodels(length, season):
    many = np.random.default_rng(1).gamma(2, 500, size=(1_500, length))
    parts = parts_of(many, season)
    for index in (*range(0, 1_500, 97), 1_499):
        assert_allclose(parts[index], expected(many[index], season), rtol=0, atol=1e-9)


@pytest.mark.parametrize("count", [1, 100])
def test_a_level_of_a_billion_costs_no_digits(count):
    moves = np.random.default_rng(2).integers(0, 3, size=(count, 60)).astype(float)
    assert_allclose(parts_of(1e9 + moves, 12)[0], expected(moves[0], 12), rtol=0, atol=1e-12)


@pytest.mark.parametrize("count", [1, 100])
def test_a_constant_has_no_seasonal_part(count):
    assert not np.any(parts_of(np.full((count, 30), 0.1), 7))


@pytest.mark.parametrize("count", [3, 600])
@pytest.mark.parametrize("position", [0, 200, -1])
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_value_that_is_not_finite_blanks_its_own_series_only(bad, position, count):
    many = np.random.default_rng(3).normal(size=(count, 400))
    many[1, position] = bad
    parts = np.array(parts_of(many, 2))
    assert np.isnan(parts[1]).all()
    assert np.isnan(parts).sum() == 400
    assert_allclose(parts[2], expected(many[2], 2), rtol=0, atol=1e-9)


def test_under_two_cycles_is_blank():
    short, empty, enough = parts_of([wandering(23), wandering(0), wandering(24)], 12)
    assert np.isnan(short).all()
    assert len(empty) == 0
    assert_allclose(enough, expected(wandering(24), 12), rtol=0, atol=1e-9)


def test_no_series():
    assert seasonal_parts(np.empty(0), np.empty(0, dtype=int), 7).shape == (0,)


def test_input_may_be_read_only_with_unsigned_lengths():
    series = wandering(40)
    values = np.tile(series, 2)
    values.flags.writeable = False
    parts = seasonal_parts(values, np.array([40, 40], dtype=np.uint64), 4)
    assert_allclose(parts[40:], expected(series, 4), rtol=0, atol=1e-9)


@pytest.mark.parametrize(("count", "length"), [(1, 20_000), (30_000, 156)])
def test_working_memory_is_small(count, length):
    values = wandering(count * length)
    tracemalloc.start()
    try:
        seasonal_parts(values, np.full(count, length), 52)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak - values.nbytes < 20e6
