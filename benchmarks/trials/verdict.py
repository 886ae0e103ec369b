"""`answers` on whole tables: those that mislead, and those in which there is nothing to find."""

import datetime as dt
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from numpy.random import Generator

import bullwhip_polars as bw
from benchmarks.trials import tables

Table = Callable[[Generator], pl.DataFrame]

_YES = pl.col("verdict") == "bullwhip"
_CLAIMED = pl.col("verdict").is_in(["bullwhip", "some_products"])


def _has(column: str, *items: str) -> pl.Expr:
    return pl.all_horizontal(pl.col(column).list.contains(item) for item in items)


MISLEADING: dict[str, tuple[Table, str, pl.Expr]] = {
    "Growth": (tables.growth, "a bullwhip, on changes", _YES & (pl.col("transform") == "diff")),
    "Small products": (
        tables.small_products,
        "both are named",
        _CLAIMED & pl.all_horizontal(pl.col("text").str.contains(f"“P{n}”") for n in (1, 2)),
    ),
    "Daily, then weekly": (
        tables.daily_then_weekly,
        "a bullwhip, by week",
        _YES & (pl.col("every") == "1w"),
    ),
    "Wild rows": (
        tables.wild_rows,
        "a bullwhip, and the rows",
        _YES & _has("findings", "wild_rows"),
    ),
    "Surplus": (tables.surplus, "a bullwhip, of surplus", _YES & (pl.col("pattern") == "surplus")),
    "Random orders": (
        tables.random_orders,
        "a bullwhip, of batching",
        _YES & (pl.col("cause") == "batching"),
    ),
    "Tenfold orders": (
        tables.tenfold_orders,
        "a bullwhip, and the month",
        _YES & (pl.col("changed") == dt.date(2021, 10, 1)),
    ),
    "Unfilled orders": (
        tables.unfilled_orders,
        "a bullwhip, short deliveries, empty shelves",
        _YES & _has("findings", "short_deliveries", "stock_outs"),
    ),
}


def twins(random: Generator, products: int, draw: Callable[[Generator, Any], np.ndarray]) -> Any:
    """Demand and orders are drawn in the same way, so the true ratio is 1."""
    shape, size = (tables.MONTHS, products), random.lognormal(0, 1, products)
    return tables.table(*(size * draw(random, shape) for _ in range(2)))


def _steady(random: Generator, shape: Any) -> np.ndarray:
    return random.normal(100, 15, shape)


def _lumpy(random: Generator, shape: Any) -> np.ndarray:
    return (random.random(shape) < 0.4) * random.gamma(2, 25, shape)


def _slow(random: Generator, shape: Any) -> np.ndarray:
    noise = random.normal(0, 15, shape)
    for period in range(1, len(noise)):
        noise[period] = 0.7 * noise[period - 1] + 0.51**0.5 * noise[period]
    return 100 + noise


def swapped(random: Generator, rows: pl.DataFrame) -> pl.DataFrame:
    """Each series' real demand, shuffled in time twice: once as demand, and once as orders."""
    rows = tables.shuffled_in_time(rows.with_columns(orders="demand"), random, "orders")
    return tables.shuffled_in_time(rows, random, "demand")


def run(draws: int) -> dict[str, pl.DataFrame]:
    right = [
        {"table": name, "the right answer": answer, "given": _share(_drawn(table, draws), test)}
        for name, (table, answer, test) in MISLEADING.items()
    ]
    calm: dict[str, Table] = {
        f"{name}, {products} product{'s' * (products > 1)}": partial(
            twins, products=products, draw=draw
        )
        for name, draw in (("Steady", _steady), ("Lumpy", _lumpy), ("Correlation 0.7", _slow))
        for products in (1, 11, 200)
    }
    for name, rows in tables.real_totals().items():
        if "Beer" not in name:  # Its demand is one step.
            calm[f"{name}, shuffled"] = partial(swapped, rows=rows)
    events = {
        "a bullwhip claimed": _CLAIMED,
        "a change claimed": pl.col("changed").is_not_null(),
        "1 in the interval": pl.lit(1).is_between("ratio_low", "ratio_high"),
    }
    wrong = []
    for name, table in calm.items():
        answers = _drawn(table, draws)
        wrong.append({"table": name} | {title: _share(answers, e) for title, e in events.items()})
    return {"Tables that mislead": pl.DataFrame(right), "No bullwhip": pl.DataFrame(wrong)}


def _drawn(table: Table, draws: int) -> pl.DataFrame:
    random = np.random.default_rng(0)
    return pl.concat(
        bw.answers(rows, product="sku", inventory="stock" if "stock" in rows else None)
        for rows in (table(random) for _ in range(draws))
    )


def _share(answers: pl.DataFrame, event: pl.Expr) -> str:
    return f"{answers.select(event.fill_null(False).mean()).item():.1%}"
