"""The data check as a detector, on simulated tables.

A trial draws a table of 1, 10 or 50 series over one or two years, and a period of a day or a week.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

import bullwhip_polars as bw

JUDGED = {"missing_stretch", "order_cycle", "negative_flow"}
MONDAY = np.datetime64("2024-01-01")
WEEK = np.array([0.8, 0.8, 0.85, 0.95, 1.15, 1.35, 1.1])
# New Year, Easter, May Day, a Monday in May and in August, and Christmas, as days of the year.
HOLIDAYS = [0, 88, 89, 90, 91, 121, 147, 238, 358, 359, 360]


@dataclass(frozen=True)
class Flows:
    """Days by series. A zero has no row."""

    demand: np.ndarray
    orders: np.ndarray

    def table(self) -> pl.DataFrame:
        tables = []
        for name, values in vars(self).items():
            day, sku = np.nonzero(values)
            tables.append(pl.DataFrame({"date": MONDAY + day, "sku": sku, name: values[day, sku]}))
        return pl.concat(tables, how="diagonal")


def shop(random, *, rate=40, swing=0.15, calm=False, shape=(), packs=False, returns=False) -> Flows:
    """Sales that cluster, and orders that replace them and follow a two-week forecast."""
    days, series = random.choice([364, 728]), random.choice([1, 10, 50])
    day = np.arange(days)[:, None]
    season = np.exp(swing * np.cos(2 * np.pi * (day / 364 + random.random(series))))
    rates = rate * random.lognormal(0, 1, series) * season * (1 if calm else WEEK[day % 7])
    is_open = np.ones(rates.shape, bool)
    for each in shape:
        is_open &= each(random, day, series)
    lumps = random.gamma(200 if calm else 40, size=rates.shape) / (200 if calm else 40)
    demand = random.poisson(rates * is_open * lumps).astype(float)
    if returns:
        demand -= random.poisson(0.05 * rates * is_open)
    before = np.vstack([demand[:14], demand[:-14]])
    owed = np.maximum.accumulate((demand + (demand - before) * random.uniform(0, 0.7)).cumsum(0))
    pack = random.choice([6, 12, 24, 48], series) if packs else 1
    orders = np.diff(np.ceil(owed / pack) * pack, axis=0, prepend=0)
    return Flows(demand, orders * is_open)


def lifecycles(random, day, series):
    launch, end = random.integers(len(day) // 2, size=(2, series)) * (random.random(series) < 0.5)
    return (day >= launch) & (day < len(day) - end)


def off_seasons(random, day, series):
    """A third of the products are off the shelf for three to nine months of each year."""
    off = random.integers(91, 273, series) * (np.arange(series) % 3 == 2)
    return (day + random.integers(364, size=series)) % 364 >= off


def holidays(random, day, series):
    return ~np.isin(day % 364, HOLIDAYS)


def weekdays(random, day, series):
    return day % 7 < 5


CLEAN = {
    "Steady sellers, with returns": partial(shop, returns=True),
    "Slow sellers": partial(shop, rate=0.4),
    "Slow sellers ordered in packs": partial(shop, rate=0.4, packs=True),
    "New and discontinued products": partial(shop, shape=[lifecycles]),
    "Strong seasons, peak 55 times trough": partial(shop, rate=4, swing=2),
    "Products with an off-season": partial(shop, shape=[off_seasons]),
    "Eleven closed holidays": partial(shop, shape=[holidays]),
    "Holidays and a five-day week": partial(shop, shape=[holidays, weekdays]),
    "Slower sellers with strong seasons, off-seasons, launches and holidays": partial(
        shop, rate=3, swing=1.5, shape=[lifecycles, off_seasons, holidays]
    ),
}


def lose(random, flows, *, days, alone=False):
    """Demand, orders or both lose some days, in every series or only in the first."""
    length = random.integers(days[0], days[1] + 1)
    start = random.integers(21, len(flows.demand) - length - 21)
    kept = np.ones(flows.demand.shape)
    kept[start : start + length, : 1 if alone else None] = 0
    names = [["demand"], ["orders"], ["demand", "orders"]][random.integers(3)]
    return replace(flows, **{name: getattr(flows, name) * kept for name in names})


def batch(random, flows, *, cycle):
    """Orders wait for each series' next review. One in 25 slips by a day."""
    days, series = flows.orders.shape
    day = np.arange(days)[:, None]
    if cycle == "month":
        dates = MONDAY + day
        due = (dates - dates.astype("M8[M]")).astype(int) == random.integers(28, size=series)
    else:
        length, *offsets = cycle
        due = np.isin((day + random.integers(length, size=series)) % length, offsets)
    late = due & (random.random(due.shape) < 0.04)
    due = due & ~late | np.roll(late, 1, axis=0)
    placed = np.maximum.accumulate(flows.orders.cumsum(0) * due)
    return replace(flows, orders=np.diff(placed, axis=0, prepend=0))


