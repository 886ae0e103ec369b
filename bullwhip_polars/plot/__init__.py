"""Altair charts of result tables, each named after the analysis whose result it draws.

They need the `report` extra, which is imported when the first chart is made.
"""

from bullwhip_polars.plot.clock import time_aggregation, triangles
from bullwhip_polars.plot.comparisons import echelons, product_contributions, seasonality
from bullwhip_polars.plot.policies import tradeoff
from bullwhip_polars.plot.timelines import rolling, totals
from bullwhip_polars.plot.waterfall import causes

__all__ = [
    "causes",
    "echelons",
    "product_contributions",
    "rolling",
    "seasonality",
    "time_aggregation",
    "totals",
    "tradeoff",
    "triangles",
]
