from math import log, nan, sqrt

import numpy as np
from scipy import stats

from tests.reference.moments import over, transformed, variance
from tests.reference.series import Table


def change_point(frame, *, transform=None, **options):
    table = Table(frame, **options)

    def rows(group):
        periods, flows, scales = transformed(group, transform)

        def ratio(side):
            demand, orders = map(variance, flows[:, side], scales)
            return over(orders, demand)

        length, whole = flows.shape[1], ratio(slice(None))
        if length < 24 or np.isnan(whole):
            yield length, None, nan, nan, nan
        elif whole == 0 or np.mean(_excess(news := _news(flows)) ** 2) <= 1e-12:
            yield length, None, whole, whole, 1.0
        else:
            at, p_value = _split(news), _p_value(_excess(news), int(sqrt(length) / 2) + 1)
            if transform is None and np.sum(flows[1] == 0) > 0.1 * length:
                place, of_sizes = _of_sizes(*flows)
                at = place if of_sizes < p_value and p_value >= 0.05 else at
                p_value = min(p_value, of_sizes)
            sides = ratio(slice(at)), ratio(slice(at, None))
            yield length, table.calendar.start(periods[at]), *sides, p_value

    return table.result(["periods", "date", "ratio_before", "ratio_after", "p_value"], rows)


def _news(flows):
    flows = flows - flows.mean(axis=1, keepdims=True)
    memory = np.clip(flows[0, 1:] @ flows[0, :-1] / (flows[0] @ flows[0]), 0, 0.9)
    first, rest = flows[:, :1] * sqrt(1 - memory**2), flows[:, 1:] - memory * flows[:, :-1]
    return stats.zscore(np.hstack([first, rest]), axis=1)


def _excess(news):
    return news[1] ** 2 - news[0] ** 2


def _split(news):
    length = news.shape[1]

    def sides(at):
        parts = news[:, :at], news[:, at:]
        return [(part.shape[1], np.cov(part, bias=True) + 0.001 * np.eye(2)) for part in parts]

    def evidence(at, flow):
        (early, before), (late, after) = ((n, matrix[flow, flow]) for n, matrix in sides(at))
        pooled = (early * before + late * after) / length
        gain = length * log(pooled) - early * log(before) - late * log(after)
        return np.sign(after - before) * sqrt(abs(gain))

    def misfit(at):
        return sum(n * log(np.linalg.det(matrix) / matrix[0, 0]) for n, matrix in sides(at))

    splits = range(8, length - 7)
    rough = max(splits, key=lambda at: round(abs(evidence(at, 1) - evidence(at, 0)), 5))
    return min((at for at in splits if abs(at - rough) <= 4), key=lambda at: round(misfit(at), 5))


def _of_sizes(demand, orders):
    length, placed = len(orders), np.flatnonzero(orders > 0)
    reach, count = int(sqrt(length) / 2) + 1, len(placed)
    nearby = [abs(demand[max(at - reach, 0) : at + reach + 1]).mean() for at in placed]
    logs = np.log([orders[placed], orders[placed] / (nearby + abs(demand).mean() / 10)])
    if count < 2 or logs.var(axis=1).min() <= 1e-12:
        return None, 1.0
    logs -= logs.mean(axis=1, keepdims=True)
    first = max(range(1, count), key=lambda k: round(logs[0, :k].sum() ** 2 / k / (count - k), 9))
    p_value = max(_p_value(each, max(int(sqrt(count) / 3), 1)) for each in logs)
    return min(max(placed[first], 8), length - 8), p_value


def _p_value(excess, width):
    length = len(excess)
    squares = excess @ excess + 2 * sum(
        (1 - lag / width) * (excess[lag:] @ excess[:-lag]) for lag in range(1, width)
    )
    return stats.kstwobign.sf(np.abs(excess.cumsum()).max() / sqrt(squares) + 0.5826 / sqrt(length))
