"""The ways to get each series' ratio from the warehouse, each run in a process of its own.

Each takes the warehouse's folder and the period in days, and gives a Polars frame.
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import polars as pl

KEYS = ["store", "sku"]
RELEASE = Path(__file__).parents[1] / "build" / "releases" / "261106e"
"""Where `make` installs the latest release."""
IDLE_SECONDS = 12
"""Polars' allocator gives memory back within about ten."""
MONDAY = 4
"""Days from 1970-01-01 to the first Monday."""

Contender = Callable[[Path, int], pl.DataFrame]


def _every(days: int) -> str:
    return "1w" if days == 7 else "1d"


def _scan(folder: Path) -> list[pl.LazyFrame]:
    return [pl.scan_parquet(folder / table / "*.parquet") for table in ("sales", "orders")]


def _flows(folder: Path, *keys: str) -> pl.LazyFrame:
    import bullwhip_polars as bw

    sales, orders = _scan(folder)
    return bw.with_orders(sales, orders, keys=[*keys, *KEYS])


def _sql(query: str, folder: Path, *, macros: bool = False) -> pl.DataFrame:
    import duckdb

    connection = duckdb.connect()
    if macros:
        from bullwhip_polars.duckdb import register

        register(connection)
    connection.execute("SET enable_progress_bar = false")
    for table in ("sales", "orders"):
        connection.read_parquet(str(folder / table / "*.parquet")).create_view(table)
    return connection.sql(query).pl()


def floor(folder: Path, days: int) -> pl.DataFrame:
    touch = pl.max("date", "store", "quantity"), pl.col("sku").str.len_bytes().max()
    return pl.concat(table.select(touch) for table in _scan(folder)).collect(engine="streaming")


def pandas(folder: Path, days: int) -> pl.DataFrame:
    import numpy as np
    import pandas as pd
    import pyarrow.parquet as pq

    def wide(table: str) -> pd.DataFrame:
        columns = [*KEYS, "date", "quantity"]
        rows = pq.read_table(folder / table, columns=columns).to_pandas(date_as_object=False)
        rows["period"] = (
            rows["date"].to_numpy().astype("datetime64[D]").astype(int) - MONDAY
        ) // days
        return rows.groupby([*KEYS, "period"])["quantity"].sum().unstack()

    demand, orders = wide("sales").align(wide("orders"))
    seen = (demand.notna() | orders.notna()).to_numpy()
    accumulate = np.logical_or.accumulate
    span = accumulate(seen, axis=1) & accumulate(seen[:, ::-1], axis=1)[:, ::-1]
    top, bottom = (flow.fillna(0).where(span).var(axis=1, ddof=0) for flow in (orders, demand))
    return pl.from_pandas((top / bottom).rename("ratio").reset_index())


def usual_polars(folder: Path, days: int) -> pl.DataFrame:
    date, cell = pl.col("date"), [*KEYS, "date"]
    sales, orders = (
        table.group_by(*KEYS, date.dt.truncate(_every(days))).agg(pl.sum("quantity").alias(flow))
        for table, flow in zip(_scan(folder), ("demand", "orders"), strict=True)
    )
    cells = sales.join(orders, on=cell, how="full", coalesce=True)
    return (
        cells.group_by(KEYS)
        .agg(first=date.min(), last=date.max())
        .select(*KEYS, date=pl.date_ranges("first", "last", _every(days)))
        .explode("date")
        .join(cells, on=cell, how="left")
        .with_columns(pl.col("demand", "orders").fill_null(0))
        .group_by(KEYS)
        .agg(ratio=pl.var("orders", ddof=0) / pl.var("demand", ddof=0))
        .collect(engine="streaming")
    )


