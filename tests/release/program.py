"""A user's program, written against the releases: `python program.py RELEASE PART`.

It runs in a folder of input files, makes one part's calls, and writes each result to `results/`,
or else its error. Add calls, but change none: they stand for programs that nobody will update.
It imports nothing from the tests.
"""

import contextlib
import sys
import traceback
from functools import cache, partial
from importlib import import_module
from pathlib import Path

import duckdb
import polars as pl

import bullwhip_polars as bw
from bullwhip_polars.cli import main
from bullwhip_polars.duckdb import register, script
from bullwhip_polars.files import write

RELEASES = FIRST, SECOND = "6f56caf", "261106e"

KEYS = ["store", "category", "sku"]
DAILY = {"every": "1d", "group_by": ["store"]}
WEEKLY = {"every": "1w", "group_by": ["store", "sku"]}
EVERY_KEYWORD = WEEKLY | {
    "demand": "orders",
    "orders": "demand",
    "date": "date",
    "origin": "2024-01-07",
    "since": "2024-01-10",
    "until": "2024-03-20",
    "partial": "keep",
    "span": "table",
    "missing": "skip",
}
POLICY = {"lead_time": 2, "forecast": "moving_average", "size": 4, "review": 2, "pack": 6}
# What each release added: a method, then perhaps a dot and a name, with its arguments in order.
ADDED = {
    FIRST: {
        "totals": DAILY,
        "ratio": {"measure": "variance", "transform": "diff", "confidence": 0.9, **DAILY},
        "ratio.every_keyword": {"measure": "cv", **EVERY_KEYWORD},
        "time_aggregation": {"buckets": ["2", "1mo"], "tolerance": 0.05, **DAILY},
        "time_contributions": {"bucket": 4, **DAILY},
        "product_aggregation": {"product": "sku", "tolerance": 0.05, **DAILY},
        "product_contributions": {"product": "sku", **DAILY},
        "product_covariance": {"product": "category", **DAILY},
        "product_bounds": {"product": "sku", **DAILY},
        "rollup": {"levels": ["category", "sku"], "tolerance": 0.05, **DAILY},
        "seasonality": {"season": 7, "method": "means", "transform": None, "tolerance": 0.05}
        | DAILY,
        "deseasonalize": {"season": 7, "method": "stl", **DAILY},
        "rolling": {"size": 14, "step": 7, "measure": "variance", **DAILY},
        "echelons": {"flows": ["demand", "orders"], **DAILY},
        "orders_from_inventory": {"inventory": "stock", **DAILY},
        "check": DAILY,
        "check.weekly": WEEKLY,
    },
    SECOND: {
        "ratio.retail_calendar": {"every": "1w", "calendar": "4-4-5"},
        "totals.per_day": {"every": "1mo", "per_day": True},
        "causes": {"drivers": ["price"], "every": "1d", "group_by": ["store", "sku"]},
        "change_point": {"transform": "diff", "every": "1d", "group_by": ["store", "sku"]},
        "replay": {**POLICY, "smoothing": 2, "safety_stock": 5, "returns": True, **DAILY},
        "tradeoff": {**POLICY, "smoothing": [1, 3], "service": 0.9, **DAILY},
        "tradeoff.verdict": {"lead_time": 2, "alpha": 0.3, "verdict": True, **DAILY},
    },
}
NOTHING_REQUIRED = "totals", "ratio", "check", "causes", "change_point"
NEED_PYTHON = "product_bounds", "deseasonalize", "causes", "replay", "tradeoff"
CHARTS = "totals", "rolling", "echelons", "time_aggregation", "seasonality", "product_contributions"
CONDITIONS = [
    "date >= '2024-02-01' AND sku <> 'SKU-001'",
    "sku ~ '00[12]' OR sku RLIKE '5$'",
    "regexp_like(sku, '3') XOR (price < 2)",
    "extract(dow from date) IN (1, 2) AND price * (stock IS NULL) > 1.5",
    "initcap(lower(sku)) LIKE 'Sku-00_' AND `price` / 2 > 1",
]
FILES = "sales.parquet", "orders.csv"


def analyses(release):
    """A name for each result, with its method and arguments."""
    for each in RELEASES[: RELEASES.index(release) + 1]:
        for name, arguments in ADDED[each].items():
            yield name, name.partition(".")[0], arguments


def split(method, arguments):
    """A method's required argument, which goes by position, and those that go by name."""
    options = dict(arguments)
    return [] if method in NOTHING_REQUIRED else [options.pop(next(iter(options)))], options


def flows():
    return pl.scan_parquet("flows.parquet")


def analyse(method, arguments):
    required, options = split(method, arguments)
    return getattr(flows().bullwhip, method)(*required, **options).collect()


def stacked():
    sales, orders = bw.scan("sales.parquet"), bw.scan("orders.csv", dates="date")
    return sales.bullwhip.with_orders(orders, "quantity", "date", KEYS, "quantity", "date")


