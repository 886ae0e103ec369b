"""The analyses on PySpark DataFrames, with the arguments, columns and values they have in Polars.

Spark scans the rows, reduces them to period totals and shuffles those. The Polars code then runs
on partitions of whole series. `docs/spark.md` says what differs, and how to size a job.
"""

from importlib.util import find_spec

import bullwhip_polars as bw

if find_spec("pyspark") is None:
    raise bw.BullwhipError('Spark needs the spark extra. In a clone: pip install ".[spark]"')

from bullwhip_polars.spark.engine import on_spark
from bullwhip_polars.spark.stacking import with_orders

totals = on_spark(bw.totals)
ratio = on_spark(bw.ratio)
time_aggregation = on_spark(bw.time_aggregation)
time_contributions = on_spark(bw.time_contributions)
product_aggregation = on_spark(bw.product_aggregation)
product_contributions = on_spark(bw.product_contributions)
product_covariance = on_spark(bw.product_covariance)
product_bounds = on_spark(bw.product_bounds)
rollup = on_spark(bw.rollup)
seasonality = on_spark(bw.seasonality)
deseasonalize = on_spark(bw.deseasonalize)
rolling = on_spark(bw.rolling)
causes = on_spark(bw.causes)
change_point = on_spark(bw.change_point)
echelons = on_spark(bw.echelons)
orders_from_inventory = on_spark(bw.orders_from_inventory)
replay = on_spark(bw.replay)
tradeoff = on_spark(bw.tradeoff)
check = on_spark(bw.check, reports_extent=True)

__all__ = [
    "causes",
    "change_point",
    "check",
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
