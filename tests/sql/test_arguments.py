import pytest

from tests import reference
from tests.tables import assert_same, shop


@pytest.mark.parametrize(
    "call",
    [
        "ratio('shop', every='1w')",
        "ratio('shop', every='1w', group_by=['sku'])",
        "totals('shop', every='1w')",
        "time_aggregation('shop', [2], every='1w')",
        "rolling('shop', 4, every='1w')",
        "seasonality('shop', 2, every='1w')",
        "check('shop', every='1w')",
        "causes('shop', every='1w')",
        "change_point('shop', every='1w')",
        "replay('shop', 2, every='1w')",
        "tradeoff('shop', 2, every='1w')",
    ],
)
def test_an_argument_named_with_an_equals_sign(sql_engine, call):
    sql_engine.load("shop", shop())
    with sql_engine.raises("named with = .* every := '1w'"):
        sql_engine.query(f"FROM bullwhip_{call}")


def test_date_arithmetic_gives_a_limit(sql_engine):
    sql_engine.load("shop", shop())
    result = sql_engine.query("""
        FROM bullwhip_totals(
            'shop', every := '1d',
            since := DATE '2024-03-04' - INTERVAL 8 WEEK, until := TIMESTAMP '2024-01-12 09:30:00'
        )
    """)
    assert_same(
        result, reference.totals(shop(), every="1d", since="2024-01-08", until="2024-01-12")
    )
