import re

import duckdb
import polars as pl
import pytest

from bullwhip_polars.duckdb import script
from tests import reference
from tests.engines import identifier, literal
from tests.tables import ARGUMENTS, assert_same, shop

BY_STORE = reference.ratio(shop(), every="1d", group_by="store")


def ratio_by_store(source):
    return f"FROM bullwhip_ratio({literal(source)}, every := '1d', group_by := ['store'])"


def test_every_cte_in_the_macros_has_a_reserved_name():
    names = re.findall(r"(\w+) AS (?:MATERIALIZED )?\((?=\s*(?:SELECT|FROM|--))", script())
    assert len(names) > 50
    assert [name for name in names if not name.startswith("_bw_")] == []


@pytest.mark.parametrize("name", ["source", "cells", "series", "relation", "totals", "my table"])
def test_a_table_or_cte_may_have_any_name(connection, name):
    quoted = identifier(name)
    query = ratio_by_store(quoted)
    assert_same(connection.sql(f"WITH {quoted} AS (FROM shop) {query}").pl(), BY_STORE)
    connection.execute(f"CREATE TEMP VIEW {quoted} AS FROM shop")
    assert_same(connection.sql(query).pl(), BY_STORE)


@pytest.mark.parametrize("name", ["_bw_cells", "_BW_input", '"_bw_input"'])
def test_a_reserved_source_is_refused(connection, name):
    with pytest.raises(duckdb.Error, match="_bw_ are reserved"):
        connection.execute(f"WITH {name} AS (FROM shop) {ratio_by_store(name)}")


def test_a_source_is_a_name_and_never_a_query(connection):
    with pytest.raises(duckdb.Error):
        connection.execute(ratio_by_store("(FROM shop)"))


@pytest.mark.parametrize("method", ARGUMENTS)
def test_keys_may_be_named_like_the_macros_own_columns_and_parameters(connection, method):
    names = ["key", "item", "id", "period", "node", "place", "none", "d", "every", "source", "span"]
    copies = ", ".join(f"store AS {identifier(name)}" for name in names)
    arguments = ", ".join(["'wide'", *map(literal, ARGUMENTS[method].values())])
    result = connection.sql(f"""
        WITH wide AS (SELECT *, {copies} FROM shop)
        FROM bullwhip_{method}({arguments}, every := '1d', group_by := {literal(names[::-1])})
    """).pl()
    wide = shop().with_columns(pl.col("store").alias(name) for name in names)
    run = getattr(reference, method)
    assert_same(result, run(wide, **ARGUMENTS[method], every="1d", group_by=names[::-1]))


def test_column_names_ignore_case(connection):
    query = "FROM bullwhip_ratio('shop', demand := 'DEMAND', every := '1d', group_by := 'Store')"
    assert connection.sql(query).pl()["ratio"].to_list() == pytest.approx(BY_STORE["ratio"])


def test_case_matters_outside_ascii(connection):
    result = connection.sql("""
        WITH t AS (SELECT date, store, orders AS "É", demand AS "é" FROM shop)
        FROM bullwhip_ratio('t', demand := 'é', orders := 'É', every := '1d', group_by := 'store')
    """)
    assert_same(result.pl(), BY_STORE)


def test_a_key_that_differs_from_an_output_only_in_case_is_refused(connection):
    with pytest.raises(duckdb.Error, match=r"'Ratio'.*output column"):
        connection.execute("""
            WITH renamed AS (SELECT * RENAME (store AS "Ratio") FROM shop)
            FROM bullwhip_ratio('renamed', every := '1d', group_by := ['Ratio'])
        """)


def test_macros_chain_through_ctes(connection):
    result = connection.sql(f"""
        WITH totals AS (FROM bullwhip_totals('shop', every := '1d', group_by := ['store']))
        {ratio_by_store("totals")}
    """).pl()
    assert_same(result, BY_STORE)


def test_arguments_may_be_prepared_parameters(connection):
    query = "FROM bullwhip_ratio(?, every := ?, group_by := ?)"
    assert_same(connection.sql(query, params=["shop", "1d", ["store"]]).pl(), BY_STORE)
