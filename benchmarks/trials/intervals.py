"""How often `ratio(confidence=0.95)` covers a known ratio."""

from functools import partial

import numpy as np
import polars as pl
from numpy.random import Generator

import bullwhip_polars as bw

SERIES_IN_A_DRAW = 50
PERIODS = (26, 52, 104, 365)

Flows = tuple[np.ndarray, np.ndarray, float]
"""Demand and orders, as series by periods, and their true ratio."""


def autoregressive(
    random: Generator, series: int, periods: int, rho: float, lead: int = 2
) -> Flows:
    """AR(1) demand under an order-up-to policy with the optimal forecast."""
    demand = random.normal(size=(series, periods + 1))
    demand[:, 0] /= np.sqrt(1 - rho**2)
    for period in range(periods):
        demand[:, period + 1] += rho * demand[:, period]
    orders = demand[:, 1:] + rho * (1 - rho**lead) / (1 - rho) * np.diff(demand)
    truth = 1 + 2 * rho * (1 - rho**lead) * (1 - rho ** (lead + 1)) / (1 - rho)
    return 100 + demand[:, 1:], 100 + orders, truth


def independent(
    random: Generator, series: int, periods: int, window: int = 4, lead: int = 2
) -> Flows:
    """Independent demand under a moving-average forecast.

    The optimal forecast would order exactly what was sold, and leave nothing to estimate.
    """
    demand = random.normal(100, 10, size=(series, periods + window))
    orders = demand[:, window:] + lead / window * (demand[:, window:] - demand[:, :-window])
    return demand[:, window:], orders, 1 + 2 * lead / window + 2 * (lead / window) ** 2


def case_packs(random: Generator, series: int, periods: int, rate: int, pack: int) -> Flows:
    """Poisson demand, replaced in whole packs."""
    demand = random.poisson(rate, size=(series, periods))
    sold = np.hstack([random.integers(pack, size=(series, 1)), demand]).cumsum(axis=1)
    # The open pack is equally likely to be at any level, so rounding a demand that is r units over
    # whole packs adds r * (pack - r) to the variance.
    units = np.arange(10 * rate + 50)
    chance = np.exp(-rate) * np.cumprod([1, *(rate / units[1:])])
    rounding = chance @ (units % pack * (pack - units % pack))
    return demand, pack * np.diff(sold // pack), 1 + rounding / rate


SCENARIOS = {
    "AR(1), rho 0": independent,
    **{f"AR(1), rho {rho}": partial(autoregressive, rho=rho) for rho in (0.5, 0.8, 0.9)},
    "5 a period, packs of 12": partial(case_packs, rate=5, pack=12),
    "2 a period, packs of 24": partial(case_packs, rate=2, pack=24),
}


def long_table(demand: np.ndarray, orders: np.ndarray) -> pl.DataFrame:
    """Arrays of series by periods, as rows."""
    series, date = np.indices(demand.shape).reshape(2, -1)
    return pl.DataFrame(
        {"series": series, "date": date, "demand": demand.ravel(), "orders": orders.ravel()}
    )


def coverage(intervals: pl.DataFrame, truth: float) -> float:
    """The share of intervals that hold the truth. A null interval is a miss."""
    covered = pl.lit(truth).is_between("ratio_low", "ratio_high").fill_null(False)
    return intervals.select(covered.mean()).item()


def run(draws: int) -> dict[str, pl.DataFrame]:
    random, rows = np.random.default_rng(0), []
    for name, scenario in SCENARIOS.items():
        cells = {}
        for periods in PERIODS:
            demand, orders, truth = scenario(random, SERIES_IN_A_DRAW * draws, periods)
            intervals = bw.ratio(long_table(demand, orders), group_by="series", confidence=0.95)
            cells[f"{periods} periods"] = f"{coverage(intervals, truth):.1%}"
        rows.append({"demand": name, "true ratio": f"{truth:.2f}", **cells})
    return {"Intervals that hold the true ratio": pl.DataFrame(rows)}
