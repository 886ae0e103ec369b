"""A user's program, written against the release: `python program.py INPUTS RESULTS`.

It calls every released method, macro and subcommand. Leave it as it is, for it stands for
programs that nobody will update. It imports nothing from the tests.
"""

import contextlib
import sys
from pathlib import Path

import duckdb
import polars as pl

import bullwhip_polars as bw
from bullwhip_polars.cli import main
from bullwhip_polars.duckdb import register

KEYS = ["store", "category", "sku"]
# Each method's own arguments, in their order.
CALLS = {
    "totals": {},
    "ratio": {"measure": "variance", "transform": "diff", "confidence": 0.9},
    "time_aggregation": {"buckets": ["2", "1mo"], "tolerance": 0.05},
    "time_contributions": {"bucket": 4},
    "product_aggregation": {"product": "sku", "tolerance": 0.05},
    "product_contributions": {"product": "sku"},
    "product_covariance": {"product": "category"},
    "product_bounds": {"product": "sku"},
    "rollup": {"levels": ["category", "sku"], "tolerance": 0.05},
    "seasonality": {"season": 7, "method": "means", "transform": None, "tolerance": 0.05},
    "deseasonalize": {"season": 7, "method": "stl"},
    "rolling": {"size": 14, "step": 7, "measure": "variance"},
    "echelons": {"flows": ["demand", "orders"]},
    "orders_from_inventory": {"inventory": "stock"},
    "check": {},
}
DAILY = {"every": "1d", "group_by": ["store"]}
EVERY_KEYWORD = {
    "demand": "orders",
    "orders": "demand",
    "date": "date",
    "every": "1w",
    "group_by": ["store", "sku"],
    "origin": "2024-01-07",
    "since": "2024-01-10",
    "until": "2024-03-20",
    "partial": "keep",
    "span": "table",
    "missing": "skip",
}
CHARTS = "totals", "rolling", "echelons", "time_aggregation", "seasonality", "product_contributions"


def cases():
    """A name for the result, the method, its own arguments and the shared keywords."""
    for method, own in CALLS.items():
        yield method, method, own, DAILY
    yield "every_keyword", "ratio", {"measure": "cv"}, EVERY_KEYWORD
    yield "weekly_check", "check", {}, {"every": "1w", "group_by": ["store", "sku"]}


def split(method, arguments):
    """A method's required argument, which goes by position, and those that go by name."""
    names = [] if method in ("totals", "ratio", "check") else [*arguments][:1]
    return [arguments[name] for name in names], {
        k: v for k, v in arguments.items() if k not in names
    }


def in_python(inputs, results):
    sales, orders = bw.scan(inputs / "sales.parquet"), bw.scan(inputs / "orders.csv", dates="date")
    stacked = sales.bullwhip.with_orders(orders, "quantity", "date", KEYS, "quantity", "date")
    found = {"with_orders": stacked.collect()}
    flows = pl.scan_parquet(inputs / "flows.parquet")
    for name, method, own, shared in cases():
        required, options = split(method, own | shared)
        found[name] = getattr(flows.bullwhip, method)(*required, **options).collect()
    found["eager"] = bw.ratio(flows.collect(), **DAILY)
    found["in_batches"] = bw.in_batches(flows, bw.ratio, memory_mb=100, **DAILY)
    found["simulate"] = bw.simulate(stores=1, skus=2, days=14, seed=1)[1]
    month = pl.col("date").dt.month()
    found["expr"] = found["totals"].select(
        ratio=bw.expr.ratio("orders", "demand"),
        bound=pl.col("orders").bullwhip.ratio("demand"),
        within=bw.expr.within_variance("orders", month),
        between=bw.expr.between_variance("orders", month),
    )
    charts = [getattr(bw.plot, name)(found[name]) for name in CHARTS]
    charts.append(bw.plot.triangles(found["time_aggregation"]))
    found["plot"] = pl.DataFrame({"drawn": [hasattr(chart, "save") for chart in charts]})
    bw.report(flows, results / "python.html", every="1w", title="A title")
    for name, frame in found.items():
        frame.write_parquet(results / f"python_{name}.parquet")


def sql_call(method, own, shared):
    def literal(value):
        return "NULL" if value is None else repr(value)

    required, options = split(method, own | shared)
    words = [*map(literal, required), *(f"{k} := {literal(v)}" for k, v in options.items())]
    return f"FROM bullwhip_{method}('flows', {', '.join(words)})"


def sql_queries():
    queries = {name: sql_call(*call) for name, *call in cases()}
    queries["with_orders"] = f"FROM bullwhip_with_orders('sales', 'orders', keys := {KEYS})"
    queries["aggregate"] = "SELECT bullwhip_ratio(stock, demand) AS ratio FROM flows"
    return queries


def load_tables(connection, inputs):
    for name in ("sales.parquet", "orders.csv", "flows.parquet"):
        connection.execute(f"CREATE TABLE {Path(name).stem} AS FROM '{inputs / name}'")


def in_sql(inputs, results):
    with duckdb.connect() as connection:
        register(connection)
        load_tables(connection, inputs)
        for name, query in sql_queries().items():
            connection.sql(query).pl().write_parquet(results / f"sql_{name}.parquet")


def run(*words):
    assert main([*map(str, words)]) == 0, words


def on_the_command_line(inputs, results):
    def flags(options):
        for name, value in options.items():
            for each in value if isinstance(value, list) else [value]:
                yield from () if each is None else (f"--{name.replace('_', '-')}", each)

    files = inputs / "sales.parquet", inputs / "orders.csv"
    for name, method, own, shared in cases():
        words = method.replace("_", "-"), inputs / "flows.parquet", *flags(own | shared)
        run(*words, "--output", results / f"cli_{name}.parquet")
    stacked = results / "cli_with_orders.parquet"
    run("with-orders", *files, *flags({"keys": KEYS}), "--output", stacked)
    with (results / "cli_printed.csv").open("w") as file, contextlib.redirect_stdout(file):
        run("ratio", *files, "--group-by", "sku", "--format", "csv", "--no-check")
    with (results / "bullwhip.sql").open("w") as file, contextlib.redirect_stdout(file):
        run("sql")
    run("report", *files, "--every", "1w", "--output", results / "cli.html")
    run("demo", "--output", results / "demo")


def store_macros(inputs, results):
    """A database file with the macros in it, and a view over each that needs no Python."""
    with duckdb.connect(results / "warehouse.duckdb") as connection:
        connection.execute((results / "bullwhip.sql").read_text().replace("TEMP MACRO", "MACRO"))
        load_tables(connection, inputs)
        for name, query in sql_queries().items():
            if name not in ("product_bounds", "deseasonalize"):
                connection.execute(f"CREATE VIEW stored_{name} AS {query}")


if __name__ == "__main__":
    inputs, results = map(Path, sys.argv[1:])
    (results / "package.txt").write_text(bw.__file__)
    for part in (in_python, in_sql, on_the_command_line, store_macros):
        part(inputs, results)
