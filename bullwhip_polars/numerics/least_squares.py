"""Many small least-squares fits at once."""

from typing import NamedTuple

import numpy as np

from bullwhip_polars.numerics import Flags, Floats, Ints

_COLLINEAR = 1e-9

ONE_IN_100, ONE_IN_1000 = 2.33, 3.09
"""The standard errors that chance exceeds one time in 100, and one time in 1,000."""


class Fit(NamedTuple):
    """Each series' sum of squared residuals, and its degrees of freedom."""

    squares: Floats
    freedom: Floats

    @property
    def variance(self) -> Floats:
        return self.squares / np.maximum(self.freedom, 1)


def nested_fits(
    columns: Floats, allowed: Flags, points: Floats, sizes: list[int]
) -> tuple[list[Fit], Floats]:
    """Fit each series' last column on its first few, once for each number of them in `sizes`.

    `columns` is columns by series by points, and 0 where a series has no point. Only the `allowed`
    columns are used. One that adds nothing to those before it is passed over, and costs no degree
    of freedom. Besides the fits, it returns the triangular factor that `weights` needs.
    """
    gram = np.zeros((len(columns), *columns.shape[:2]))
    # For a matrix times its own transpose NumPy calls a routine that is slow on small ones.
    gram[:-1] = (columns[:-1].transpose(1, 0, 2) @ columns.transpose(1, 2, 0)).transpose(1, 2, 0)
    gram[-1, -1] = np.vecdot(columns[-1], columns[-1])
    least = _COLLINEAR * gram.diagonal().T
    fits = [Fit(gram[-1, -1].copy(), points)]
    for at in range(max(sizes)):
        pivot, row = gram[at, at], gram[at, at + 1 :]
        used = allowed[at] & (pivot > least[at])
        factors = np.divide(row, pivot, out=np.zeros_like(row), where=used)
        gram[at + 1 :, at + 1 :] -= factors[:, None] * row
        gram[at, at + 1 :] = factors
        fits.append(Fit(np.maximum(gram[-1, -1], 0), fits[-1].freedom - used))
    return [fits[size] for size in sizes], gram


def weights(triangle: Floats, sizes: Ints | int) -> Floats:
    """The coefficients of each series' fit on its first `sizes` columns, as series by columns."""
    most = np.max(sizes)
    found = triangle[:most, -1] * (np.arange(most)[:, None] < sizes)
    for at in range(most - 1, 0, -1):
        found[:at] -= triangle[:at, at] * found[at]
    return found.T


def improvement(small: Fit, large: Fit, best: Fit | None = None) -> Floats:
    """The F test of a larger fit against a smaller, in standard errors.

    The noise is what the `best` fit leaves, by default the larger.
    """
    added, noise = np.maximum(small.freedom - large.freedom, 1), best or large
    return deviate((small.squares - large.squares) / added / noise.variance, added, noise.freedom)


def deviate(ratio: Floats, above: Floats | float, below: Floats | float = np.inf) -> Floats:
    """How many standard errors from 1 a ratio of mean squares is, given their degrees of freedom.

    Paulson's approximation: the cube root of a mean square is nearly normal.
    """
    root = np.cbrt(np.minimum(ratio, 1e30))
    a, b = 2 / (9 * above), 2 / (9 * np.maximum(below, 1))
    errors: Floats = ((1 - b) * root - (1 - a)) / np.sqrt(b * root**2 + a)
    return errors
