from decimal import Decimal

import polars as pl
import pytest

from tests.cases import random_cases
from tests.tables import INF, NAN, assert_agrees, catalogue, daily, days, numbered, only


@random_cases("totals", infinities=True)
def test_random_tables_agree_with_the_reference(engine, case):
    assert_agrees(engine, "totals", case.frame, **case.options)


def test_lines_add_up_and_quiet_periods_are_zero(engine):
    frame = numbered([2, 5, -1, NAN, 9], [None, 1, None, 4, 9], date=[3, 0, 3, 3, None])
    assert engine.totals(frame).rows() == [(0, 5, 1), (1, 0, 0), (2, 0, 0), (3, 1, 4)]


def test_a_period_of_nulls_has_no_value_and_one_that_sums_to_zero_has(engine):
    frame = numbered([1, None, NAN, 4, -4], [1, 2, 3, 4, None], date=[0, 1, 1, 2, 2])
    assert engine.totals(frame, missing="skip").rows() == [(0, 1, 1), (2, 0, 4)]


def test_opposite_infinities_total_infinity(engine):
    frame = numbered([INF, -INF], [-INF, 1], date=[0, 0])
    assert engine.totals(frame).rows() == [(0, INF, -INF)]


@pytest.mark.parametrize(
    ("dtype", "value"),
    [
        (pl.Int8, 127),
        (pl.UInt8, 255),
        (pl.Int32, 2**31 - 1),
        (pl.UInt32, 2**32 - 1),
        (pl.Int64, 2**63 - 1),
        (pl.UInt64, 2**64 - 1),
        (pl.Float32, 2.0**24),
        (pl.Decimal(4, 2), Decimal("99.75")),
        (pl.Decimal(38, 10), Decimal("12345.5")),
    ],
)
def test_sums_do_not_wrap_or_round_in_the_column_type(engine, dtype, value):
    quantities = pl.Series([value, value, type(value)(1)], dtype=dtype)
    frame = pl.DataFrame({"date": 0, "demand": quantities, "orders": quantities})
    result = engine.totals(frame)
    assert result.dtypes == [pl.Int64, pl.Float64, pl.Float64]
    assert result.row(0)[1:] == (2 * float(value) + 1,) * 2


def test_flows_may_be_expressions(polars_engine):
    frame = pl.DataFrame({"date": [0, 0, 1], "units": [1, 2, 3], "price": [2, 2, 10]})
    result = polars_engine.totals(frame, demand=pl.col("units") * pl.col("price"), orders="units")
    assert result.rows() == [(0, 6, 3), (1, 30, 3)]


def test_flows_may_be_swapped_or_the_same_column(engine):
    frame = numbered([1], [2])
    assert engine.totals(frame, demand="orders", orders="demand").rows() == [(0, 2, 1)]
    assert engine.totals(frame, orders="demand").rows() == [(0, 1, 1)]


def test_since_and_until_are_inclusive(engine):
    result = engine.totals(
        daily(range(9), range(9)), every="1d", since="2024-01-03", until=days([4])[0]
    )
    assert result["demand"].to_list() == [2, 3, 4]


@pytest.mark.parametrize(
    ("options", "weeks"),
    [
        ({}, [7, 7]),
        ({"partial": "keep"}, [5, 7, 7, 3]),
        ({"since": "2024-01-01"}, [5, 7, 7]),
        ({"until": "2024-01-28"}, [7, 7, 3]),
        ({"since": "2024-01-09"}, [7]),
        ({"until": "2024-01-20"}, [7]),
        ({"since": "2024-01-09", "until": "2024-01-12"}, []),
    ],
)
def test_a_period_that_the_range_covers_in_part_is_dropped(engine, options, weeks):
    wednesday_to_wednesday = daily([1] * 24, [1] * 24).slice(2)
    result = engine.totals(wednesday_to_wednesday, every="1w", **options)
    assert result["demand"].to_list() == weeks


def test_one_date_to_a_period_is_never_partial(engine):
    fridays = numbered([1, 2, 3, 4], [1, 2, 3, 4], date=days([4, 4, 11, 18]))
    assert engine.totals(fridays, every="1w")["demand"].to_list() == [3, 3, 4]


def test_two_times_of_one_day_are_one_date(engine):
    frame = numbered([1, 2, 3], [1, 2, 3], date=days([4, 4, 11])).with_columns(
        pl.col("date").cast(pl.Datetime) + pl.duration(hours=pl.col("demand").cast(int))
    )
    assert engine.totals(frame, every="1w")["demand"].to_list() == [3, 3]


def test_dates_are_finer_for_the_whole_table_or_not_at_all(engine):
    fridays = numbered([1, 2, 3], [1, 2, 3], date=days([4, 11, 18]), sku="a")
    no_values = numbered([None], [None], date=days([10]), sku="b")
    result = engine.totals(pl.concat([fridays, no_values]), every="1w", group_by="sku")
    assert result.rows() == [("a", days([7])[0], 2, 2)]


def test_a_row_in_a_dropped_period_does_not_stretch_its_series(engine):
    frame = numbered([9, 1, 1], [9, 1, 1], date=days([3, 21, 27]))
    assert only(engine.totals(frame, every="1w"))["demand"] == 2


@pytest.mark.parametrize(
    ("options", "spans"),
    [
        ({}, {"early": [0, 1], "late": [2, 3]}),
        ({"since": -1, "until": 9}, {"early": [0, 1], "late": [2, 3]}),
        ({"span": "table"}, {name: [0, 1, 2, 3, 4] for name in ("blank", "early", "late")}),
        ({"span": "table", "since": 3, "until": 5}, {"late": [3, 4, 5]}),
        ({"span": "table", "missing": "skip"}, {"early": [0], "late": [2]}),
    ],
)
def test_spans(engine, options, spans):
    frame = catalogue(
        blank=([None], [NAN]),
        early=([1, None], [1, 1]),
        late=([None, None, 1, 0, None], [None, NAN, 1, None, None]),
    )
    result = engine.totals(frame, group_by="sku", **options)
    assert dict(result.group_by("sku").agg("date").rows()) == spans


def test_totals_of_totals_are_unchanged(engine):
    weeks = engine.totals(daily(range(28), range(28)), every="1w")
    assert engine.totals(weeks, every="1w").equals(weeks)
