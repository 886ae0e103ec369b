import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from tests.tables import FIXTURES, INF, NAN, catalogue, noise, numbered

LEVEL = 1e9 + np.array([0, 1, 0, 1])
RATIOS = {
    "plain": ([1, 3], [0, 6], 9),
    "null rows": ([1, None, 3, 50], [0, 70, 6, None], 9),
    "NaN rows": ([1, NAN, 3, 50], [0, 70, 6, NAN], 9),
    "high level": (LEVEL, 3 * LEVEL, 9),
    "constant orders": ([1, 2, 3], [0.1] * 3, 0),
    "constant demand": ([0.1] * 3, [1, 2, 3], None),
    "residue": ([0.3, 0.1 + 0.2], [1, 2], None),
    "infinite demand": ([1, INF, 3], [1, 2, 3], None),
    "infinite orders": ([1, 2, 3], [1, -INF, 3], None),
    "one row": ([1], [2], None),
    "no pairs": ([1, None], [None, 2], None),
}


@pytest.fixture(params=["in-memory", "streaming"])
def collect(request):
    return lambda query: query.collect(engine=request.param)


@pytest.fixture
def cases():
    return catalogue(**{name: case[:2] for name, case in RATIOS.items()})


def near(value):
    """Null and zero are exact."""
    return value and pytest.approx(value, rel=1e-6)


def assert_ratios(rows):
    assert dict(rows) == {name: near(case[2]) for name, case in RATIOS.items()}


def test_ratio_in_select(collect, cases):
    ratio = bw.expr.ratio("orders", "demand")
    assert_ratios(
        (name, collect(cases.lazy().filter(sku=name).select(ratio)).item()) for name in RATIOS
    )


def test_ratio_by_group(collect, cases):
    ratio = pl.col("orders").bullwhip.ratio("demand")
    assert_ratios(collect(cases.lazy().group_by("sku").agg(ratio)).rows())


def test_ratio_over_a_window(collect, cases):
    ratio = bw.expr.ratio(pl.col("orders"), pl.col("demand")).over("sku")
    assert_ratios(collect(cases.lazy().select("sku", ratio)).rows())


def test_the_sql_aggregate(sql_engine, cases):
    table = sql_engine.load("pairs", cases)
    query = f"SELECT sku, bullwhip_ratio(orders, demand) FROM {table} GROUP BY sku"
    assert_ratios(sql_engine.query(query).rows())


@pytest.mark.parametrize("dtype", [pl.UInt8, pl.Int32, pl.Float32, pl.Decimal(5, 1)])
def test_ratio_of_any_numeric_type(dtype):
    frame = numbered([200, 202], [255, 249]).cast(dtype)
    result = frame.select(bw.expr.ratio("orders", "demand"))
    assert (result.dtypes, result.item()) == ([pl.Float64], pytest.approx(9))


def parts(bucket="bucket"):
    return {
        "within": pl.col("demand").bullwhip.within_variance(bucket),
        "between": pl.col("demand").bullwhip.between_variance(bucket),
    }


def test_no_rows_give_nulls():
    frame = numbered([], [], date=[], bucket=0)
    assert frame.select(bw.expr.ratio("orders", "demand"), **parts()).rows() == [(None,) * 3]


def test_the_decomposition_of_table_4():
    series = pl.read_csv(FIXTURES / "paper/table_4_series.csv")
    pairs = (pl.col("date") - 1) // 2
    assert series.select(**parts(pairs)).row(0) == pytest.approx((2, 2 / 9))


def test_unequal_buckets_in_any_order_in_every_context(collect):
    random = np.random.default_rng(0)
    frame = numbered(*noise(60)).with_columns(
        sku=random.integers(2, size=60), bucket=pl.Series(random.choice(list("aaabbc"), size=60))
    )
    expected = []
    for _, rows in sorted(frame.group_by("sku")):
        buckets = [bucket["demand"].to_numpy() for _, bucket in rows.group_by("bucket")]
        within = sum(len(bucket) * bucket.var() for bucket in buckets) / len(rows)
        expected.append(pytest.approx((within, rows["demand"].var(ddof=0) - within)))

    grouped = frame.lazy().group_by("sku").agg(**parts())
    windowed = frame.lazy().select("sku", **{name: e.over("sku") for name, e in parts().items()})
    for query in (grouped, windowed.unique("sku")):
        assert collect(query.sort("sku").drop("sku")).rows() == expected


@pytest.mark.parametrize(
    ("values", "buckets", "expected"),
    [
        ([1, 3, None, NAN, 8, 99], [0, 0, 0, 1, 1, None], (2 / 3, 8)),
        ([0.1, 0.1, 0.1, 2.1, 2.1, 2.1], [0, 0, 0, 1, 1, 1], (0, 1)),
        ([0.1, 0.2, 0.3, 0.3, 0.2, 0.1], [0, 0, 0, 1, 1, 1], (0.02 / 3, 0)),
        (1e9 + np.array([0, 1, 1, 2]), [0, 0, 1, 1], (0.25, 0.25)),
        ([1, INF, 2, 3], [0, 0, 1, 1], (None, None)),
    ],
    ids=["nulls", "no within", "no between", "high level", "infinite"],
)
def test_awkward_values(values, buckets, expected):
    frame = numbered(values, values).with_columns(bucket=pl.Series(buckets))
    result = frame.select(
        within=bw.expr.within_variance("demand", "bucket"),
        between=bw.expr.between_variance("demand", "bucket"),
    )
    assert result.row(0) == tuple(map(near, expected))


def test_a_count_is_no_bucket_label():
    with pytest.raises(bw.BullwhipError, match="int_range"):
        pl.col("orders").bullwhip.between_variance(7)
