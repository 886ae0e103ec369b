"""Bullwhip ratios by time bucket, product level and season.

Importing the package adds `.bullwhip` to Polars' DataFrame, LazyFrame and Expr.
"""

from bullwhip_polars import _startup as _startup
from bullwhip_polars import expr, namespace, plot
from bullwhip_polars.analyses.causes import causes
from bullwhip_polars.analyses.change_point import change_point
from bullwhip_polars.analyses.check import check
from bullwhip_polars.analyses.echelons import echelons
from bullwhip_polars.analyses.inventory import orders_from_inventory
from bullwhip_polars.analyses.matrix import product_bounds, product_covariance
from bullwhip_polars.analyses.product import product_aggregation, rollup
from bullwhip_polars.analyses.product_contributions import product_contributions
from bullwhip_polars.analyses.ratio import ratio
from bullwhip_polars.analyses.replay import replay
from bullwhip_polars.analyses.rolling import rolling
from bullwhip_polars.analyses.season import deseasonalize, seasonality
from bullwhip_polars.analyses.time import time_aggregation, time_contributions
from bullwhip_polars.analyses.totals import totals
from bullwhip_polars.analyses.tradeoff import tradeoff
from bullwhip_polars.analyses.with_orders import with_orders
from bullwhip_polars.errors import BullwhipError, BullwhipWarning
from bullwhip_polars.execution.bounded import in_batches
from bullwhip_polars.files import scan
from bullwhip_polars.reporting import report
from bullwhip_polars.simulation import simulate

__version__ = "0.2.0"

__all__ = [
    "BullwhipError",
    "BullwhipWarning",
    "causes",
    "change_point",
    "check",
    "deseasonalize",
    "echelons",
    "expr",
    "in_batches",
    "orders_from_inventory",
    "plot",
    "product_aggregation",
    "product_bounds",
    "product_contributions",
    "product_covariance",
    "ratio",
    "replay",
    "report",
    "rolling",
    "rollup",
    "scan",
    "seasonality",
    "simulate",
    "time_aggregation",
    "time_contributions",
    "totals",
    "tradeoff",
    "with_orders",
]

namespace.register()
