from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import duckdb
import pytest

from bullwhip_polars.duckdb import register, script

# Orders are twice demand, so every ratio is 4.
ROWS = (
    "SELECT i AS date, i % 2 AS sku, i * i % 7 AS demand, 2 * demand AS orders FROM range(24) t(i)"
)


def assert_works(connection):
    """One macro in plain SQL, and one for each NumPy function."""
    for query in (
        "SELECT ratio FROM bullwhip_ratio('flows')",
        "SELECT ratio_adjusted FROM bullwhip_seasonality('flows', 3, method := 'stl')",
        "SELECT orders_eigen_max / demand_eigen_max FROM bullwhip_product_bounds('flows', 'sku')",
    ):
        found = connection.sql(f"WITH flows AS ({ROWS}) {query}").fetchall()
        assert found == [(pytest.approx(4),)]


def test_registering_twice_and_again_on_a_cursor():
    with duckdb.connect() as connection:
        register(connection)
        register(connection)
        with connection.cursor() as cursor:
            register(cursor)
            assert_works(cursor)
        assert_works(connection)


def test_cursors_of_an_in_memory_database_see_the_macros(database):
    with database.cursor() as cursor:
        assert_works(cursor)


def test_a_file_is_left_as_it_was_and_may_be_read_only(tmp_path):
    path = tmp_path / "warehouse.duckdb"
    with duckdb.connect(path) as connection:
        register(connection)
        assert_works(connection)
    with duckdb.connect(path, read_only=True) as connection:
        assert connection.sql("FROM duckdb_functions() WHERE NOT internal").fetchall() == []
        register(connection)
        assert_works(connection)


def test_the_numpy_functions_outlive_the_cursor_that_added_them(tmp_path):
    with duckdb.connect(tmp_path / "warehouse.duckdb") as connection:
        with connection.cursor() as cursor:
            register(cursor)
        del cursor
        register(connection)
        assert_works(connection)


def test_registering_completes_the_plain_script():
    with duckdb.connect() as connection:
        connection.execute(script())
        register(connection)
        assert_works(connection)


def test_registering_again_after_a_switch_of_database(connection, tmp_path):
    connection.execute(f"ATTACH '{tmp_path / 'other.duckdb'}' AS other; USE other")
    register(connection)
    assert_works(connection)
    connection.execute("USE memory; DETACH other")


@pytest.mark.parametrize("name", [":memory:", "warehouse.duckdb"])
def test_threads_register_their_cursors_at_once(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    together = Barrier(3)

    def work(cursor):
        together.wait()
        register(cursor)
        return cursor.sql(f"WITH flows AS ({ROWS}) SELECT ratio FROM bullwhip_ratio('flows')").pl()

    with duckdb.connect(name) as connection, ThreadPoolExecutor(3) as pool:
        results = pool.map(work, [connection.cursor() for _ in range(3)])
        assert [result.item() for result in results] == pytest.approx([4, 4, 4])


def test_registering_in_and_after_transactions_that_are_rolled_back():
    with duckdb.connect() as connection:
        connection.execute("BEGIN; SELECT abs(-1)")
        register(connection)
        assert_works(connection)
        connection.execute("ROLLBACK; BEGIN")
        register(connection)
        connection.rollback()
        register(connection)
        assert_works(connection)
        with connection.cursor() as cursor:
            assert cursor.sql("SELECT bullwhip_ratio(2 * x, x) FROM range(5) t(x)").pl().item() == 4


FILL = f"CREATE TABLE t AS {ROWS}; CREATE VIEW v AS SELECT ratio FROM bullwhip_ratio('t')"


def test_a_dump_of_a_registered_database_is_imported_without_python(tmp_path):
    with duckdb.connect() as connection:
        register(connection)
        connection.execute(f"{FILL}; EXPORT DATABASE '{tmp_path}'")
    with duckdb.connect() as connection:
        connection.execute(f"IMPORT DATABASE '{tmp_path}'")
        assert connection.sql("FROM v").pl().item() == pytest.approx(4)
        register(connection)
        assert_works(connection)


@pytest.mark.parametrize(
    ("before_storing", "before_importing"),
    [("SET enable_macro_dependencies = true", ""), ("", script())],
    ids=["with dependencies", "with the script loaded"],
)
def test_a_dump_of_stored_macros_is_imported(tmp_path, before_storing, before_importing):
    with duckdb.connect(tmp_path / "warehouse.duckdb") as connection:
        connection.execute(f"{before_storing}; {script().replace('TEMP MACRO', 'MACRO')} {FILL}")
    with duckdb.connect(tmp_path / "warehouse.duckdb") as connection:
        connection.execute(f"EXPORT DATABASE '{tmp_path / 'dump'}'")
    with duckdb.connect() as connection:
        connection.execute(f"{before_importing}; IMPORT DATABASE '{tmp_path / 'dump'}'")
        with connection.cursor() as cursor:
            assert cursor.sql("FROM v").pl().item() == pytest.approx(4)
