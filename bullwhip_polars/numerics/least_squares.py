"""Many small least-squares fits at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bullwhip_polars.numerics import Floats

_COLLINEAR = 1e-9
_NORMAL_99_9 = 3.09


class Fit(NamedTuple):
    """Each series' sum of squared residuals, and its degrees of freedom."""

    squares: Floats
    freedom: Floats

    @property
    def variance(self) -> Floats:
        return self.squares / np.maximum(self.freedom, 1)


def nested_fits(
    columns: Floats, allowed: NDArray[np.bool_], points: Floats, sizes: list[int]
) -> tuple[list[Fit], Floats]:
    """Fit each series' last column on those `allowed` among its first so many, for each of `sizes`.

    `columns` is columns by series by points, and 0 where a series has no point. A column that adds
    nothing to those before it is passed over, and costs no degree of freedom. The triangle that
    comes with the fits is for `weights`.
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


def weights(triangle: Floats, size: int) -> Floats:
    """Series by columns: the coefficients of the fit on the first so many."""
    found = triangle[:size, -1].copy()
    for at in range(size - 1, 0, -1):
        found[:at] -= triangle[:at, at] * found[at]
    return found.T


def improves(small: Fit, large: Fit) -> Floats:
    """The fall in residual variance, or 0 unless an F test puts it beyond chance at 0.1%."""
    added = np.maximum(small.freedom - large.freedom, 1)
    gain, left = np.cbrt((small.squares - large.squares) / added), np.cbrt(large.variance)
    # Paulson's approximation: the cube root of a mean square is nearly normal.
    a, b = 2 / (9 * added), 2 / (9 * np.maximum(large.freedom, 1))
    beyond = (1 - b) * gain - (1 - a) * left > _NORMAL_99_9 * np.sqrt(b * gain**2 + a * left**2)
    return np.where(beyond, small.variance - large.variance, 0)
