"""A view over one macro feeds another, as dbt models do."""

import pytest

from tests.engines import METHODS, Eager, literal
from tests.tables import ARGUMENTS, OF_STOCK, assert_same, shop

KEYS = "every := '1d', group_by := ['store', 'sku']"
FEEDERS = {
    "with_orders": "'shop', 'shop', quantity := 'demand', orders_quantity := 'orders', "
    "keys := ['store', 'sku']",
    "totals": f"'shop', {KEYS}",
}


@pytest.mark.parametrize(
    ("feeder", "method"),
    [("with_orders", "totals"), *(("totals", method) for method in METHODS if method != "totals")],
)
def test_a_view_over_a_macro_is_a_source(sql_engine, feeder, method):
    rows = shop().drop("stock")
    sql_engine.load("shop", rows)
    sql_engine.connection.execute(
        f"CREATE OR REPLACE VIEW fed AS FROM bullwhip_{feeder}({FEEDERS[feeder]})"
    )
    options = {"every": "1d", "group_by": ["store"], **ARGUMENTS.get(method, {})}
    if method in OF_STOCK:
        options |= {"inventory": "orders", "group_by": ["store", "sku"]}
    named = ", ".join(f"{name} := {literal(value)}" for name, value in options.items())
    result = sql_engine.query(f"FROM bullwhip_{method}('fed', {named})")
    assert_same(result, Eager().run(method, rows, **options))
