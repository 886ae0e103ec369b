"""How sure a ratio is, by leaving out each period in turn. Arrays are periods by series.

Five blocks make a safe interval, but rest on four degrees of freedom however much data there is.
Single periods give more, and so a narrower one. They treat periods as independent, so the error is
widened by what each period has in common with the next. `docs/trials.md` has the measured coverage.
"""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from bullwhip_polars.numerics import Floats, Ints
from bullwhip_polars.numerics.sums import dot

FEWEST_PERIODS = 12
ONE_SIDE = 0.025
"""The chance of a false claim on each side of a 95% interval."""

_TINY = 1e-12
_FEWEST_DEGREES = 3


class Evidence(NamedTuple):
    """The standard error of the logarithm of each series' ratio, with its degrees of freedom."""

    error: Floats
    degrees: Floats
    bias: Floats
    """What to add to the logarithm, since a flow that moves slowly shows too little variance."""

    def interval(self, ratio: Floats) -> tuple[Floats, Floats]:
        z = NormalDist().inv_cdf(1 - ONE_SIDE)
        margin = self.error * np.sqrt(self.degrees * np.expm1(z**2 / (self.degrees - 0.5)))
        low, high = np.minimum(self.bias, 0) - margin, np.maximum(self.bias, 0) + margin
        return ratio * np.exp(low), ratio * np.exp(high)

    def score(self, ratio: Floats) -> Floats:
        """How far above 1, as a normal deviate: Wallace's approximation of Student's t."""
        t = np.maximum(np.log(ratio) + np.minimum(self.bias, 0), 0) / self.error
        score: Floats = np.sqrt((self.degrees - 0.5) * np.log1p(t**2 / self.degrees))
        return score


@np.errstate(all="ignore")
def evidence(
    squares: Sequence[Floats], steps: Sequence[Floats], moves: Floats, lengths: Ints
) -> Evidence:
    """Jackknife each series' ratio. `squares` and `steps` each hold demand's, then orders'.

    `squares` are each period's part of the variance, 0 past a series' length. `steps` are the mean
    squares of the change from one period to the next, which tell a flow's autocorrelation, or
    "memory". `moves` are demand's changes.
    """
    variances = [each.sum(axis=0) for each in squares]
    shares = [each / variance for each, variance in zip(squares, variances, strict=True)]
    memories = [np.clip(1 - s / (2 * v), 0, 0.95) for s, v in zip(steps, variances, strict=True)]
    # A level demand with one step or pulse, as in an experiment, is no random sample. So it adds no
    # uncertainty.
    if (is_given := np.count_nonzero(moves, axis=0) <= 2).any():
        level = (np.arange(len(moves))[:, None] < lengths) / lengths
        shares[0], memories[0] = np.where(is_given, level, shares[0]), memories[0] * ~is_given

    # A period's "pull" is what leaving it out does to the logarithm of the ratio.
    demand, orders = (np.maximum(1 - each * (lengths / (lengths - 1)), _TINY) for each in shares)
    pull = np.log(orders / demand)
    size = dot(pull, pull) + _TINY**2

    widening = np.maximum(_as_observed(pull, size, lengths), 1)
    implied = (
        _as_implied(pull, size, *each, lengths) for each in zip(shares, memories, strict=True)
    )
    widening = np.maximum(widening, 1 + sum(implied))
    # Where a few periods hold most of the pull, the error itself is known only roughly.
    pull *= pull
    degrees = np.fmin(2 * size**2 / dot(pull, pull), lengths / widening / 2)
    demand, orders = (1 - np.minimum((1 + m) / (1 - m) / lengths, 0.5) for m in memories)
    return Evidence(
        np.sqrt((lengths - 1) / lengths * size * widening),
        np.maximum(degrees, _FEWEST_DEGREES),
        np.log(demand / orders),
    )


def least_clear_score(scores: Floats, tested: int) -> float:
    """The least score that counts among so many tests, by Benjamini and Hochberg's rule."""
    passed = tested
    while passed:
        least = NormalDist().inv_cdf(1 - ONE_SIDE * passed / tested)
        if (count := int((scores >= least).sum())) == passed:
            return least
        passed = count
    return np.inf


def _as_observed(pull: Floats, size: Floats, lengths: Ints) -> Floats:
    """By how much the pull's own correlation from one period to the next widens the variance."""
    seen = dot(pull[1:], pull[:-1]) / size
    memory: Floats = np.clip(seen + (1 + 3 * seen) / lengths, 0, 0.9)
    return (1 + memory) / (1 - memory)


def _as_implied(pull: Floats, size: Floats, share: Floats, memory: Floats, n: Ints) -> Floats:
    """How much one flow's memory widens the variance. A short history of the pull would hide it."""
    covariance = dot(pull, share) - pull.sum(axis=0) / n
    fit = covariance**2 / (size * np.maximum(dot(share, share) - 1 / n, _TINY))
    added: Floats = np.minimum(fit, 1) * 2 * memory**2 / (1 - memory**2)
    return added
