"""`change_point` on series with and without a planted change, simulated and real."""

import numpy as np
import polars as pl

import bullwhip_polars as bw
from benchmarks.trials import tables
from tests.planted import POLICIES, switch

SERIES_IN_A_DRAW = 10
DEMANDS = {
    "independent": {},
    "correlation 0.5": {"correlation": 0.5},
    "correlation 0.8": {"correlation": 0.8},
    "seasonal": {"season": 30},
}
SWITCHES = [
    ("Moving average of 4", 52),
    ("Moving average of 4", 26),
    ("Moving average of 4", 78),
    ("Packs of 48", 52),
    ("Packs of 48", 26),
    ("Review every 4", 52),
    ("Review every 4", 26),
]
ALARM = pl.col("p_value") < 0.05


def run(draws: int) -> dict[str, pl.DataFrame]:
    series, random = SERIES_IN_A_DRAW * draws, np.random.default_rng(0)
    unchanged = [
        {"policy": name, **_shares(ALARM, series, before=same, after=same)}
        for name, same in POLICIES.items()
    ]
    changed = []
    for name, at in SWITCHES:
        near = ALARM & ((pl.col("date") - at).abs() <= 8)
        policies = {"before": POLICIES["Smoothing of 3"], "after": POLICIES[name]}
        shares = _shares(near, series, at=at, **policies)
        changed.append({"from smoothing to": f"{name}, at period {at}", **shares})
    rough = {"Simulated lumpy orders": tables.random_orders(random, series)}
    for name, rows in tables.real_totals().items():
        copies = tables.copies(rows.filter(pl.len().over("sku") >= 24), series)
        rough[f"{name}, shuffled"] = tables.shuffled_in_time(copies, random, "demand", "orders")
    return {
        "False alarms": pl.DataFrame(unchanged),
        "Changes that are found": pl.DataFrame(changed),
        "Orders that grow midway": pl.DataFrame([_grown(*each) for each in rough.items()]),
    }


def _shares(event: pl.Expr, series: int, **settings: object) -> dict[str, str]:
    frames = {name: switch(series, **settings, **sales) for name, sales in DEMANDS.items()}
    return {name: _share(event, rows) for name, rows in frames.items()}


def _share(event: pl.Expr, rows: pl.DataFrame) -> str:
    return f"{bw.change_point(rows, group_by='sku').select(event.mean()).item():.1%}"


def _grown(name: str, rows: pl.DataFrame) -> dict[str, str]:
    """Of the series that have a ratio, and orders in both halves."""
    period = pl.col("date").rank("dense").cast(pl.Int64).over("sku")
    rows = rows.with_columns(date=period, late=period > pl.len().over("sku") / 2)
    halves = (pl.col("orders").filter(late=half).max() > 0 for half in (False, True))
    rows = rows.filter(pl.all_horizontal(halves).over("sku"))
    shares = {
        title: _share(
            ALARM, rows.with_columns(pl.col("orders") * times ** pl.col("late").cast(int))
        )
        for title, times in (("no change", 1), ("3 times", 3), ("10 times", 10))
    }
    return {"series": name, **shares}
