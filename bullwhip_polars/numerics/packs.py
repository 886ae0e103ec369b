"""The pack size that orders show, and the variance that it adds. Arrays are series by periods."""

import numpy as np

from bullwhip_polars.numerics import Floats

_STEPS_IN_A_UNIT = 1000
_LARGEST_ORDER = 2**53 / _STEPS_IN_A_UNIT
_TRIPLES = 8
_LEAST_SHARE = 0.8
_LEAST_EVIDENCE = 6


def pack_sizes(orders: Floats) -> Floats:
    """The size of which nearly all of a series' orders are multiples, beyond chance; else NaN.

    One odd order spoils the common divisor of all, so those of a few triples are tried too.
    """
    sizes = np.sort(np.abs(orders), axis=1)[:, ::-1]
    count = np.count_nonzero(sizes, axis=1)
    sizes = sizes[:, : max(count.max(), 1)]
    steps = np.rint(np.where(sizes < _LARGEST_ORDER, sizes, 0) * _STEPS_IN_A_UNIT).astype(np.int64)
    spread = (2 * np.arange(3 * _TRIPLES) + 1) * count[:, None] // (6 * _TRIPLES)
    triples = np.take_along_axis(steps, spread, axis=1).reshape(-1, 3, _TRIPLES)
    common = np.gcd.reduce(steps, axis=1)

    packs, best = np.full(len(sizes), np.nan), np.full(len(sizes), -np.inf)
    for tried, divisor in enumerate([common, *np.gcd.reduce(triples, axis=1).T]):
        # If all orders are multiples of 48, many are multiples of 96 too, and that is no pack. So
        # if the common divisor is above 1 unit, a triple's divisor must be over 8 times it.
        coarser = divisor > common * np.where(common > _STEPS_IN_A_UNIT, 8, 1)
        rows = np.flatnonzero((common > 0) & (coarser if tried else common > 1))
        pack = divisor[rows] / _STEPS_IN_A_UNIT
        score = _score(sizes[rows], count[rows], pack, divisor[rows] / common[rows])
        better = score > best[rows]
        packs[rows[better]], best[rows[better]] = pack[better], score[better]
    return packs


def _score(sizes: Floats, count: Floats, pack: Floats, coarseness: Floats) -> Floats:
    """How much better a pack explains the orders than their common divisor, or -inf for chance."""
    multiples = sizes / pack[:, None]
    odd = np.count_nonzero(np.abs(multiples - np.rint(multiples)) > 1e-6, axis=1)
    whole, surprise = count - odd, odd * np.log(count)
    # Whole numbers are multiples of 2 half the time; other quantities seldom are of anything.
    rarity = np.log(np.where((pack > 1) & (pack % 1 == 0), pack, 100))
    shown = (whole >= _LEAST_SHARE * count) & ((whole - 1) * rarity - surprise >= _LEAST_EVIDENCE)
    return np.where(shown, whole * np.log(coarseness) - surprise, -np.inf)


def rounding_squares(needs: Floats, packs: Floats) -> Floats:
    """The expected sum of squared errors from meeting each need in packs, leftovers carried on."""
    share = needs / packs[:, None]
    share -= np.floor(share)
    squares: Floats = np.nan_to_num(packs**2 * (share * (1 - share)).sum(axis=1))
    return squares
