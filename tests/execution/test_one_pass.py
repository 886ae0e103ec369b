"""How often the rows are read."""

import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.cli import main
from bullwhip_polars.execution import reading
from bullwhip_polars.execution.bounded import bounded
from tests import reference
from tests.cases import random_cases
from tests.engines import METHODS
from tests.tables import ARGUMENTS, assert_same, shop


@pytest.fixture
def reads():
    return []


@pytest.fixture
def source(reads):
    return pl.defer(lambda: reads.append(1) or shop(60), schema=shop().schema)


@pytest.fixture
def passes(monkeypatch):
    made, read = [], reading.read
    monkeypatch.setattr(reading, "read", lambda *a, **k: made.append(1) or read(*a, **k))
    return made


@pytest.mark.parametrize("method", METHODS)
def test_an_analysis_reads_once(source, reads, method):
    getattr(bw, method)(source, every="1d", group_by="store", **ARGUMENTS.get(method, {})).collect()
    assert len(reads) == 1


def test_a_result_that_a_query_uses_twice_reads_once(passes, tmp_path):
    shop().write_parquet(tmp_path / "shop.parquet")
    ratios = bw.ratio(pl.scan_parquet(tmp_path / "shop.parquet"), every="1d", group_by="sku")
    highest = ratios.filter(pl.col("periods") > 9).select(top=pl.max("ratio"))
    assert ratios.select("sku").join(highest, how="cross").collect().height == 2
    assert len(passes) == 1


def test_one_reading_serves_longer_periods_narrower_ranges_and_fewer_keys(source, reads):
    calls = [
        {"every": "1d", "group_by": ["store", "sku"]},
        {"every": "1w", "group_by": ["sku", "store"], "origin": "2024-01-03"},
        {"every": "1mo", "group_by": ["sku"], "partial": "keep"},
        {"every": "1w", "since": "2024-01-10", "until": "2024-02-20", "missing": "skip"},
        {"every": "2d", "demand": "orders", "orders": "demand"},
    ]
    with bounded(source) as engine:
        for options in calls:
            assert_same(bw.ratio(engine, **options), reference.ratio(shop(60), **options))
    assert len(reads) == 1


@random_cases("totals", infinities=True)
def test_random_calls_from_a_reading_by_day_and_by_every_key(case):
    every = "1d" if case.frame["date"].dtype.is_temporal() else None
    finest = {"group_by": ["sku", "family", "store"], "every": every}
    with bounded(case.frame) as engine:
        bw.ratio(engine, **finest)
        assert_same(bw.totals(engine, **case.options), reference.totals(case.frame, **case.options))


@pytest.mark.parametrize(
    "options",
    [
        {"every": "1d"},
        {"every": "1w", "since": "2024-01-17"},
        {"every": "1w", "since": None},
        {"every": "1w", "group_by": "sku"},
        {"every": "1w", "orders": "stock"},
    ],
    ids=str,
)
def test_what_a_reading_cannot_tell_is_read_again(source, reads, options):
    options = {"since": "2024-01-08"} | options
    with bounded(source) as engine:
        bw.ratio(engine, every="1w", since="2024-01-08")
        assert_same(bw.ratio(engine, **options), reference.ratio(shop(60), **options))
    assert len(reads) == 2


@pytest.mark.parametrize(
    "command",
    [
        "ratio --group-by sku",
        "ratio --every 1w",
        "check",
        "rollup --levels store --levels sku",
        "echelons --flows demand --flows orders --flows stock",
        "orders-from-inventory --inventory stock --group-by store",
    ],
)
def test_a_command_reads_once_for_its_period_its_result_and_its_check(passes, tmp_path, command):
    shop(60).write_parquet(tmp_path / "shop.parquet")
    name, *flags = command.split()
    assert main([name, str(tmp_path / "shop.parquet"), *flags]) == 0
    assert len(passes) == 1