def expert_polars(folder: Path, days: int) -> pl.DataFrame:
    sales, orders = _scan(folder)
    quantity, zero, period = pl.col("quantity").cast(pl.Float64), pl.lit(0.0), pl.col("period")
    number = ((pl.col("date").cast(pl.Int32) - MONDAY) // days).alias("period")
    flows = pl.col("demand", "orders")
    share = pl.len() / (period.max() - period.min() + 1)
    return (
        pl.concat(
            [
                sales.select(*KEYS, number, demand=quantity, orders=zero),
                orders.select(*KEYS, number, demand=zero, orders=quantity),
            ]
        )
        .group_by(*KEYS, period)
        .agg(flows.sum())
        .group_by(KEYS)
        .agg(flows.var(ddof=0) + flows.mean() ** 2 * (1 - share))
        .select(*KEYS, ratio=pl.col("orders") / pl.col("demand"))
        .collect(engine="streaming")
    )


def bullwhip_polars(folder: Path, days: int) -> pl.DataFrame:
    import bullwhip_polars as bw

    return bw.ratio(_flows(folder), every=_every(days), group_by=KEYS).collect()


def idle(folder: Path, days: int) -> pl.DataFrame:
    """Its memory is what the process still holds after ten calls."""
    for _ in range(9):
        bullwhip_polars(folder, days)
    return bullwhip_polars(folder, days)


def released(folder: Path, days: int) -> pl.DataFrame:
    assert RELEASE in Path(str(import_module("bullwhip_polars").__file__)).parents
    return bullwhip_polars(folder, days)


def usual_sql(folder: Path, days: int) -> pl.DataFrame:
    unit = "week" if days == 7 else "day"
    summed = f"SELECT store, sku, date_trunc('{unit}', date) AS period, sum(quantity)"
    query = f"""
        WITH sold AS ({summed} AS demand FROM sales GROUP BY ALL),
        ordered AS ({summed} AS orders FROM orders GROUP BY ALL),
        cells AS (FROM sold FULL JOIN ordered USING (store, sku, period)),
        grid AS (
            SELECT store, sku,
                unnest(generate_series(min(period), max(period), INTERVAL 1 {unit})) AS period
            FROM cells GROUP BY store, sku
        )
        SELECT store, sku, var_pop(coalesce(orders, 0)) / var_pop(coalesce(demand, 0)) AS ratio
        FROM grid LEFT JOIN cells USING (store, sku, period) GROUP BY ALL
    """
    return _sql(query, folder)


def expert_sql(folder: Path, days: int) -> pl.DataFrame:
    query = f"""
        WITH stacked AS (
            SELECT store, sku, date, quantity::DOUBLE AS demand, 0::DOUBLE AS orders FROM sales
            UNION ALL SELECT store, sku, date, 0, quantity FROM orders
        ), cells AS (
            SELECT store, sku, (date - DATE '1970-01-05') // {days} AS period,
                sum(demand) AS demand, sum(orders) AS orders
            FROM stacked GROUP BY ALL
        ), moments AS (
            SELECT store, sku, 1 - count(*) / (max(period) - min(period) + 1) AS quiet,
                var_pop(orders) + avg(orders) ** 2 * quiet AS top,
                var_pop(demand) + avg(demand) ** 2 * quiet AS bottom
            FROM cells GROUP BY store, sku
        )
        SELECT store, sku, top / bottom AS ratio FROM moments
    """
    return _sql(query, folder)


def bullwhip_sql(folder: Path, days: int) -> pl.DataFrame:
    query = f"""
        WITH flows AS (FROM bullwhip_with_orders('sales', 'orders', keys := {KEYS}))
        FROM bullwhip_ratio('flows', every := '{_every(days)}', group_by := {KEYS})
    """
    return _sql(query, folder, macros=True)


def _analysis(method: str, *extra_keys: str, **arguments: object) -> tuple[Contender, Contender]:
    """A method other than the plain ratio, in Polars and in SQL."""

    def in_polars(folder: Path, days: int) -> pl.DataFrame:
        import bullwhip_polars as bw

        flows = _flows(folder, *extra_keys)
        return getattr(bw, method)(flows, every=_every(days), **arguments).collect()

    def in_sql(folder: Path, days: int) -> pl.DataFrame:
        named = ", ".join(f"{name} := {value!r}" for name, value in arguments.items())
        query = f"""
            WITH flows AS (
                FROM bullwhip_with_orders('sales', 'orders', keys := {[*extra_keys, *KEYS]})
            )
            FROM bullwhip_{method}('flows', every := '{_every(days)}', {named})
        """
        return _sql(query, folder, macros=True)

    return in_polars, in_sql


ANALYSES = {
    "confidence": _analysis("ratio", confidence=0.95, group_by=KEYS),
    "time_aggregation": _analysis(
        "time_aggregation", buckets=["2w", "4w", "1mo", "1q"], group_by=KEYS
    ),
    "rollup": _analysis("rollup", "category", levels=["category", "sku", "store"]),
    "causes": _analysis("causes", group_by=KEYS),
    "change_point": _analysis("change_point", group_by=KEYS),
    "seasonality": _analysis("seasonality", season=52, group_by=KEYS),
    "tradeoff": _analysis("tradeoff", lead_time=2, group_by=KEYS),
    "diagnose": _analysis("diagnose", lead_time=2, group_by=KEYS),
    "supply": _analysis("supply", receipts="orders", group_by=KEYS),
}

CONTENDERS: dict[str, Contender] = {
    contender.__name__: contender
    for contender in (
        floor,
        pandas,
        usual_polars,
        expert_polars,
        bullwhip_polars,
        idle,
        released,
        usual_sql,
        expert_sql,
        bullwhip_sql,
    )
} | {
    f"{name}_{engine}": contender
    for name, pair in ANALYSES.items()
    for engine, contender in zip(("polars", "sql"), pair, strict=True)
}


def main(name: str, folder: str, days: str, answer: str) -> None:
    # A contender's own libraries count toward its memory, but importing them is not timed.
    if name == "pandas":
        import_module("pandas")
    elif "sql" in name:
        import_module("duckdb")
    if name == "released":
        sys.path.insert(0, str(RELEASE))
    if name.startswith(("bullwhip", "released", "idle", *ANALYSES)):
        import_module("bullwhip_polars")
    started, cpu = time.perf_counter(), time.process_time()
    result = CONTENDERS[name](Path(folder), int(days))
    seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    if name == "idle":
        time.sleep(IDLE_SECONDS)
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        megabytes = pages * resource.getpagesize() / 1e6
    result.write_parquet(answer)
    print(json.dumps({"seconds": seconds, "cpu": cpu, "megabytes": megabytes}))


if __name__ == "__main__":
    main(*sys.argv[1:])
