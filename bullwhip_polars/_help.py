"""What `bullwhip --help` says of each subcommand. It loads neither Polars nor NumPy."""

from collections.abc import Callable, Mapping
from typing import Annotated

import typer

_BOTH = "sales.parquet orders.parquet"
_ASKED = "habits_sales.parquet habits_orders.parquet --product sku --lead-time 2w"
_STOCKED = "--every 1w --group-by store --group-by sku stocked_sales.parquet"
_COUNTS = "stocked_stock.parquet --inventory stock"

#: Under each heading: a subcommand's summary, and the arguments of an example on the demo's files.
_TOPICS = {
    "Start here": {
        "demo": ("Explain the ratio on a simulated retailer.", "--output ."),
        "answers": ("Is there a bullwhip? Why, where, since when, and what would help?", _ASKED),
        "report": ("The same answers as a page or a workbook, with their evidence.", _ASKED),
        "check": (
            "Find what would make this data's ratios misleading.",
            f"{_BOTH} --every 1w --group-by sku",
        ),
        "diagnose": (
            "A row for each series: whether, why, since when, what helps.",
            f"{_BOTH} --every 1w --group-by sku --lead-time 2",
        ),
    },
    "The ratio": {
        "ratio": (
            "The variance of orders over that of demand.",
            f"{_BOTH} --every 1w --group-by sku",
        ),
        "rolling": ("The ratio in a moving window.", f"{_BOTH} --every 1w --size 26"),
        "echelons": (
            "The ratio at each link of a chain.",
            "chain.csv --flows shop --flows depot --flows plant",
        ),
    },
    "Why, and since when": {
        "causes": ("The ratio, split among its causes.", f"{_BOTH} --every 1w --group-by sku"),
        "change-point": (
            "When the ratio most likely changed.",
            f"{_BOTH} --every 1w --group-by category",
        ),
    },
    "Time": {
        "time-aggregation": (
            "How the ratio changes in longer buckets, and why.",
            f"{_BOTH} --buckets 1w --buckets 4w",
        ),
        "time-contributions": (
            "Each bucket's part in the ratio within buckets.",
            f"{_BOTH} --every 1w --bucket 1q",
        ),
    },
    "Products": {
        "product-aggregation": (
            "The ratio of the total against its products' ratios.",
            f"{_BOTH} --every 1w --product sku",
        ),
        "product-contributions": (
            "Which products drive the ratio.",
            f"{_BOTH} --every 1w --product sku",
        ),
        "product-covariance": (
            "How each pair of products moves together.",
            f"{_BOTH} --every 1w --product category",
        ),
        "product-bounds": (
            "Eigenvalue bounds on the ratio of the total.",
            f"{_BOTH} --every 1w --product category",
        ),
        "rollup": (
            "The ratio at every node of a hierarchy.",
            f"{_BOTH} --every 1w --levels category --levels sku",
        ),
    },
    "Seasons": {
        "seasonality": (
            "The ratio with and without the seasonal pattern.",
            f"{_BOTH} --every 1d --season 7",
        ),
        "deseasonalize": (
            "Both flows without their seasonal patterns.",
            f"{_BOTH} --every 1d --season 7",
        ),
    },
    "Policies": {
        "supply": (
            "What was ordered against what came: lead time, share delivered.",
            f"{_STOCKED} stocked_orders.parquet --inventory-file {_COUNTS}",
        ),
        "tradeoff": (
            "Smoothness against stock: the real orders beside other policies.",
            f"{_BOTH} --every 1w --lead-time 2",
        ),
        "replay": (
            "The orders and stock of one policy, on the real demand.",
            "sales.parquet --every 1w --lead-time 2 --smoothing 2",
        ),
    },
    "Shaping": {
        "totals": ("Demand and orders for every period.", f"{_BOTH} --every 1w"),
        "orders-from-inventory": (
            "Orders as demand plus the change in stock.",
            f"{_STOCKED} {_COUNTS}",
        ),
        "with-orders": (
            "Stack a sales file and an orders file.",
            f"{_BOTH} --keys sku --output flows.parquet",
        ),
    },
    "DuckDB": {
        "sql": ("Print the macros as one SQL script.", "> bullwhip.sql"),
    },
}


def application(commands: Mapping[str, Callable[..., None]], version: str) -> typer.Typer:
    """The command line. It lists every subcommand, but can run only these `commands`."""
    app = typer.Typer(
        add_completion=False, context_settings={"help_option_names": ["--help", "-h"]}
    )

    def show_version(asked: bool) -> None:
        if asked:
            print(version)
            raise typer.Exit

    flag = typer.Option("--version", callback=show_version, help="Show the version and exit.")

    @app.callback()
    def bullwhip(_: Annotated[bool, flag] = False) -> None:
        """Measure the bullwhip effect: how much more orders vary than the demand behind them."""

    for topic, subcommands in _TOPICS.items():
        for name, (summary, example) in subcommands.items():
            text = f"Example: bullwhip {name} {example}\n\n{summary}"
            add = app.command(name, help=text, short_help=summary, rich_help_panel=topic)
            add(commands.get(name, lambda: None))
    return app
