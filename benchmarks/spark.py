"""The weekly ratio of 40,000 series on Spark, beside the PySpark query that an expert writes."""

import argparse
import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import polars as pl
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as sf

import bullwhip_polars.spark as bws
from benchmarks.contenders import KEYS, MONDAY
from benchmarks.measure import print_table, require_equal
from benchmarks.warehouse import build

FLOWS = ("demand", "orders")

Contender = Callable[[DataFrame, DataFrame], DataFrame]


class Cost(NamedTuple):
    seconds: float
    shuffled_bytes: float
    shuffled_rows: float


def by_hand(sales: DataFrame, orders: DataFrame) -> DataFrame:
    """One union, two aggregations, no join and no grid. It takes the end weeks to be whole."""
    quantity, zero = sf.col("quantity").cast("double"), sf.lit(0.0)
    week = sf.floor((sf.unix_date("date") - MONDAY) / 7).alias("week")
    rows = sales.select(*KEYS, week, quantity.alias("demand"), zero.alias("orders")).union(
        orders.select(*KEYS, week, zero, quantity)
    )
    cells = rows.groupBy(*KEYS, "week").agg(*(sf.sum(flow).alias(flow) for flow in FLOWS))
    share = sf.count("*") / (sf.max("week") - sf.min("week") + 1)
    bottom, top = (share * (sf.var_pop(flow) + sf.avg(flow) ** 2 * (1 - share)) for flow in FLOWS)
    return cells.groupBy(*KEYS).agg(sf.try_divide(top, bottom).alias("ratio")).orderBy(*KEYS)


def bullwhip(sales: DataFrame, orders: DataFrame) -> DataFrame:
    return bws.ratio(bws.with_orders(sales, orders, keys=KEYS), every="1w", group_by=KEYS)


def bullwhip_whole_weeks(sales: DataFrame, orders: DataFrame) -> DataFrame:
    flows = bws.with_orders(sales, orders, keys=KEYS)
    return bws.ratio(flows, every="1w", group_by=KEYS, partial="keep")


CONTENDERS: dict[str, Contender] = {
    "hand-written PySpark": by_hand,
    "**`bws.ratio`**": bullwhip,
    '`bws.ratio`, `partial="keep"`': bullwhip_whole_weeks,
}


def measure(spark: SparkSession, contender: Contender, folder: Path, answer: Path) -> Cost:
    before, start = _shuffled(spark), time.perf_counter()
    tables = (spark.read.parquet(str(folder / table)) for table in ("sales", "orders"))
    result = contender(*tables).toArrow()
    seconds = time.perf_counter() - start
    pl.DataFrame(result).write_parquet(answer)
    return Cost(seconds, *(now - then for now, then in zip(_shuffled(spark), before, strict=True)))


def _shuffled(spark: SparkSession) -> tuple[int, int]:
    """The bytes and rows that all stages so far have written, as Spark's own pages count them."""
    context = spark.sparkContext._jsc.sc()
    context.listenerBus().waitUntilEmpty()
    store = context.statusStore()
    defaults = (getattr(store, f"stageList$default${at}")() for at in range(2, 6))
    listed = store.stageList(None, *defaults)
    stages = [listed.apply(at) for at in range(listed.size())]
    return (
        sum(stage.shuffleWriteBytes() for stage in stages),
        sum(stage.shuffleWriteRecords() for stage in stages),
    )


def _session(master: str, partitions: int) -> SparkSession:
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    settings = {
        "spark.master": master,
        "spark.driver.memory": "4g",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": partitions,
    }
    return SparkSession.builder.config(map=settings).getOrCreate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the simulated warehouse is kept")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--scale", type=float, default=1)
    parser.add_argument("--master", default="local[*]")
    parser.add_argument("--partitions", type=int, default=200, help="Spark's default is 200")
    given = parser.parse_args()
    folder = build(given.folder, "by_date", given.scale)
    with _session(given.master, given.partitions) as spark, TemporaryDirectory() as scratch:
        answers = {name: Path(scratch) / str(at) for at, name in enumerate(CONTENDERS)}
        # Interleaved, after a round that warms up the JVM and the Python workers.
        _, *rounds = (
            [measure(spark, run, folder, answers[name]) for name, run in CONTENDERS.items()]
            for _ in range(given.repeats + 1)
        )
        require_equal(answers.values(), [*KEYS, "ratio"])
    costs = [
        Cost(*map(statistics.median, zip(*runs, strict=True))) for runs in zip(*rounds, strict=True)
    ]
    print_table(
        ["contender", "time", "against hand-written", "shuffled", "rows shuffled"],
        (
            [
                name,
                f"{cost.seconds:.1f} s",
                f"{cost.seconds / costs[0].seconds:.2f}",
                f"{cost.shuffled_bytes / 1e6:,.0f} MB",
                f"{cost.shuffled_rows:,.0f}",
            ]
            for name, cost in zip(CONTENDERS, costs, strict=True)
        ),
    )


if __name__ == "__main__":
    main()
