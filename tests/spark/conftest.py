"""One small cluster on loopback, with a Connect server, for all Spark tests.

`BULLWHIP_SPARK_MASTER='local[1]' pytest tests/spark` runs them in one JVM instead.
"""

import os
import shutil
import socket
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

LOOPBACK = "127.0.0.1"
ROOT = Path(__file__).parents[2]


def pytest_collection_modifyitems(items):
    # PySpark warns of pandas 3, though no data goes through pandas, and leaves sockets unclosed.
    ignored = (
        "PySpark does not yet fully support pandas:FutureWarning",
        "unclosed:ResourceWarning",
    )
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.filterwarnings(*(f"ignore:{each}" for each in ignored)))


@pytest.fixture(scope="session")
def connect_port():
    with socket.create_server((LOOPBACK, 0)) as free:
        return free.getsockname()[1]


@pytest.fixture(scope="session")
def spark(tmp_path_factory, connect_port):
    package = find_spec("pyspark")
    if not package or not (shutil.which("java") or os.environ.get("JAVA_HOME")):
        required = os.environ.get("BULLWHIP_TEST_ALL")
        (pytest.fail if required else pytest.skip)("needs the spark extra and Java 17")
    from pyspark import SparkContext
    from pyspark.sql import SparkSession

    # A local cluster keeps its executors' logs under SPARK_HOME, so that is a folder of links.
    home = tmp_path_factory.mktemp("spark")
    for name in ("bin", "jars", "python"):
        (home / name).symlink_to(Path(package.origin).parent / name)
    variables = {
        "SPARK_HOME": home,
        "SPARK_SCALA_VERSION": "2.13",
        "SPARK_LOCAL_IP": LOOPBACK,
        "SPARK_LOCAL_HOSTNAME": LOOPBACK,
        "PYSPARK_PYTHON": sys.executable,
        "PYTHONPATH": ROOT,
    }
    quick_start = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
    settings = {
        "spark.master": os.environ.get("BULLWHIP_SPARK_MASTER", "local-cluster[2,1,2048]"),
        "spark.driver.host": LOOPBACK,
        "spark.driver.bindAddress": LOOPBACK,
        "spark.driver.extraJavaOptions": quick_start,
        "spark.executor.extraJavaOptions": quick_start,
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.locality.wait": "0",
        "spark.shuffle.io.maxRetries": "0",
        "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
        "spark.connect.grpc.binding.address": LOOPBACK,
        "spark.connect.grpc.binding.port": connect_port,
        "spark.sql.warehouse.dir": str(home / "warehouse"),
        "spark.sql.session.timeZone": "UTC",
        "spark.sql.shuffle.partitions": 3,
        "spark.sql.maxMetadataStringLength": 1000,
        # Small tables would be merged into one partition, where nothing can go wrong.
        "spark.sql.adaptive.coalescePartitions.enabled": "false",
    }
    with pytest.MonkeyPatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, str(value))
        session = SparkSession.builder.config(map=settings).getOrCreate()
        jvm = SparkContext._gateway.proc
        try:
            yield session
        finally:
            session.stop()
            SparkContext._gateway.shutdown()
            jvm.stdin.close()
            jvm.wait(60)


@pytest.fixture(scope="session")
def bws(spark):
    import bullwhip_polars.spark

    return bullwhip_polars.spark


@pytest.fixture
def on_spark(spark, bws):
    from tests.spark.cluster import Spark

    return Spark(spark, bws)


@pytest.fixture
def configure(spark):
    """Change Spark SQL settings for one test."""
    before = {}

    def change(name, value):
        before.setdefault(name, spark.conf.get(name))
        spark.conf.set(name, value)

    yield change
    for name, value in before.items():
        spark.conf.set(name, value)
