"""Start-up, very small tables and very wide catalogues: `python -m benchmarks.sizes`."""

import resource
import statistics
import subprocess
import sys
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

import bullwhip_polars as bw
from benchmarks.measure import Cost, medians, print_table

# The method, its required argument, the numbers of products and of periods, and the repeats.
CALLS = [
    ("ratio", {"group_by": ["sku"]}, 10, 100, 21),
    ("check", {"group_by": ["sku"]}, 10, 100, 21),
    ("product_aggregation", {"product": "sku"}, 100_000, 104, 3),
    ("product_bounds", {"product": "sku"}, 50_000, 104, 3),
]


def write(path: str, products: int, periods: int) -> None:
    sku, date = np.indices((products, periods), dtype=np.int32).reshape(2, -1)
    demand, orders = np.random.default_rng(0).poisson(20, (2, sku.size))
    pl.DataFrame({"sku": sku, "date": date, "demand": demand, "orders": orders}).write_parquet(path)


def in_polars(path: str, method: str, arguments: dict[str, object]) -> Callable[[], object]:
    return lambda: getattr(bw, method)(pl.scan_parquet(path), **arguments).collect()


def in_sql(path: str, method: str, arguments: dict[str, object]) -> Callable[[], object]:
    import duckdb

    from bullwhip_polars.duckdb import register

    register(connection := duckdb.connect())
    connection.read_parquet(path).create_view("rows")
    named = ", ".join(f"{name} := {value!r}" for name, value in arguments.items())
    return lambda: connection.sql(f"FROM bullwhip_{method}('rows', {named})").pl()


def cost(engine: Callable[..., Callable[[], object]], repeats: int, *call: object) -> Cost:
    seconds = statistics.median(timeit.repeat(engine(*call), number=1, repeat=repeats))
    return Cost(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)


def start_up(path: str) -> None:
    def run(*words: str) -> Cost:
        command = [sys.executable, "-m", "bullwhip_polars", *words]
        whole = partial(subprocess.run, command, check=True, capture_output=True)
        return Cost(timeit.timeit(whole, number=1), 0)

    write(path, 10, 100)
    runs = {f"`{flag}`": partial(run, flag) for flag in ("--version", "--help")}
    costs = medians(runs | {"ratio": partial(run, "ratio", path, "--group-by", "sku")}, 11)
    small = costs.pop("ratio").seconds
    shares = ([flag, f"{each.seconds / small:.2f}"] for flag, each in costs.items())
    print_table(["flag", f"over a small `ratio`, of {small:.2f} s"], shares)


def main() -> None:
    rows = []
    alone = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with TemporaryDirectory() as scratch, alone:
        path = str(Path(scratch) / "rows.parquet")
        start_up(path)
        for method, arguments, products, periods, repeats in CALLS:
            alone.submit(write, path, products, periods).result()
            costs = [
                alone.submit(cost, engine, repeats, path, method, arguments).result()
                for engine in (in_polars, in_sql)
            ]
            cells = (f"{each.seconds:.3g} s, {each.megabytes:,.0f} MB" for each in costs)
            rows.append([f"`{method}`", f"{products:,} products, {periods} periods", *cells])
    print_table(["method", "simulated table", "Polars", "SQL"], rows)


if __name__ == "__main__":
    main()
