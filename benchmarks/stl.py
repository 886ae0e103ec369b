"""STL beside a loop over statsmodels: `python -m benchmarks.stl`."""

import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
import polars as pl
from statsmodels.tsa.seasonal import STL

import bullwhip_polars as bw
from bullwhip_polars.numerics.stl import seasonal_parts

T = TypeVar("T")

SAMPLE = 100
RUNS = 3

# The number of series, their shortest and longest length, and the season.
SHAPES = {
    "20,000 series of 156 weeks": (20_000, 156, 156, 52),
    "20,000 series of 728 days": (20_000, 728, 728, 7),
    "20,000 series of 104 to 260 weeks": (20_000, 104, 260, 52),
    "1 series of 20,000 days": (1, 20_000, 20_000, 7),
}


def best_of_runs(work: Callable[[], T]) -> tuple[float, T]:
    """The shortest time, and the result."""
    seconds = []
    for _ in range(RUNS):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def simulated_table(lengths: np.ndarray, season: int, random: np.random.Generator) -> pl.DataFrame:
    series = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    date = np.concatenate([np.arange(length, dtype=np.int32) for length in lengths])
    rate = 50 + 20 * np.sin(2 * np.pi * date / season)
    demand, orders = (random.poisson(rate).astype(np.float64) for _ in range(2))
    return pl.DataFrame({"series": series, "date": date, "demand": demand, "orders": orders})


def measure(count: int, shortest: int, longest: int, season: int) -> tuple[float, ...]:
    """Seconds for the loop, the kernel and `deseasonalize`, and their largest disagreement."""
    random = np.random.default_rng(0)
    lengths = random.integers(shortest, longest + 1, size=count)
    table = simulated_table(lengths, season, random)
    flows = [table[name].to_numpy() for name in ("demand", "orders")]
    ends = lengths.cumsum()[:SAMPLE]
    sample = [np.split(flow[: ends[-1]], ends[:-1]) for flow in flows]

    loop, expected = best_of_runs(
        lambda: [np.hstack([STL(x, period=season).fit().seasonal for x in flow]) for flow in sample]
    )
    kernel, parts = best_of_runs(lambda: [seasonal_parts(flow, lengths, season) for flow in flows])
    public, result = best_of_runs(
        lambda: bw.deseasonalize(table, season, method="stl", group_by="series")
    )

    answers = [*parts, result["demand_seasonal"].to_numpy(), result["orders_seasonal"].to_numpy()]
    error = np.abs(np.array([answer[: ends[-1]] for answer in answers]) - expected * 2).max()
    if not error <= 1e-9:
        raise SystemExit(f"The seasonal parts differ from statsmodels by {error}.")
    return loop * lengths.sum() / ends[-1], kernel, public, error


def main() -> None:
    print(
        f"Both flows of simulated series, best of {RUNS} runs. The loop is timed on the first "
        f"{SAMPLE} series, on arrays, and scaled up; answers are compared on those series.\n"
    )
    print("| data | season | statsmodels loop | kernel | `bw.deseasonalize` | largest difference |")
    print("| --- |" + " ---: |" * 5)
    for name, shape in SHAPES.items():
        loop, *ours, error = measure(*shape)
        cells = " | ".join(f"{seconds:.3g} s ({loop / seconds:.1f}x)" for seconds in ours)
        print(f"| {name} | {shape[-1]} | {loop:.3g} s | {cells} | {error:.0e} |", flush=True)


if __name__ == "__main__":
    main()
