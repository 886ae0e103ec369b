"""No name that a user picks changes a result."""

import polars as pl
import pytest

from tests import reference
from tests.engines import identifier, literal
from tests.tables import ARGUMENTS, assert_same, shop

ROLES = ["store", "sku", "date", "demand", "orders", "stock"]
NAMES = {
    "patterns": ["^.*$", "*", "^d.*$", "q.y", "qty", "a|b"],
    "quotes": ["it's", 'say "x"', "order date", "a.b", "量; --", "{x}\\"],
    "words": ["n", "mean", "select", "period", "value", "group_by"],
    "arguments": ["source", "every", "missing", "origin", "span", "len"],
}
INTERNAL_LOOKING = ["_bw_all", "_bw_period", "_bw_demand", "_bw_key", "_bw_day"]


def renamed_call(method, names):
    """The method's arguments for `shop()` with its columns renamed."""
    options = {"every": "1d", "group_by": [names["store"]], "date": names["date"]}
    if method != "echelons":
        options["demand"] = names["demand"]
    if method not in ("echelons", "orders_from_inventory", "replay"):
        options["orders"] = names["orders"]
    for argument, value in ARGUMENTS.get(method, {}).items():
        listed = isinstance(value, list)
        options[argument] = [names.get(v, v) for v in value] if listed else names.get(value, value)
    return options


def renamed_shop(names):
    return pl.DataFrame({names[column.name]: column for column in shop()})


def by_position(frame):
    """Polars reads some names as patterns, also when it compares frames."""
    return pl.DataFrame({str(place): column for place, column in enumerate(frame.get_columns())})


@pytest.mark.parametrize("method", ARGUMENTS)
@pytest.mark.parametrize("kind", NAMES)
def test_column_names(engine, kind, method):
    names, plain = dict(zip(ROLES, NAMES[kind], strict=True)), {role: role for role in ROLES}
    result = engine.run(method, renamed_shop(names), **renamed_call(method, names))

    expected = getattr(reference, method)(shop(), **renamed_call(method, plain))
    if method == "echelons":
        expected = expected.with_columns(pl.col("echelon").replace(names))
    keys = {"store": names["store"], "sku": names["sku"], "sku_other": names["sku"] + "_other"}
    assert result.columns == [keys.get(name, name) for name in expected.columns]
    assert_same(by_position(result), by_position(expected))


@pytest.mark.parametrize("kind", NAMES)
def test_column_names_in_check(engine, kind):
    names = dict(zip(ROLES, NAMES[kind], strict=True))
    result = engine.check(renamed_shop(names).head(5), **renamed_call("check", names))
    assert result.select("finding", "count").rows() == [("short_series", 1)]


@pytest.mark.parametrize("kind", NAMES)
def test_column_names_in_with_orders(engine, kind):
    store, sku, date, sold, ordered, _ = NAMES[kind]
    frame = renamed_shop(dict(zip(ROLES, NAMES[kind], strict=True))).head(1)
    result = engine.with_orders(
        frame, frame, quantity=sold, orders_quantity=ordered, date=date, keys=[store, sku]
    )
    day, demand, orders, *keys, _ = frame.row(0)
    assert result.columns == [store, sku, "date", "demand", "orders"]
    assert set(result.rows()) == {(*keys, day, demand, None), (*keys, day, None, orders)}


@pytest.mark.parametrize(
    ("method", "key"),
    [
        ("totals", "periods"),
        ("totals", "ratio"),
        ("ratio", "bucket"),
        ("ratio", "ratio_low"),
        ("ratio", "date"),
        ("ratio", "demand"),
        ("time_aggregation", "demand_mean"),
        ("product_aggregation", "demand_variance"),
        ("product_contributions", "periods"),
        ("seasonality", "demand_seasonal"),
    ],
)
def test_a_key_may_be_named_like_a_column_that_the_method_does_not_give(engine, method, key):
    names = dict(zip(ROLES, [key, "sku", "day", "sold", "bought", "held"], strict=True))
    frame, options = renamed_shop(names), renamed_call(method, names)
    expected = getattr(reference, method)(frame, **options)
    assert_same(engine.run(method, frame, **options), expected)


@pytest.mark.parametrize("method", ARGUMENTS)
def test_a_key_named_like_an_output_column_is_refused(engine, method):
    output = getattr(reference, method)(shop(), every="1d", **ARGUMENTS[method]).columns[-1]
    names = dict(zip(ROLES, [output, "sku", "day", "sold", "bought", "stock"], strict=True))
    with engine.raises(output):
        engine.run(method, renamed_shop(names), **renamed_call(method, names))


@pytest.mark.parametrize(
    ("method", "product"), [("product_contributions", "weight"), ("rollup", "level")]
)
def test_a_product_named_like_an_output_column_is_refused(engine, method, product):
    with engine.raises(product):
        engine.run(method, shop().rename({"sku": product}), [product], every="1d")


def test_a_key_named_like_a_products_twin_is_refused(engine):
    with engine.raises("sku_other"):
        engine.product_covariance(
            shop().rename({"store": "sku_other"}), "sku", every="1d", group_by="sku_other"
        )


def test_unused_columns_change_nothing(engine):
    spare = [*INTERNAL_LOOKING, "every", "group_by", "missing", "since", "measure", "demand_2"]
    frame = shop().with_columns(**{name: pl.col("orders") for name in spare})
    expected = reference.ratio(shop(), every="1d", group_by="store")
    assert_same_or_refused(engine, frame, "store", expected)


@pytest.mark.parametrize("key", INTERNAL_LOOKING)
def test_a_reserved_name_works_or_is_refused(engine, key):
    frame = shop().rename({"store": key})
    assert_same_or_refused(engine, frame, key, reference.ratio(frame, every="1d", group_by=key))


def assert_same_or_refused(engine, frame, key, expected):
    try:
        result = engine.ratio(frame, every="1d", group_by=key)
    except engine.error:
        with engine.raises("_bw_"):
            raise
    else:
        assert_same(result, expected)


@pytest.mark.parametrize(
    "name", ["source", "rows", "totals", "series", "periods", "moments", "spans", "flows"]
)
def test_the_name_of_a_table_or_cte(sql_engine, name):
    expected = reference.ratio(shop(), every="1d")
    call = f"FROM bullwhip_ratio({literal(name)}, every := '1d')"
    sql_engine.load(name, shop())
    assert_same(sql_engine.query(call), expected)

    sql_engine.connection.execute(f"ALTER TABLE {identifier(name)} RENAME TO renamed_{name}")
    cte = f"WITH {identifier(name)} AS (FROM renamed_{name})"
    assert_same(sql_engine.query(f"{cte} {call}"), expected)
