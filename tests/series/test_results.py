"""The rules that hold for every method's result."""

import gc
import weakref

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import bullwhip_polars as bw
from tests import reference
from tests.engines import METHODS
from tests.tables import ARGUMENTS, INF, assert_agrees, assert_same, noise, numbered, shop

every_method = pytest.mark.parametrize("method", ARGUMENTS)


def options(method):
    return {"every": "1d", "group_by": "store", **ARGUMENTS[method]}


@every_method
def test_an_empty_table_gives_no_rows_and_every_column(engine, method):
    assert assert_agrees(engine, method, shop().clear(), **options(method)).is_empty()


@every_method
def test_a_table_without_values_or_keys_gives_no_rows(engine, method):
    frame = shop().with_columns(pl.when(False).then(pl.col(pl.Float64)).name.keep())
    assert assert_agrees(engine, method, frame, every="1d", **ARGUMENTS[method]).is_empty()


@every_method
def test_one_row(engine, method):
    assert_agrees(engine, method, shop().head(1), **options(method))


@every_method
def test_a_series_at_a_billion_keeps_its_small_moves(engine, method):
    frame = shop().with_columns(pl.col(pl.Float64) % 2 + 1e9)
    expected = getattr(reference, method)(frame, **options(method))
    result = engine.run(method, frame, **options(method))
    judged = [name for name, dtype in expected.schema.items() if dtype != pl.Null]
    assert_frame_equal(result.select(judged), expected.select(judged), rel_tol=1e-6, abs_tol=1e-6)


@every_method
def test_rounding_residue_is_no_variance(engine, method):
    wobble = pl.when(pl.col("demand") > 20).then(0.1 + 0.2).otherwise(0.3)
    assert_agrees(engine, method, shop().with_columns(demand=wobble), **options(method))


@every_method
@pytest.mark.parametrize("flow", ["demand", "orders"])
def test_an_infinite_quantity_spoils_its_own_flow_and_series_only(engine, method, flow):
    frame = shop()
    frame[7, flow] = INF if flow == "demand" else -INF
    assert_agrees(engine, method, frame, **options(method))


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_the_unit_does_not_matter(engine, scale):
    demand, orders = noise(20)
    result = engine.ratio(numbered(demand * scale, orders * scale))
    assert result["ratio"].item() == pytest.approx(orders.var() / demand.var())


@pytest.mark.parametrize(("move", "varies"), [(2**-37, True), (2**-41, False)])
def test_the_floor_is_a_trillionth_of_the_level(engine, move, varies):
    result = engine.ratio(numbered([1 - move, 1 + move], [1, 2]))
    assert result["demand_variance"].item() == pytest.approx(move**2 * varies, rel=1e-3, abs=0)
    assert result["ratio"].is_not_null().item() == varies


@pytest.mark.parametrize(
    "keys",
    [
        pl.Series([10, None, -1, 9], dtype=pl.Int8),
        pl.Series([2**64 - 1, None, 0, 5], dtype=pl.UInt64),
        pl.Series(["é", None, "Z", "a"]),
        pl.Series(["null", None, "", " "]),
        pl.Series(["z", None, "a", "m"], dtype=pl.Categorical),
        pl.Series([True, None, False]),
        pl.Series([2.5, None, -1.0]),
        pl.Series([19_000, None, -5]).cast(pl.Date),
        pl.Series([10, None, 9]).cast(pl.Decimal(5, 1)),
    ],
    ids=lambda keys: str(keys.dtype),
)
def test_keys_keep_their_type_and_sort_with_nulls_last(engine, keys):
    frame = keys.to_frame("key").join(numbered(*noise(4)), how="cross")
    assert_agrees(engine, "totals", frame, group_by="key")
    assert_agrees(engine, "rollup", frame, ["key"])


def test_enum_keys_sort_in_their_own_order(engine):
    sizes = pl.Series("size", ["large", None, "small"], dtype=pl.Enum(["small", "large"]))
    result = engine.ratio(sizes.to_frame().join(numbered(*noise(4)), how="cross"), group_by="size")
    assert result["size"].to_list() == ["small", "large", None]
    assert result["size"].dtype == sizes.dtype


@pytest.mark.parametrize("method", METHODS)
def test_a_lazy_frame_is_not_read_until_it_is_collected(method):
    reads = []

    def spy(batch):
        reads.append(batch.height)
        return batch

    query = getattr(bw, method)(
        shop().lazy().map_batches(spy), every="1d", group_by="store", **ARGUMENTS.get(method, {})
    )
    query.collect_schema()
    assert not reads
    query.collect()
    assert reads


@every_method
def test_streaming_and_later_steps_leave_the_values_alone(method):
    frame = shop().sample(fraction=1, shuffle=True, seed=0)
    query = getattr(bw, method)(frame.lazy(), **options(method))
    expected = getattr(reference, method)(frame, **options(method))
    for engine in ("streaming", "in-memory"):
        assert_same(query.collect(engine=engine), expected)

    def narrow(result):
        return result.filter(store="south").select(expected.columns[-1]).head(3)

    assert_same(narrow(query).collect(), narrow(expected))


@every_method
def test_the_namespace_on_a_data_frame(method):
    result = getattr(shop().bullwhip, method)(**options(method))
    assert_same(result, getattr(reference, method)(shop(), **options(method)))


def test_the_namespace_does_not_keep_its_frame_alive():
    frame = shop()
    alive = weakref.ref(frame)
    gc.disable()
    try:
        frame.bullwhip.ratio(every="1d")
        del frame
        assert alive() is None
    finally:
        gc.enable()
