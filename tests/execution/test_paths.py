"""Arrays or rows, tiles or loose entries: the data picks the path, and the result is the same."""

import datetime as dt

import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.execution import ordering, parts, reading, tiles
from bullwhip_polars.series.storage import dense_moments, sparse
from tests.cases import random_cases
from tests.engines import Eager
from tests.tables import ARGUMENTS, MONDAY, OF_STOCK, assert_agrees, assert_same


@pytest.mark.parametrize("method", ARGUMENTS)
def test_random_calls_give_the_same_from_arrays_and_from_rows(monkeypatch, method):
    monkeypatch.setattr(dense_moments, "CHUNK_CELLS", 60)

    @random_cases(method, infinities=method in ("ratio", "time_aggregation", "seasonality"))
    def agrees(case):
        results = []
        for cells, loop in ((0, 0), (10**4, 0), (10**4, 10**9)):
            monkeypatch.setattr(sparse, "CELLS_PER_ENTRY", cells)
            monkeypatch.setattr(dense_moments, "CELLS_FOR_A_LOOP", loop)
            results.append(Eager().run(method, case.frame, **case.options))
            assert_same(results[-1], results[0])

    agrees()


def lines(count, skus, days):
    random = np.random.default_rng(count)
    quantities = random.lognormal(size=(2, count))
    return pl.DataFrame(
        {
            "store": random.integers(3, size=count),
            "sku": pl.Series((skus * random.random(count) ** 3).astype(int)).cast(pl.String),
            "date": np.datetime64(MONDAY) + random.integers(days, size=count),
            "demand": quantities[0],
            "orders": quantities[1],
        }
    ).with_columns(pl.when(pl.col("orders") > 1).then("orders"))


LAYOUTS = {
    "shuffled": lambda rows: rows,
    "by date": lambda rows: rows.sort("date"),
    "by date, backwards": lambda rows: rows.sort("date", descending=True),
    "by key": lambda rows: rows.sort("store", "sku", "date"),
}


@pytest.mark.parametrize("memory_mb", [None, 0, 1])
@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_totals_are_right_when_tiles_must_make_room(monkeypatch, layout, memory_mb):
    for name, value in {"STRIP_BITS": 3, "ROWS_FOR_A_TILE": 4, "POOL_BYTES": 50_000}.items():
        monkeypatch.setattr(tiles, name, value)
    monkeypatch.setattr(reading, "BATCH_ROWS", 200)
    monkeypatch.setattr(parts, "PART_CELLS", 3000)
    monkeypatch.setattr(ordering, "_FEWEST_ROWS", 0)
    rows, cell = layout(lines(8000, 30, 150)), ["store", "sku", "date"]
    options = {"every": "1d", "group_by": cell[:2]}
    if memory_mb is None:
        found = bw.totals(rows, **options)
    else:
        found = bw.in_batches(rows, bw.totals, memory_mb=memory_mb, **options)
    assert found.equals(found.sort(cell))
    assert_same(found.filter(pl.col("demand") > 0), rows.group_by(cell).sum().sort(cell))


def test_a_stray_date_takes_only_its_own_series_off_the_arrays(monkeypatch):
    monkeypatch.setattr(tiles, "STRIP_BITS", 1)
    monkeypatch.setattr(parts, "PART_CELLS", 100)
    rows = lines(600, 6, 40)
    stray = rows.head(1).with_columns(date=dt.date(9999, 12, 31))
    assert_agrees(Eager(), "ratio", pl.concat([rows, stray]), every="1y", group_by="sku")


@pytest.mark.parametrize("cells", [0, 16], ids=["rows", "arrays"])
def test_every_run_gives_the_same_bytes(monkeypatch, cells):
    monkeypatch.setattr(sparse, "CELLS_PER_ENTRY", cells)
    monkeypatch.setattr(tiles, "STRIP_BITS", 5)
    monkeypatch.setattr(reading, "BATCH_ROWS", 20_000)
    monkeypatch.setattr(parts, "PART_CELLS", 20_000)
    rows = lines(60_000, 60, 200).lazy()
    calls = {name: own for name, own in ARGUMENTS.items() if name not in OF_STOCK}
    calls |= {"supply": {"receipts": "orders"}}
    calls |= {"ratio": {"confidence": 0.9, "transform": "diff"}, "check": {}}
    for method, own in calls.items():
        keys = ["store"] if {"product", "levels"} & {*own} else ["store", "sku"]
        query = getattr(bw, method)(rows, every="1d", group_by=keys, **own)
        assert query.collect().equals(query.collect()), method
