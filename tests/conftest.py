import os
from itertools import groupby
from pathlib import Path
from random import Random

import duckdb
import pytest
from hypothesis import HealthCheck, settings

import bullwhip_polars as bw
from benchmarks.trials import tables

pytest.register_assert_rewrite("tests.engines", "tests.tables")

from tests.engines import Eager, Lazy, Sql  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--sample", type=int, metavar="N", help="run one in N of each test's cases")


def pytest_collection_modifyitems(config, items):
    """Each test keeps at least one case. Its name says which, so that all engines get a turn."""
    if not (step := config.getoption("sample")):
        return
    kept = []
    for name, group in groupby(items, lambda item: item.nodeid.partition("[")[0]):
        cases = [item for item in group if not item.get_closest_marker("slow")]
        kept += Random(name).sample(cases, -(-len(cases) // step))
    items[:] = kept


@pytest.fixture(scope="session")
def sql_engine():
    from bullwhip_polars.duckdb import register

    with duckdb.connect() as connection:
        register(connection)
        yield Sql(connection)


@pytest.fixture(params=["eager", "lazy", "sql"])
def engine(request):
    """Runs a test on each engine: `engine.ratio(frame, every="1w")` gives a Polars DataFrame."""
    if request.param == "sql":
        return request.getfixturevalue("sql_engine")
    return Eager() if request.param == "eager" else Lazy()


@pytest.fixture(params=[Eager, Lazy], ids=["eager", "lazy"])
def polars_engine(request):
    """Like `engine`, for what only Python offers."""
    return request.param()


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("BULLWHIP_REAL_DATA")
    if not folder:
        pytest.skip("BULLWHIP_REAL_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def clinics():
    return tables.clinics() if "BULLWHIP_CLINICS" in os.environ else pytest.skip("no clinics' file")


@pytest.fixture(scope="session")
def retailer():
    return bw.with_orders(*bw.simulate(days=182), keys=["store", "category", "sku"])


@pytest.fixture(scope="session")
def habits():
    both = bw.simulate(stores=2, skus=8, days=364, habits=True)
    return bw.with_orders(*both, keys=["store", "category", "sku"], keep=["price"])
