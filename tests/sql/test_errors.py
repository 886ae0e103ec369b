"""DuckDB drops work that cannot change a result. The checks must survive that."""

import duckdb
import pytest

WRONG = {
    "bullwhip_ratio('given', every := '1x')": "every is '1x'",
    "bullwhip_ratio('given')": "every is required",
    "bullwhip_ratio('given', every := '1w', date := 'day')": "No column 'day' for date",
    "bullwhip_totals('given', every := '1d', demand := 'sku')": "'sku' for demand is VARCHAR",
    "bullwhip_check('given', every := '1d', group_by := ['stor'])": "Did you mean 'store'",
    "bullwhip_rollup('given', ['brand'], every := '1d')": "No column 'brand' for levels",
    "bullwhip_echelons('given', ['demand', 'x'], every := '1d')": "No column 'x' for flows",
    "bullwhip_orders_from_inventory('given', 'x', every := '1d')": "No column 'x' for inventory",
    "bullwhip_with_orders('given', 'given')": "No column 'quantity' for quantity",
}


@pytest.mark.parametrize("rows", ["FROM shop WHERE false", "FROM shop LIMIT 0"])
@pytest.mark.parametrize("call", WRONG)
def test_a_wrong_call_is_refused_on_a_source_known_to_be_empty(connection, call, rows):
    with pytest.raises(duckdb.Error, match=WRONG[call]):
        connection.execute(f"WITH given AS ({rows}) FROM {call}").fetchall()


@pytest.mark.parametrize(
    "query",
    [
        "SELECT count(*) FROM bullwhip_ratio('shop', every := '1d', demand := 'sku')",
        "FROM bullwhip_totals('shop', every := '1d', demand := 'sku', group_by := ['store'])"
        " WHERE store = 'north' LIMIT 1",
        "FROM bullwhip_with_orders('shop', 'shop', quantity := 'sku', keys := ['store'])"
        " WHERE store = 'north'",
        "FROM bullwhip_with_orders('shop', 'shop', quantity := 'sku') WHERE demand > 0",
    ],
)
def test_a_wrong_call_is_refused_whatever_is_asked_of_its_result(connection, query):
    with pytest.raises(duckdb.Error, match="not numeric"):
        connection.execute(query).fetchall()


@pytest.mark.parametrize("condition", ["demand > 0", "orders > 0", "demand > 0 AND sku = 'a'"])
def test_a_misspelt_quantity_is_refused_under_a_filter_on_it(connection, condition):
    call = "bullwhip_with_orders('shop', 'shop', quantity := 'qty', keys := ['sku'])"
    with pytest.raises(duckdb.Error, match="No column 'qty' for quantity"):
        connection.execute(f"FROM {call} WHERE {condition}").fetchall()


def test_a_query_is_no_name(connection):
    with pytest.raises(duckdb.Error, match="Put it in a CTE"):
        connection.execute("FROM bullwhip_ratio('(select * from shop where false limit 0)')")


def test_a_wrong_with_orders_is_refused_through_the_analysis_that_reads_it(connection):
    with pytest.raises(duckdb.Error, match="orders table: No column 'day' for orders_date"):
        connection.execute("""
            WITH flows AS (
                FROM bullwhip_with_orders('shop', 'shop', 'demand', orders_date := 'day')
            )
            FROM bullwhip_ratio('flows', every := '1w', since := '2024-01-01')
        """).fetchall()
