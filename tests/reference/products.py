from itertools import product as pairs
from math import inf, isnan, nan

import numpy as np

from tests.reference.moments import covariance, effect, mean, mean_square, over, variance
from tests.reference.series import Table, listed, ordered

_COLUMNS = [
    *("products", "periods", "ratio_aggregated", "ratio_weighted", "ratio_min", "ratio_max"),
    *("demand_covariance", "orders_covariance", "effect", "outside_range"),
]


def product_aggregation(frame, product, *, tolerance=0.01, **options):
    table = Table(frame, product=product, **options)
    return table.result(_COLUMNS, lambda group: [_aggregate(group.cube, tolerance)])


def rollup(frame, levels, *, tolerance=0.01, **options):
    types = _types(frame, levels)

    def rows(group):
        for depth in range(len(types) + 1):
            for node in ordered({leaf[:depth] for leaf in group.products}):
                under = [leaf[:depth] == node for leaf in group.products]
                rolled_up = [None] * (len(types) - depth)
                yield depth, *node, *rolled_up, *_aggregate(group.cube[:, under], tolerance)

    table = Table(frame, product=levels, **options)
    return table.result(["level", *types, *_COLUMNS], rows, **types)


def product_contributions(frame, product, **options):
    def rows(group):
        demands, orders = group.cube
        summed = sum(map(variance, demands))
        for name, demand, order in zip(group.products, demands, orders, strict=True):
            own = variance(demand), variance(order)
            aggregated = over(covariance(order, orders.sum(axis=0)), _variance_of_sum(demands))
            shares = over(own[0], summed), over(own[1], summed), aggregated
            yield *name, *own, over(own[1], own[0]), *shares

    types = _types(frame, product)
    own = ["demand_variance", "orders_variance", "ratio"]
    shares = ["weight", "contribution", "aggregated_contribution"]
    return Table(frame, product=product, **options).result([*types, *own, *shares], rows, **types)


def product_covariance(frame, product, **options):
    def rows(group):
        flows = [_deviations(flow) for flow in group.cube]
        for (i, name), (j, other) in pairs(enumerate(group.products), repeat=2):
            yield *name, *other, *(mean(flow[i] * flow[j]) for flow in flows)

    types = _types(frame, product)
    types |= {f"{name}_other": dtype for name, dtype in types.items()}
    columns = [*types, "demand_covariance", "orders_covariance"]
    return Table(frame, product=product, **options).result(columns, rows, **types)


def product_bounds(frame, product, **options):
    def rows(group):
        (demand_min, demand_max), (orders_min, orders_max) = map(_eigenvalues, group.cube)
        lower = over(orders_min, demand_max)
        upper = inf if demand_min == 0 and not isnan(lower) else over(orders_max, demand_min)
        demand, orders = map(_variance_of_sum, group.cube)
        eigenvalues = demand_min, demand_max, orders_min, orders_max
        yield *group.cube.shape[1:], *eigenvalues, lower, over(orders, demand), upper

    eigen = [f"{flow}_eigen_{end}" for flow in ("demand", "orders") for end in ("min", "max")]
    columns = ["products", "periods", *eigen, "lower_bound", "ratio_aggregated", "upper_bound"]
    return Table(frame, product=product, **options).result(columns, rows)


def _types(frame, names):
    return {name: frame.schema[name] for name in listed(names)}


def _aggregate(cube, tolerance):
    demands, orders = ([variance(product) for product in flow] for flow in cube)
    demand, order = map(_variance_of_sum, cube)
    aggregated, weighted = over(order, demand), over(sum(orders), sum(demands))
    ratios = [each for each in map(over, orders, demands) if not isnan(each)]
    low, high = (min(ratios), max(ratios)) if ratios and np.isfinite(cube).all() else (nan, nan)
    outside = not low * (1 - 1e-6) <= aggregated <= high * (1 + 1e-6)
    return (
        *cube.shape[1:],
        *(aggregated, weighted, low, high),
        *(_excess(demand, sum(demands)), _excess(order, sum(orders))),
        effect(aggregated, weighted, tolerance),
        None if isnan(aggregated + low) else outside,
    )


def _variance_of_sum(products):
    total = products.sum(axis=0)
    return variance(total, mean_square(total) + sum(map(mean_square, products)))


def _excess(of_sum, summed):
    return 0.0 if abs(of_sum - summed) <= 1e-12 * summed else of_sum - summed


def _deviations(products):
    return np.array([(each - mean(each)) * (variance(each) != 0) for each in products])


def _eigenvalues(products):
    if not np.isfinite(products).all():
        return nan, nan
    count, periods = products.shape
    values = np.linalg.svd(_deviations(products), compute_uv=False) ** 2 / periods
    singular = count >= periods or values[-1] <= values[0] * periods * 2.2e-16
    return 0.0 if singular else values[-1], values[0]