def negate(random, flows):
    name = random.choice(["demand", "orders"])
    return replace(flows, **{name: -getattr(flows, name)})


STRETCH, CYCLE = "missing_stretch", "order_cycle"
PLANTED = [
    ("The table lacks 5 to 14 days", STRETCH, "1d 1w", partial(lose, days=(5, 14))),
    ("The table lacks 15 to 90 days", STRETCH, "1d 1w", partial(lose, days=(15, 90))),
    ("The table lacks 1 to 4 days", STRETCH, "1d 1w", partial(lose, days=(1, 4))),
    ("One series lacks 5 to 60 days, by day", STRETCH, "1d", partial(lose, days=(5, 60), alone=1)),
    ("One lacks 15 to 60 days, by week", STRETCH, "1w", partial(lose, days=(15, 60), alone=1)),
    ("One lacks 5 to 14 days, by week", STRETCH, "1w", partial(lose, days=(5, 14), alone=1)),
    ("Orders once a week, by day", CYCLE, "1d", partial(batch, cycle=(7, 0))),
    ("Orders twice a week, by day", CYCLE, "1d", partial(batch, cycle=(7, 0, 3))),
    ("Orders every two weeks", CYCLE, "1d 1w", partial(batch, cycle=(14, 0))),
    ("Orders once a month", CYCLE, "1d 1w", partial(batch, cycle="month")),
    ("A flow is negated", "negative_flow", "1d 1w", negate),
]


def codes(flows: Flows, every: str) -> set[str]:
    return set(bw.check(flows.table(), every=every, group_by="sku")["finding"])


def moves_ratio(clean: Flows, faulty: Flows, every: str) -> bool:
    """Whether the median series that the fault touches has its ratio moved by a fifth or more."""
    touched = ((clean.demand != faulty.demand) | (clean.orders != faulty.orders)).any(axis=0)
    ratios = []
    for flows in (clean, faulty):
        demand, orders = (
            values[:, touched].reshape(len(values) // (size := 7 if every == "1w" else 1), size, -1)
            for values in (flows.demand, flows.orders)
        )
        ratios.append(orders.sum(axis=1).var(axis=0) / demand.sum(axis=1).var(axis=0))
    return bool(np.median(np.abs(ratios[1] / ratios[0] - 1)) >= 0.2)


def run(draws: int) -> dict[str, pl.DataFrame]:
    trials, planted, clean = max(3 * draws // 10, 1), [], []  # These tables are large.
    for seed, (name, code, periods, plant) in enumerate(PLANTED):
        random, found = np.random.default_rng(seed), []
        for _ in range(trials):
            kind = {"rate": 400, "swing": 0.05, "calm": True} if random.integers(2) else {}
            sound = shop(random, shape=[holidays] * random.integers(2), **kind)
            faulty, every = plant(random, sound), str(random.choice(periods.split()))
            changed = faulty.table().height != sound.table().height
            if plant is negate or (changed and moves_ratio(sound, faulty, every)):
                found.append(code in codes(faulty, every))
        share = f"{sum(found) / max(len(found), 1):.0%}"
        planted.append({"planted": name, "tables that count": len(found), "found": share})
    for seed, (name, make) in enumerate(CLEAN.items(), 100):
        random = np.random.default_rng(seed)
        raised = [bool(codes(make(random), ("1d", "1w")[at % 2]) & JUDGED) for at in range(trials)]
        clean.append({"clean tables": name, "with a finding": f"{np.mean(raised):.1%}"})
    return {"Planted faults": pl.DataFrame(planted), "Clean tables": pl.DataFrame(clean)}
