"""The figures of `causes` that have a definition. Planted trials judge the parts."""

from math import gcd, log, nan

import numpy as np
import polars as pl

from tests.reference.moments import over, variance
from tests.reference.series import Table

_PARTS = ["batching", "rounding", "reaction", "drivers", "unexplained", "cause"]


def causes(frame, **options):
    def rows(group):
        spreads = [variance(flow, np.mean(flow**2)) for flow in group.flows]
        demand, orders = (
            flow if np.isfinite(flow).all() else 0 * group.periods for flow in group.flows
        )
        gaps = np.diff(np.flatnonzero(orders))
        whole = len(demand), over(spreads[1], spreads[0]), spreads[1] - spreads[0]
        interval = gaps.mean() if gaps.size else nan
        yield *whole, *[None] * len(_PARTS), interval, _pack(demand, orders, gaps) or nan

    columns = ["periods", "ratio", "difference", *_PARTS, "order_interval", "order_multiple"]
    return Table(frame, **options).result(columns, rows, **dict.fromkeys(_PARTS, pl.Null))


def _squares(values):
    return len(values) * values.var()


def _rounding(needs, pack):
    return (needs % pack) @ (pack - needs % pack) if pack else 0


def _pack(demand, orders, gaps):
    sizes = np.sort(np.abs(orders[orders != 0]))[::-1]
    steps, count = [round(1000 * size) for size in sizes], len(sizes)
    common = gcd(*steps)
    if not common:
        return None
    picks = [steps[(2 * at + 1) * count // 48] for at in range(24)]
    triples = [gcd(*picks[at::8]) for at in range(8)]
    scores = {}
    for step in [common, *(t for t in triples if t > common * (8 if common > 1000 else 1))]:
        pack = step / 1000
        whole = sum(abs(size / pack - round(size / pack)) <= 1e-6 for size in sizes)
        surprise = (count - whole) * log(count)
        rarity = log(pack if pack > 1 and pack.is_integer() else 100)
        if step > 1 and whole >= 0.8 * count and (whole - 1) * rarity - surprise >= 6:
            scores[pack] = whole * log(step / common) - surprise
    pack = max(scores, key=scores.get, default=None)
    if pack is None or (len(set(gaps)) == 1 and set(orders) <= {0, pack}):
        return None
    return pack if pack > 1 or _rounding(demand, pack) > 0.05 * _squares(demand) else None
