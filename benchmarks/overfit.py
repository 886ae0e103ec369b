"""How much pure noise each method calls seasonal: `python -m benchmarks.overfit`."""

import numpy as np
import polars as pl

import bullwhip_polars as bw
from benchmarks.coverage import long_table

SERIES = 2_000
SEASONS = (12, 52)
CYCLES = (2, 3, 4, 5, 10, 20)
METHODS = ("means", "stl")


def seasonal_share(noise: pl.DataFrame, season: int, method: str) -> float:
    result = bw.seasonality(noise, season, method=method, group_by="series")
    return result["demand_seasonal_share"].mean()


def main() -> None:
    print(f"Mean `demand_seasonal_share` of {SERIES:,} simulated series of normal noise.\n")
    columns = [f"{method}, season {season}" for season in SEASONS for method in METHODS]
    print("| cycles |", " | ".join(columns), "|")
    print("|" + " ---: |" * (1 + len(columns)))
    random = np.random.default_rng(0)
    for cycles in CYCLES:
        cells = []
        for season in SEASONS:
            noise = long_table(*random.normal(size=(2, SERIES, cycles * season)))
            cells += [f"{seasonal_share(noise, season, method):.0%}" for method in METHODS]
        print(f"| {cycles} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
