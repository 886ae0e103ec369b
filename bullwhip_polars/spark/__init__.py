"""The analyses on PySpark DataFrames, with the arguments, columns and values they have in Polars.

Spark scans the rows, reduces them to period totals and shuffles those. The Polars code then runs
on partitions of whole series. `docs/spark.md` says what differs, and how to size a job.
"""

from importlib.util import find_spec

from bullwhip_polars.analyses import catalog
from bullwhip_polars.errors import BullwhipError

if find_spec("pyspark") is None:
    raise BullwhipError('Spark needs the spark extra. In a clone: pip install ".[spark]"')

from bullwhip_polars.spark.driver import answers, report
from bullwhip_polars.spark.engine import on_spark
from bullwhip_polars.spark.stacking import with_orders

# Each is written out, so that type checkers and editors know its signature.
totals = on_spark(catalog.totals)
ratio = on_spark(catalog.ratio)
time_aggregation = on_spark(catalog.time_aggregation)
time_contributions = on_spark(catalog.time_contributions)
product_aggregation = on_spark(catalog.product_aggregation)
product_contributions = on_spark(catalog.product_contributions)
product_covariance = on_spark(catalog.product_covariance)
product_bounds = on_spark(catalog.product_bounds)
rollup = on_spark(catalog.rollup)
seasonality = on_spark(catalog.seasonality)
deseasonalize = on_spark(catalog.deseasonalize)
rolling = on_spark(catalog.rolling)
causes = on_spark(catalog.causes)
change_point = on_spark(catalog.change_point)
echelons = on_spark(catalog.echelons)
orders_from_inventory = on_spark(catalog.orders_from_inventory)
replay = on_spark(catalog.replay)
tradeoff = on_spark(catalog.tradeoff)
supply = on_spark(catalog.supply)
diagnose = on_spark(catalog.diagnose)
check = on_spark(catalog.check)

__all__ = ["answers", "report", "with_orders"]
__all__ += catalog.__all__
