import numpy as np
import pytest
from numpy.testing import assert_allclose

from bullwhip_polars.numerics.eigen import covariance, extreme_eigenvalues


def noise(products, periods):
    return np.random.default_rng(0).integers(0, 50, size=(products, periods)).astype(float)


def test_covariance_is_the_population_covariance():
    assert_allclose(covariance(noise(4, 9)), np.cov(noise(4, 9), bias=True), rtol=1e-12)


def test_uncorrelated_products_have_their_variances_as_eigenvalues():
    matrix = np.array([[1.0, 3, 1, 3], [0, 0, 6, 6]])
    assert extreme_eigenvalues(matrix) == pytest.approx((1, 9))


@pytest.mark.parametrize("level", [0, 1e9])
def test_eigenvalues_equal_those_of_the_covariance_matrix(level):
    eigenvalues = np.linalg.eigvalsh(np.cov(noise(5, 30), bias=True))
    assert_allclose(extreme_eigenvalues(level + noise(5, 30)), eigenvalues[[0, -1]], rtol=1e-10)


@pytest.mark.parametrize("products", [6, 7, 40])
def test_as_many_products_as_periods_is_singular(products):
    largest = np.linalg.eigvalsh(np.cov(noise(products, 6), bias=True))[-1]
    assert extreme_eigenvalues(noise(products, 6)) == (0, pytest.approx(largest))


@pytest.mark.parametrize("level", [0, 1e11])
def test_a_product_that_is_the_sum_of_others_is_singular(level):
    matrix = noise(3, 21)
    matrix[2] = matrix[0] + matrix[1]
    assert extreme_eigenvalues(level + matrix)[0] == 0


def test_rounding_residue_is_no_variance():
    matrix = np.array([[0.3, 0.1 + 0.2, 0.3], [1, 2, 6]])
    assert covariance(matrix).tolist() == [[0, 0], [0, pytest.approx(14 / 3)]]
    assert extreme_eigenvalues(matrix[:1]) == (0, 0)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_value_that_is_not_finite_spoils_only_what_depends_on_it(bad):
    matrix = noise(3, 8)
    matrix[0, 2] = bad
    result = covariance(matrix)
    assert np.isnan([result[0], result[:, 0]]).all()
    assert_allclose(result[1:, 1:], np.cov(matrix[1:], bias=True))
    assert np.isnan(extreme_eigenvalues(matrix)).all()


def test_no_periods_have_no_eigenvalues():
    assert np.isnan(extreme_eigenvalues(np.empty((3, 0)))).all()


def test_many_products_need_no_products_squared_matrix():
    signs = np.tile([1.0, -1.0], (200_000, 2))
    assert extreme_eigenvalues(signs) == (0, pytest.approx(200_000))
