"""Covariance between products, and the eigenvalues that bound their aggregated ratio."""

import math

import numpy as np

from bullwhip_polars.numerics import Floats

_ZERO_VARIANCE = 1e-24
_EPSILON = 2.2e-16


def covariance(matrix: Floats) -> Floats:
    """The population covariance of every pair of products.

    Parameters
    ----------
    matrix
        A row for each product, a column for each period.

    Returns
    -------
    numpy.ndarray
        Products by products. A constant product's row and column are exactly 0, and those of a
        product with a value that is not finite are NaN.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        deviations = _deviations(matrix)
        products: Floats = deviations @ deviations.T
    products /= matrix.shape[1]
    return products


def extreme_eigenvalues(matrix: Floats) -> tuple[float, float]:
    """The smallest and largest eigenvalue of the products' population covariance matrix.

    Parameters
    ----------
    matrix
        A row for each product, a column for each period.

    Returns
    -------
    tuple of float
        The smallest is exactly 0 where the covariance matrix is singular. Both are NaN if `matrix`
        is empty or holds a value that is not finite.
    """
    products, periods = matrix.shape
    if matrix.size == 0:
        return math.nan, math.nan
    with np.errstate(invalid="ignore", over="ignore"):
        deviations = _deviations(matrix)
        # Both Gram matrices have the same non-zero eigenvalues.
        gram = deviations @ deviations.T if products < periods else deviations.T @ deviations
    if not np.isfinite(gram).all():
        return math.nan, math.nan
    eigenvalues = np.linalg.eigvalsh(gram) / periods
    smallest, largest = float(eigenvalues[0]), float(eigenvalues[-1])
    singular = products >= periods or smallest <= largest * periods * _EPSILON
    return 0.0 if singular else smallest, largest


def _deviations(matrix: Floats) -> Floats:
    """Each row less its mean: exactly 0 for a constant row, and NaN for one that is not finite."""
    means = matrix.mean(axis=1)
    deviations: Floats = matrix - means[:, None]
    # A mean near 1e9 is itself rounded. The offset that this leaves would look like one more
    # dimension, so it is taken out too.
    deviations -= deviations.mean(axis=1, keepdims=True)
    variances = np.einsum("ij,ij->i", deviations, deviations) / matrix.shape[1]
    deviations[variances <= _ZERO_VARIANCE * (variances + means * means)] = 0
    deviations[~np.isfinite(variances)] = np.nan
    return deviations
