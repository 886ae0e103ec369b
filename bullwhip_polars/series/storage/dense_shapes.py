"""`shapes.of_cells` for dense totals, in a few passes over small integers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bullwhip_polars.numerics import Flags, Floats, Ints
from bullwhip_polars.series.amounts import valued
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.storage.shapes import Figures, Shapes


def of_arrays(
    values: Mapping[str, Floats],
    first: int,
    periods: Mapping[str, Ints],
    bounds: Mapping[str, Floats],
) -> Shapes:
    """Each array is periods by series, from the period `first`."""
    nonzero = {flow: values[flow] != 0 for flow in FLOWS}
    active = nonzero["demand"] | nonzero["orders"]
    found = {"active": _count(active)}
    found["first_active"], found["last_active"] = _ends(active, first)
    for flow in FLOWS:
        totals = values[flow]
        # The table may have periods before and after those of this part.
        before, within = periods[flow].searchsorted([first, first + len(totals)])
        present = valued(totals)[periods[flow][before:within] - first]
        own = {"active": _count(nonzero[flow])} | _peaks(totals, first, *bounds[flow])
        found |= {f"{flow}_{name}": each for name, each in (own | _gaps(present, before)).items()}
    series, row = np.divmod(np.flatnonzero(nonzero["orders"].T), len(active))
    return Shapes(found, series, row + first)


def _places(mask: Flags) -> NDArray[Any]:
    """Row numbers from 1, as a column of the smallest type that holds them."""
    return np.arange(1, len(mask) + 1, dtype=np.min_scalar_type(len(mask)))[:, None]


def _count(mask: Flags) -> Ints:
    count: Ints = mask.view(np.uint8).sum(axis=0, dtype=_places(mask).dtype).astype(np.int64)
    return count


def _last(mask: Flags) -> Ints:
    """In each column, the row of the last true value, counted from 1. It is 0 if there is none."""
    place: Ints = (mask.view(np.uint8) * _places(mask)).max(axis=0, initial=0).astype(np.int64)
    return place


def _ends(mask: Flags, offset: int) -> tuple[Ints, Ints]:
    last, first = _last(mask), len(mask) - _last(mask[::-1])
    return (first + offset) * (last > 0), (last - 1 + offset) * (last > 0)


def _peaks(totals: Floats, first: int, low: Floats, high: Floats) -> Figures:
    suspects = np.flatnonzero((totals.min(axis=0) < low) | (totals.max(axis=0) > high))
    totals = totals[:, suspects]
    row, at = np.nonzero(((totals < low[suspects]) | (totals > high[suspects])) & valued(totals))
    peak, period = np.full(low.size, np.nan), np.zeros(low.size, np.int64)
    peak[suspects[at]], period[suspects[at]] = totals[row, at], row + first
    return {"peak": peak, "peak_at": period}


def _gaps(present: Flags, offset: int) -> Figures:
    place = _places(present).dtype
    start, end = _ends(present, offset)
    # `run` counts the empty rows since the latest value. A loop over rows beats `accumulate`,
    # which goes one column at a time.
    run = (~present & (_places(present) > (start - offset).clip(0).astype(place))).astype(place)
    for row in range(1, len(run)):
        run[row] *= run[row - 1] + 1
    gap = run[:-1]
    gap *= present[1:]
    longest = gap.max(axis=0, initial=0)
    after = _last(gap == longest)
    gap[after[after > 0] - 1, np.flatnonzero(after)] = 0
    second = gap.max(axis=0, initial=0)
    return {
        "start": start,
        "end": end,
        "gap": longest.astype(np.int64),
        "gap_end": (after + offset) * (longest > 0),
        "next_gap": second.astype(np.int64),
    }
