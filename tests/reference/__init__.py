"""Every method but `check`, written densely and slowly so that it is easy to see that it is right.

It shares no code with the package and validates nothing. NaN stands for null until a table is made.
"""

from tests.reference.causes import causes
from tests.reference.chain import echelons, orders_from_inventory, with_orders
from tests.reference.change import change_point
from tests.reference.policies import replay, tradeoff
from tests.reference.products import (
    product_aggregation,
    product_bounds,
    product_contributions,
    product_covariance,
    rollup,
)
from tests.reference.ratios import ratio, rolling, totals
from tests.reference.season import deseasonalize, seasonality
from tests.reference.time import time_aggregation, time_contributions

__all__ = [
    "causes",
    "change_point",
    "deseasonalize",
    "echelons",
    "orders_from_inventory",
    "product_aggregation",
    "product_bounds",
    "product_contributions",
    "product_covariance",
    "ratio",
    "replay",
    "rolling",
    "rollup",
    "seasonality",
    "time_aggregation",
    "time_contributions",
    "totals",
    "tradeoff",
    "with_orders",
]
