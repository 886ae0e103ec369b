"""Cutting the work into batches, parts and files changes no result."""

import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.execution import parts, reading, tiles
from tests.cases import random_cases
from tests.engines import Eager, Engine
from tests.tables import ARGUMENTS, assert_agrees, assert_same, shop


class InBatches(Engine):
    def run(self, method, frame, /, *arguments, **options):
        return bw.in_batches(frame.lazy(), getattr(bw, method), *arguments, memory_mb=0, **options)


@pytest.fixture
def tiny_parts(monkeypatch):
    monkeypatch.setattr(reading, "BATCH_ROWS", 25)
    monkeypatch.setattr(parts, "PART_CELLS", 25)
    monkeypatch.setattr(tiles, "STRIP_BITS", 1)


@pytest.mark.parametrize("method", ARGUMENTS)
def test_random_calls_in_tiny_spilled_parts(tiny_parts, method):
    @random_cases(method)
    def agrees(case):
        assert_agrees(InBatches(), method, case.frame, **case.options)

    agrees()


@random_cases("check", infinities=True)
def test_random_checks_in_tiny_spilled_parts(monkeypatch, case):
    whole = Eager().check(case.frame, **case.options)
    with monkeypatch.context() as patch:
        patch.setattr(reading, "BATCH_ROWS", 3)
        assert_same(InBatches().check(case.frame, **case.options), whole)


@pytest.mark.parametrize(
    "key",
    [
        pl.col("store").cast(pl.Categorical),
        pl.col("store").cast(pl.Enum(["south", "north"])),
        pl.col("store") == "north",
        pl.when(store="north").then(0.5),
        pl.when(store="north").then(2**63 - 1).otherwise(-(2**63)),
        pl.when(store="north").then(pl.lit(2**64 - 1, pl.UInt64)).otherwise(pl.lit(0, pl.UInt64)),
        pl.when(store="north").then(pl.lit(127, pl.Int8)).otherwise(pl.lit(-128, pl.Int8)),
        pl.when(store="north").then(pl.datetime(2024, 1, 1, time_zone="Asia/Tokyo")),
        pl.col("store").cast(pl.Binary),
    ],
    ids=lambda key: str(shop(1).select(key).dtypes[0]),
)
def test_keys_of_any_type_and_width_survive(tiny_parts, key):
    rows = shop().with_columns(store=key)
    expected = (
        rows.group_by("store", "sku")
        .agg(ratio=pl.var("orders") / pl.var("demand"))
        .sort("store", "sku", nulls_last=True)
    )
    result = InBatches().ratio(rows, every="1d", group_by=["store", "sku"])
    assert_same(result.select(expected.columns), expected)


def test_dates_are_finer_even_if_no_one_batch_shows_it(polars_engine, monkeypatch):
    monkeypatch.setattr(reading, "BATCH_ROWS", 4)
    rows = shop(17).sort("date")
    assert polars_engine.ratio(rows, every="1w")["periods"].item() == 2


def test_files_are_written_past_the_budget_and_removed(tiny_parts, tmp_path):
    shares, files = [], []

    def watch(done):
        shares.append(done)
        files.extend(tmp_path.glob("*/*"))

    options = {"every": "1d", "group_by": "sku", "temp_dir": tmp_path, "progress": watch}
    bw.in_batches(shop(), bw.ratio, **options)
    assert not files
    assert shares == sorted(set(shares))
    assert shares[0] < 0.5 < shares[-1] == 1

    bw.in_batches(shop(), bw.ratio, memory_mb=0, **options)
    assert files
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [({"memory_mb": -1}, "memory_mb"), ({"temp_dir": "no/such"}, "temp_dir")],
)
def test_bad_settings(options, message):
    with pytest.raises(bw.BullwhipError, match=message):
        bw.in_batches(shop(), bw.ratio, every="1d", **options)
