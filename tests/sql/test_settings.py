import datetime as dt

import duckdb
import polars as pl
import pytest

from bullwhip_polars.duckdb import register
from tests import reference
from tests.engines import Sql
from tests.tables import ARGUMENTS, assert_agrees, assert_same, shop


def demand_by_day(connection, zone, instants, options=""):
    connection.execute(f"SET TimeZone = '{zone}'")
    return connection.execute(f"""
        WITH flows AS (SELECT unnest({instants})::TIMESTAMPTZ AS date, 1 AS demand, 1 AS orders)
        SELECT date, demand FROM bullwhip_totals('flows', every := '1d' {options})
    """).fetchall()


@pytest.mark.parametrize(
    ("zone", "day"), [("UTC", 1), ("Asia/Tokyo", 2), ("America/Los_Angeles", 1)]
)
def test_a_timestamp_counts_on_its_day_in_the_connections_zone(connection, zone, day):
    found = demand_by_day(connection, zone, ["2024-03-01 20:00:00+00"])
    assert found == [(dt.date(2024, 3, day), 1)]


def test_since_keeps_both_of_a_days_two_midnights(connection):
    # Havana's clocks went back from 01:00 to 00:00 on this day.
    instants = ["2023-11-04 23:30:00-04", "2023-11-05 00:30:00-04", "2023-11-05 00:30:00-05"]
    found = demand_by_day(connection, "America/Havana", instants, ", since := '2023-11-05'")
    assert found == [(dt.date(2023, 11, 5), 2)]


@pytest.mark.parametrize("every", ["1d", "1w", "1mo"])
@pytest.mark.parametrize("kind", ["DATE", "TIMESTAMP", "TIMESTAMPTZ"])
def test_infinite_dates_are_null_dates(connection, kind, every):
    connection.execute(f"""
        CREATE TEMP TABLE flows AS
        SELECT date::{kind} AS date, demand, orders FROM shop
        UNION ALL SELECT unnest(['infinity', '-infinity'])::{kind}, 5, 9
    """)
    totals = connection.sql(f"FROM bullwhip_totals('flows', every := '{every}')").pl()
    assert_same(totals, reference.totals(shop(), every=every))
    findings = f"SELECT finding, count FROM bullwhip_check('flows', every := '{every}')"
    assert connection.sql(findings).fetchall()[0] == ("null_dates", 2)


@pytest.fixture(scope="module")
def unusual():
    settings = {
        "integer_division": True,
        "default_order": "desc",
        "default_null_order": "nulls_first",
        "preserve_insertion_order": False,
    }
    with duckdb.connect(config=settings) as connection:
        register(connection)
        yield Sql(connection)


@pytest.mark.parametrize("method", ARGUMENTS)
def test_settings_change_no_result(unusual, method):
    sparse = shop().filter(pl.int_range(pl.len()) % 5 != 2)
    frame = sparse.with_columns(pl.col("store").replace("north", None))
    assert_agrees(unusual, method, frame, **ARGUMENTS[method], every="1d", group_by="store")