def expressions():
    month = pl.col("date").dt.month()
    return analyse("totals", DAILY).select(
        ratio=bw.expr.ratio("orders", "demand"),
        bound=pl.col("orders").bullwhip.ratio("demand"),
        within=bw.expr.within_variance("orders", month),
        between=bw.expr.between_variance("orders", month),
    )


def charts(release):
    calls = {name: arguments for name, _, arguments in analyses(release)}
    drawn = [getattr(bw.plot, name)(analyse(name, calls[name])) for name in CHARTS]
    drawn.append(bw.plot.triangles(analyse("time_aggregation", calls["time_aggregation"])))
    return pl.DataFrame({"drawn": [hasattr(chart, "save") for chart in drawn]})


def later_charts():
    change = analyse("change_point", DAILY)
    drawn = [
        bw.plot.causes(analyse("causes", DAILY)),
        bw.plot.tradeoff(analyse("tradeoff", ADDED[SECOND]["tradeoff"])),
        bw.plot.rolling(analyse("rolling", {"size": 14, **DAILY}), change=change),
    ]
    return pl.DataFrame({"drawn": [hasattr(chart, "save") for chart in drawn]})


def written():
    write(analyse("totals", DAILY), "written.csv")
    return pl.read_csv("written.csv")


def public_names():
    """What the package and its documented modules export."""
    modules = [import_module(f"bullwhip_polars.{name}") for name in ("duckdb", "spark", "dbt")]
    names = [
        f"{module.__name__}.{name}"
        for module in (bw, bw.expr, bw.plot, *modules)
        for name in module.__all__
        if hasattr(module, name)
    ]
    return pl.DataFrame({"name": names})


def in_python(release):
    calls = {name: partial(analyse, *call) for name, *call in analyses(release)} | {
        "with_orders": lambda: stacked().collect(),
        "eager": lambda: bw.ratio(flows().collect(), **DAILY),
        "in_batches": lambda: bw.in_batches(flows(), bw.ratio, memory_mb=100, **DAILY),
        "simulate": lambda: bw.simulate(stores=1, skus=2, days=14, seed=1)[1],
        "expr": expressions,
        "plot": partial(charts, FIRST),
        "write": written,
        "names": public_names,
    }
    later = {
        "plot.later": later_charts,
        "simulate.habits": lambda: bw.simulate(stores=1, skus=8, days=56, habits=True)[1],
    }
    return calls if release == FIRST else calls | later


def queries(release):
    def literal(value):
        return "NULL" if value is None else repr(value)

    found = {
        "with_orders": f"FROM bullwhip_with_orders('sales', 'orders', keys := {KEYS})",
        "aggregate": "SELECT bullwhip_ratio(stock, demand) AS ratio FROM flows",
        "ratio.of_a_path": "FROM bullwhip_ratio('flows.parquet', every := '1w')",
    }
    for name, method, arguments in analyses(release):
        required, options = split(method, arguments)
        words = [*map(literal, required), *(f"{k} := {literal(v)}" for k, v in options.items())]
        found[name] = f"FROM bullwhip_{method}('flows', {', '.join(words)})"
    return found


def with_tables(connection):
    for name in (*FILES, "flows.parquet"):
        connection.execute(f"CREATE TABLE {Path(name).stem} AS FROM '{name}'")
    return connection


@cache
def registered():
    connection = duckdb.connect()
    register(connection)
    return with_tables(connection)


def ask(query):
    return registered().sql(query).pl()


def in_sql(release):
    return {name: partial(ask, query) for name, query in queries(release).items()}


def run(*words):
    """Run a subcommand, and give the file that holds what it printed."""
    with Path("printed").open("w") as file, contextlib.redirect_stdout(file):
        assert main([*map(str, words)]) == 0, words
    return Path("printed")


def flags(options):
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        for each in value if isinstance(value, list) else [value]:
            yield from () if each is None else (flag,) if each is True else (flag, each)


def command(method, arguments, files=("flows.parquet",)):
    run(method.replace("_", "-"), *files, *flags(arguments), "--output", "output.parquet")
    return pl.read_parquet("output.parquet")


def demo():
    run("demo", "--output", "demo")
    return pl.read_parquet("demo/orders.parquet")


def on_the_command_line(release):
    printed = "ratio", *FILES, "--group-by", "sku", "--no-check", "--format"
    return {name: partial(command, *call) for name, *call in analyses(release)} | {
        "with_orders": partial(command, "with_orders", {"keys": KEYS}, FILES),
        "printed_csv": lambda: pl.read_csv(run(*printed, "csv")),
        "printed_json": lambda: pl.read_json(run(*printed, "json")),
        "sql": lambda: pl.DataFrame({"loads": [bool(duckdb.execute(run("sql").read_text()))]}),
        "demo": demo,
    }


def put(path, rows, **options):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    (rows.write_csv if path.endswith("csv") else rows.write_parquet)(path, **options)


