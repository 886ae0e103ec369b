"""Whether `supply` finds a lead time, and whether a stated service holds in later periods."""

import numpy as np
import polars as pl
from numpy.random import Generator

import bullwhip_polars as bw
from benchmarks.trials import tables
from benchmarks.trials.replaying import replayed

SERIES_IN_A_DRAW = 10
SMOOTHINGS = [1, 2, 4, 8]


def run(draws: int) -> dict[str, pl.DataFrame]:
    random, series = np.random.default_rng(0), SERIES_IN_A_DRAW * draws
    demands = {
        "Steady": random.poisson(random.gamma(2, 10, (96, series))),
        "Drifting": random.poisson(20 * np.exp(random.normal(0, 0.15, (96, series)).cumsum(0))),
    }
    for name, rows in tables.real_totals().items():
        whole = rows.filter(pl.len().over("sku") == pl.col("date").n_unique()).sort("date", "sku")
        if "Beer" not in name:  # Its demand is one step.
            demands[name] = whole["demand"].to_numpy().reshape(-1, whole["sku"].n_unique())
    return {
        "Lead times": pl.DataFrame([_lead_times(random, lead, series) for lead in (1, 2, 4)]),
        "Service, as stated and later": pl.DataFrame([_service(*each) for each in demands.items()]),
    }


def _lead_times(random: Generator, lead_time: int, series: int) -> dict[str, object]:
    def share(rows: pl.DataFrame, expected: int | None) -> str:
        found = bw.supply(rows, receipts="received", every="1mo", group_by="sku")["lead_time"]
        return f"{found.eq_missing(expected).mean():.1%}"

    drawn = {
        title: tables.unfilled_orders(random, lead_time, delivered, series)
        for title, delivered in (("all come", 1), ("a quarter dropped", 0.75), ("half", 0.5))
    }
    ignored = tables.shuffled_in_time(drawn["half"], random, "received")
    found = {title: share(rows, lead_time) for title, rows in drawn.items()}
    return {
        "lead time": lead_time,
        **found,
        "null, where receipts ignore orders": share(ignored, None),
    }


def _service(name: str, demand: np.ndarray) -> dict[str, object]:
    """The last quarter is hidden. Of the rest, the last third is held out, as in the report."""
    demand, seen = demand.astype(float), 3 * len(demand) // 4
    known = seen - round(seen / 3)
    demand = demand[:, demand[:known].var(axis=0) > 0]
    sku, date = np.indices(demand[:seen].T.shape).reshape(2, -1)
    rows = pl.DataFrame({"sku": sku, "date": date, "demand": demand[:seen].T.ravel()})
    tried = bw.tradeoff(rows, 1, orders="demand", holdout=seen - known, group_by="sku")
    cells = {}
    for smoothing in SMOOTHINGS:
        own = tried.filter(smoothing=smoothing)
        _, stock = replayed(demand, 1, smoothing, own["safety_stock"].to_numpy(), known)
        later = (stock[seen:] >= -1e-9).mean()
        cells[f"smoothing {smoothing}"] = f"{own['service_met'].mean():.1%}, {later:.1%}"
    return {"demand": name, "series": demand.shape[1], **cells}
