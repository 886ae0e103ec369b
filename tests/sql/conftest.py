import duckdb
import pytest

from bullwhip_polars.duckdb import register
from tests.tables import shop


@pytest.fixture(scope="session")
def database():
    with duckdb.connect() as connection:
        register(connection)
        yield connection


@pytest.fixture
def connection(database):
    """A cursor of its own for each test, with `shop()` as the temporary table `shop`."""
    with database.cursor() as cursor:
        cursor.register("arrow_shop", shop().to_arrow())
        cursor.execute("CREATE TEMP TABLE shop AS FROM arrow_shop")
        yield cursor
