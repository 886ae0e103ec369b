"""`causes` without drivers, one series at a time. The planted trials judge the method itself."""

from math import gcd, log, nan, sqrt
from typing import NamedTuple

import numpy as np

from tests.reference.moments import over, variance
from tests.reference.series import Table

_PARTS = ["batching", "rounding", "reaction", "drivers", "unexplained"]


class Parts(NamedTuple):
    batching: float
    rounding: float
    reaction: float
    drivers: float
    unexplained: float


def causes(frame, **options):
    def rows(group):
        spreads = [variance(flow, np.mean(flow**2)) for flow in group.flows]
        ratio = over(spreads[1], spreads[0])
        demand, orders = (
            flow if np.isfinite(flow).all() else 0 * group.periods for flow in group.flows
        )
        gaps = np.diff(np.flatnonzero(orders))
        pack = _pack(demand, orders, gaps)
        parts, cause = [nan] * 5, None
        if not np.isnan(ratio):
            parts = np.array(_split(demand, orders, pack)) / _squares(demand)
            cause = _PARTS[parts.argmax()] if ratio > 1 + 1e-12 else "none"
        interval = gaps.mean() if gaps.size else nan
        yield len(demand), ratio, spreads[1] - spreads[0], *parts, cause, interval, pack or nan

    columns = [
        "periods",
        "ratio",
        "difference",
        *_PARTS,
        "cause",
        "order_interval",
        "order_multiple",
    ]
    return Table(frame, **options).result(columns, rows, cause=str)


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


def _fit(terms, orders):
    """The residual sum of squares, corrected for degrees of freedom, and the coefficients."""
    design, used = np.column_stack([np.ones(len(orders)), terms]), []
    for column in range(design.shape[1]):
        if np.linalg.matrix_rank(design[:, [*used, column]], rtol=1e-7) > len(used):
            used.append(column)
    weights = np.zeros(design.shape[1])
    weights[used] = np.linalg.lstsq(design[:, used], orders - orders.mean())[0]
    left = np.sum((orders - orders.mean() - design @ weights) ** 2)
    weights[0] += orders.mean()
    return min(
        left * (len(orders) - 1) / max(len(orders) - len(used), 1), _squares(orders)
    ), weights


def _terms(demand, points):
    """Periods by terms: 1, and demand's sums over the windows that so many points can bear."""
    length, demand = len(demand), demand - demand.mean()
    windows = {*range(1, min(points // 5, 14) + 1)}
    windows |= {size for size in (8, 14, 28, 56) if points >= 20 and length >= 3 * size}
    padded = np.append([demand[:8].mean()] * 56, demand)
    ends = range(57, 57 + length)
    return np.array([[1, *(padded[t - size : t].sum() for size in sorted(windows))] for t in ends])


def _split(demand, orders, pack):
    excess, at = _squares(orders) - _squares(demand), np.flatnonzero(orders)

    def parts(batching, residual, needs):
        rounding = _rounding(needs, pack)
        rounding = residual if residual < rounding * (1 + 2 / sqrt(len(needs))) else rounding
        return Parts(batching, rounding, excess - residual - batching, 0, residual - rounding)

    def between_orders(values):
        return np.array([piece.sum(axis=0) for piece in np.split(values, at + 1)[:-1]])

    needs, replaced = between_orders(demand), np.zeros(len(demand))
    most = max([0, *needs[1:]])
    overdue = max(demand.sum() - needs.sum() - most, 0)
    needs[:1] += np.clip(orders[at[:1]] - needs[:1], 0, most)
    replaced[at] = needs
    batching = max(_squares(replaced) - _squares(demand), 0)
    if len(at) < 5:
        batching = min(batching, _squares(orders))
        return Parts(batching, 0, 0, 0, excess - batching)

    by_period = parts(0, _fit(_terms(demand, len(demand)), orders)[0], demand)
    if len(at) == len(orders) or batching == 0:
        return by_period

    terms = _terms(demand, len(at) - 1)
    residual, weights = _fit(between_orders(terms)[1:], orders[at[1:]])
    residual = min(residual + (orders[at[0]] - needs[0]) ** 2, _squares(orders))
    supplied = min(abs(orders.sum() / needs.sum()), 1) if needs.sum() else 1
    quiet = [slice(at[at < t][-1] + 1, t + 1) for t in range(at[0], len(orders)) if not orders[t]]
    wanted = sum(max(weights[0] + terms[span].sum(axis=0) @ weights[1:], 0) for span in quiet)
    waited = wanted > supplied * sum(max(demand[span].sum(), 0) for span in quiet) / 4
    by_order = parts(min(batching, _squares(orders) - residual) * waited, residual, needs)

    pattern = (orders != 0) - np.mean(orders != 0)
    same, following, *further = np.correlate(pattern, pattern, "full")[len(orders) - 1 :][:15]
    left = by_period.unexplained - by_order.unexplained
    left += max(by_period.reaction, 0) * (max(further) - max(following, 0) > same / 2)
    left += by_period.rounding * (len(set(np.diff(at))) == 1)
    return by_order if left > 2 / 3 * supplied**2 * (batching + overdue**2) else by_period