@cache
def awkward_files():
    """Sources that look doubtful, though every value in them can be read as it is."""
    rows = pl.DataFrame(
        {
            "date": range(1, 9),
            "store": 1,
            "demand": [5, 7, 4, 9, 6, 8, 3, 7],
            "orders": [2, 12, 0, 15, 3, 11, 0, 9],
        }
    )
    for name, first, later in [
        ("whole", {}, {"demand": pl.Float64}),
        ("narrow", {"demand": pl.Float32}, {"demand": pl.Float64}),
        ("text_keys", {}, {"store": pl.String}),
    ]:
        put(f"{name}/1.parquet", rows[:4].cast(first))
        put(f"{name}/2.parquet", rows[4:].cast(later))
    put("empty/1.parquet", rows)
    put("empty/2.parquet", rows.clear().cast({"demand": pl.Float64}))
    put("csv/store=1/x.csv", rows)
    put("nostats/store=1/x.parquet", rows, statistics=False)
    put("side/x.parquet", rows)
    put("side/metadata/sales.metadata.json", rows)
    put("hive/store=1/x.parquet", rows.drop("store"))
    put("regions/east/x.parquet", rows)
    put("regions/_other/x.parquet", rows.with_columns(orders="demand"))
    rows.write_delta("appended")
    registered().execute("CREATE SCHEMA raw; CREATE TABLE raw.csv AS FROM 'side/x.parquet'")
    registered().execute('CREATE VIEW "sales.csv" AS FROM raw.csv')


def of_a_path(source):
    awkward_files()
    return ask(f"FROM bullwhip_ratio('{source}', group_by := ['store'])")


def of_a_scan(source, key="store"):
    awkward_files()
    rows = bw.scan(source).with_columns(tags=pl.concat_list("store"))
    return bw.ratio(rows, group_by=key).collect()


def kept_by(condition):
    options = {"every": "1w", "where": condition, "demand": "demand * 2 // 1"}
    return command("totals", options)


def awkward(release):
    """The second release refused the first's calls here, so it has only calls of its own."""
    if release == SECOND:
        return {f"where.{at}": partial(kept_by, each) for at, each in enumerate(CONDITIONS)}
    globs = [
        "whole",
        "narrow",
        "text_keys",
        "empty",
        "nostats/*",
        "side",
        "regions/*",
        "appended/**",
    ]
    sources = [*(f"{each}/*.parquet" for each in globs), "csv/*/*.csv", "raw.csv", '"sales.csv"']
    scans = ["hive/store=1", "regions/*/*.parquet", "appended/**/*.parquet"]
    return (
        {f"macro.{at}": partial(of_a_path, each) for at, each in enumerate(sources)}
        | {f"scan.{at}": partial(of_a_scan, each) for at, each in enumerate(scans)}
        | {"list_as_key": partial(of_a_scan, "side/x.parquet", "tags")}
    )


def report(name, **options):
    bw.report(pl.scan_parquet("year.parquet"), f"results/{name}", **options)


def report_of_two_files(name):
    run("report", *FILES, "--every", "1w", "--output", f"results/{name}")


def reports(release):
    """These write their own results."""
    whole = {"levels": ["category", "sku"], "season": 4, "buckets": ["2w", "4w"], "every": "1w"}
    whole |= {"group_by": "store", "title": "A title"}
    advice = whole | {"drivers": "price", "lead_time": "2w"}
    calls = {
        "plain.html": partial(report, "plain.html", every="1w"),
        "whole.html": partial(report, "whole.html", **whole),
        "files.html": partial(report_of_two_files, "files.html"),
    }
    later = {name: partial(report, name, **advice) for name in ("advice.html", "advice.xlsx")}
    return calls if release == FIRST else calls | later


@cache
def warehouse():
    """A database file with the macros in it."""
    connection = duckdb.connect("warehouse.duckdb")
    connection.execute(script().replace("TEMP MACRO", "MACRO"))
    return with_tables(connection)


def store_view(name, query):
    warehouse().execute(f'CREATE VIEW "stored {name}" AS {query}')
    return warehouse().sql(f'FROM "stored {name}"').pl()


def stored(release):
    """Totals with their ratio, and a view over each macro that needs no Python."""
    return {
        "period_totals": partial(analyse, "totals", DAILY),
        "period_totals.ratio": partial(analyse, "ratio", ADDED[FIRST]["ratio"]),
    } | {
        name: partial(store_view, name, query)
        for name, query in queries(release).items()
        if not name.startswith(NEED_PYTHON)
    }


PARTS = {
    "python": in_python,
    "sql": in_sql,
    "cli": on_the_command_line,
    "report": reports,
    "stored": stored,
    "awkward": awkward,
}

if __name__ == "__main__":
    release, part = sys.argv[1:]
    Path("results").mkdir()
    Path("package.txt").write_text(bw.__file__)
    releases = RELEASES if release == "today" else [release]
    calls = {name: call for each in releases for name, call in PARTS[part](each).items()}
    for name, call in calls.items():
        try:
            if (result := call()) is not None:
                result.write_parquet(f"results/{name}")
        except Exception:
            Path(f"results/{name}.error").write_text(traceback.format_exc())
