"""How much pure noise each method calls seasonal."""

import numpy as np
import polars as pl

import bullwhip_polars as bw
from benchmarks.trials.intervals import long_table

SERIES_IN_A_DRAW = 10
SEASONS = (12, 52)
CYCLES = (2, 3, 4, 5, 10, 20)
METHODS = ("means", "stl")


def seasonal_share(noise: pl.DataFrame, season: int, method: str) -> float:
    result = bw.seasonality(noise, season, method=method, group_by="series")
    return result["demand_seasonal_share"].mean()


def run(draws: int) -> dict[str, pl.DataFrame]:
    random, rows = np.random.default_rng(0), []
    for cycles in CYCLES:
        cells = {}
        for season in SEASONS:
            noise = long_table(*random.normal(size=(2, SERIES_IN_A_DRAW * draws, cycles * season)))
            for method in METHODS:
                cells[f"{method}, season {season}"] = f"{seasonal_share(noise, season, method):.0%}"
        rows.append({"cycles": cycles, **cells})
    return {"The share of noise that is called seasonal": pl.DataFrame(rows)}
