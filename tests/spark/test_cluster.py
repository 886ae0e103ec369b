"""How the work is spread, and that the answer does not depend on it."""

import os
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import polars as pl
import pytest

import bullwhip_polars as bw
from tests.spark.cluster import fetch
from tests.tables import assert_same, daily, noise

ROWS = pl.concat(
    daily(*noise(45, sku), sku=f"sku {sku}", family=sku % 3).slice(sku % 9, 40 - sku % 7)
    for sku in range(60)
)


@pytest.fixture
def parquet(tmp_path):
    ROWS.write_parquet(tmp_path / "rows.parquet")
    return str(tmp_path / "rows.parquet")


def plan_of(result):
    """The plan that was run, without the first draft that adaptive execution also lists."""
    return result._jdf.queryExecution().executedPlan().toString().split("\n+- == Initial Plan")[0]


@pytest.mark.parametrize(("partitions", "coalesce"), [(1, False), (11, False), (11, True)])
def test_the_number_of_partitions_does_not_matter(on_spark, configure, partitions, coalesce):
    configure("spark.sql.shuffle.partitions", partitions)
    configure("spark.sql.adaptive.coalescePartitions.enabled", coalesce)
    # At this size Spark would split any partition that it is allowed to split.
    configure("spark.sql.adaptive.advisoryPartitionSizeInBytes", "2kb")
    scattered = on_spark.load(ROWS).repartition(5)
    assert_same(
        on_spark.ratio(scattered, every="1w", group_by="sku"),
        bw.ratio(ROWS, every="1w", group_by="sku"),
    )
    options = {"levels": ["family", "sku"], "every": "1w", "missing": "skip"}
    assert_same(on_spark.rollup(scattered, **options), bw.rollup(ROWS, **options))


@pytest.mark.parametrize("method", ["product_aggregation", "rollup"])
def test_no_step_sees_all_products_of_a_group(on_spark, monkeypatch, method):
    from bullwhip_polars.spark import parts

    def limited(step):
        def run(*frames):
            for frame in frames:
                assert "key_0" not in frame or frame["key_0"].n_unique() < 40
            return step(*frames)

        return run

    make = parts.ArrowStep
    monkeypatch.setattr(parts, "ArrowStep", lambda step, *rest: make(limited(step), *rest))
    monkeypatch.setattr(parts.SparkParts, "collect", None)
    result = on_spark.assert_agrees(method, ROWS, "sku", every="1w")
    assert result["products"][0] == 60


def test_the_scan_is_filtered_and_done_once(spark, bws, parquet):
    options = {"every": "1d", "since": "2024-01-08", "until": "2024-01-21", "group_by": "family"}
    result = bws.product_aggregation(spark.read.parquet(parquet), "sku", **options)
    assert_same(fetch(result), bw.product_aggregation(ROWS, "sku", **options))
    (scan,) = re.findall("FileScan parquet.*", plan_of(result))
    assert "GreaterThanOrEqual(date,2024-01-08)" in scan
    assert "LessThan(date,2024-01-22)" in scan


def test_an_executor_is_lost_in_mid_job(on_spark, bws, monkeypatch, tmp_path):
    if not on_spark.session.sparkContext.master.startswith("local-cluster"):
        pytest.skip("needs executors")
    from bullwhip_polars.spark import parts

    victim, make = tmp_path / "victim", parts.ArrowStep

    def stalling(step):
        """The first step with rows names its executor, and waits there. The shuffle is written."""

        def run(rows):
            if not rows.is_empty() and not victim.exists():
                draft = victim.with_suffix(f".{os.getpid()}")
                draft.write_text(str(os.getppid()))
                draft.replace(victim)
                time.sleep(5)
            return step(rows)

        return run

    monkeypatch.setattr(parts, "ArrowStep", lambda step, *rest: make(stalling(step), *rest))
    result = bws.ratio(on_spark.load(ROWS).repartition(4), every="1w", group_by="sku")
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(fetch, result)
        while not victim.exists() and not job.done():
            time.sleep(0.05)
        # A Python worker's parent is the daemon, whose parent is the executor.
        executor = parent_of(int(victim.read_text()))
        assert parent_of(executor) == on_spark.session.sparkContext._gateway.proc.pid
        assert not job.done()
        os.kill(executor, signal.SIGKILL)
        assert_same(job.result(), bw.ratio(ROWS, every="1w", group_by="sku"))


def parent_of(process):
    status = Path(f"/proc/{process}/status")
    if not status.exists():
        pytest.skip("needs /proc")
    return int(re.search(r"PPid:\s*(\d+)", status.read_text())[1])


CLIENT = """
import sys
import polars as pl
from pyspark.sql import SparkSession
import bullwhip_polars.spark as bws
from tests.spark.cluster import Spark

spark = SparkSession.builder.remote(sys.argv[1]).getOrCreate()
assert "connect" in type(spark).__module__
engine, rows = Spark(spark, bws), pl.read_parquet(sys.argv[2])
columns = {"quantity": "demand", "orders_quantity": "orders", "keys": ["family", "sku"]}
flows = engine.assert_agrees("with_orders", rows, rows, **columns)
engine.assert_agrees("ratio", flows, every="1w", since="2024-01-03", group_by="sku")
engine.assert_agrees("product_contributions", flows, "sku", every="1d", group_by="family")
engine.assert_agrees("rollup", flows, ["family", "sku"], every="1d")
assert engine.assert_agrees("check", flows, every="1w", group_by="sku").height
spark.stop()
"""


def test_spark_connect(spark, connect_port, parquet):
    # PySpark is either a Connect client or a classic one, for a whole process.
    command = [sys.executable, "-c", CLIENT, f"sc://127.0.0.1:{connect_port}", parquet]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert ran.returncode == 0, ran.stderr
