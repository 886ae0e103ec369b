"""A simulated warehouse of sales and order lines, as zstd Parquet in five layouts.

`by_date` has a file for each week with its rows shuffled. `by_key` has those rows in one file,
sorted by store, SKU and date, and `shuffled` has them in no order at all. Scale 1 is about 40
million sales lines, 5 million order lines and 40,000 series. `long_tail` is like `by_date`, but
spreads as many lines over 500,000 series, most of which have under ten. `wide` is a catalogue of
200,000 long part numbers at three stores, with under 7 million lines.
"""

from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl

STORES, SKUS, WEEKS = 40, 1000, 104
FIRST_DAY = date(2024, 1, 1)
LINES = {"sales": 40_000_000, "orders": 5_000_000}
TAIL_SERIES = 500_000
WIDE_PARTS, WIDE_STORES, WIDE_SHARE = 200_000, 3, 0.15
PACK = {"sales": 1, "orders": 8}


def build(folder: Path, layout: str, scale: float = 1) -> Path:
    """The folder that holds `sales/` and `orders/`, written on first use."""
    target = folder / f"{layout}-x{scale:g}"
    if (target / "complete").exists():
        return target
    weeks = build(folder, "by_date", scale) if layout in ("by_key", "shuffled") else None
    # Not in this process: the contenders that it starts would inherit its peak memory.
    with ProcessPoolExecutor(1, get_context("spawn")) as worker:
        for table in LINES:
            (target / table).mkdir(parents=True, exist_ok=True)
            if weeks:
                worker.submit(_write_one_file, target / table, weeks / table, layout).result()
            else:
                worker.submit(_write_weeks, target / table, table, scale, layout).result()
    (target / "complete").touch()
    return target


def _write_one_file(folder: Path, weeks: Path, layout: str) -> None:
    rows = pl.scan_parquet(weeks / "*.parquet")
    if layout == "by_key":
        rows.sort("store", "sku", "date").sink_parquet(folder / "all.parquet")
    else:
        rows.collect().sample(fraction=1, shuffle=True, seed=0).write_parquet(
            folder / "all.parquet"
        )


def _write_weeks(folder: Path, table: str, scale: float, layout: str) -> None:
    series, stores, spread, share, name = {
        "by_date": (STORES * SKUS, STORES, 1, 1, "SKU-{:07d}"),
        "long_tail": (TAIL_SERIES, STORES, 2.5, 1, "SKU-{:07d}"),
        "wide": (WIDE_PARTS * WIDE_STORES, WIDE_STORES, 1, WIDE_SHARE, "PART-ASSEMBLY-{:07d}"),
    }[layout]
    series = round(series * scale)
    rates = np.random.default_rng(0).lognormal(sigma=spread, size=series)
    rates *= LINES[table] * share * scale / WEEKS / rates.sum()
    skus = pl.Series([name.format(number) for number in range(series // stores + 1)])
    rng = np.random.default_rng(LINES[table])
    for week in range(WEEKS):
        season = 1 + 0.3 * np.sin(2 * np.pi * week / 52)
        lines = rng.poisson(rates * season)
        if layout == "long_tail" and table == "sales":
            lines[week::WEEKS] += 1  # So that even the slowest series has a row.
        line = rng.permutation(np.repeat(np.arange(series), lines))
        monday = FIRST_DAY + timedelta(weeks=week)
        pl.DataFrame(
            {
                "date": np.datetime64(monday) + rng.integers(7, size=line.size),
                "store": (line % stores).astype(np.int32),
                "sku": skus.gather(line // stores),
                "quantity": rng.integers(1, 6, line.size, dtype=np.int32) * PACK[table],
            }
        ).with_columns(category=pl.col("sku").str.tail(1)).write_parquet(
            folder / f"{monday}.parquet", compression="zstd"
        )
