"""The tables that trials draw on. Each has `date`, `sku`, `demand` and `orders`.

The simulated ones have the traits of real tables that mislead. Real ones come from the folder named
by BULLWHIP_REAL_DATA, and the clinics from the file named by BULLWHIP_CLINICS: USAID's Train.csv,
from the Intelligent Forecasting Challenge. A trial leaves out the rows whose data is absent.
"""

import datetime as dt
import os
from pathlib import Path

import numpy as np
import polars as pl
from numpy.random import Generator

import bullwhip_polars as bw

MONTHS = 42
MONDAY = dt.date(2020, 1, 6)


def table(
    demand: np.ndarray, orders: np.ndarray, days: int = 0, **more: np.ndarray
) -> pl.DataFrame:
    """From arrays of periods by products: months, or periods of `days`."""
    periods, products = demand.shape
    dates = [
        MONDAY + dt.timedelta(days * at) if days else dt.date(2020 + at // 12, at % 12 + 1, 1)
        for at in range(periods)
    ]
    columns = {"demand": demand, "orders": orders, **more}
    return pl.DataFrame(
        {
            "date": pl.Series(dates).gather(np.arange(periods).repeat(products)),
            "sku": [f"P{at}" for at in range(products)] * periods,
            **{name: values.ravel().astype(float) for name, values in columns.items()},
        }
    )


def lumpy(random: Generator, products: int) -> tuple[np.ndarray, np.ndarray]:
    """Erratic demand, and orders in two months of five that take no notice of it."""
    shape = (MONTHS, products)
    demand = random.poisson(random.gamma(2, 10, shape))
    return demand, (random.random(shape) < 0.4) * random.gamma(2, 25, shape).round()


def growth(random: Generator) -> pl.DataFrame:
    """A trend hides that orders swing about ten times as much."""
    demand = (100 + 5 * np.arange(MONTHS)[:, None] + random.normal(0, 8, (MONTHS, 3))).round()
    return table(demand, (demand + random.normal(0, 24, demand.shape)).round())


def small_products(random: Generator) -> pl.DataFrame:
    """P1 and P2 amplify, beside a large product that hardly does."""
    demand = random.normal([1000, 100, 50], [200, 15, 8], (120, 3)).round()
    orders = demand + random.normal(0, [1, 22, 12], demand.shape)
    orders[:, 0] = 1000 + 1.1 * (random.permutation(demand[:, 0]) - 1000)
    return table(demand, orders.round())


def wild_rows(random: Generator) -> pl.DataFrame:
    """Two rows, of 10,000 and 8,000, outweigh all the rest."""
    demand = random.poisson(60, (MONTHS, 20))
    demand[:, :2] = random.poisson(6, (MONTHS, 2))
    orders = np.maximum(demand + random.integers(-25, 26, demand.shape), 0)
    orders[:, :2] = demand[:, :2]
    orders[23, 0], orders[12, 1] = 10_000, 8_000
    return table(demand, orders)


def random_orders(random: Generator, products: int = 200) -> pl.DataFrame:
    return table(*lumpy(random, products))


def tenfold_orders(random: Generator, products: int = 200) -> pl.DataFrame:
    """Lumpy orders are ten times as large from October 2021."""
    demand, orders = lumpy(random, products)
    orders[MONTHS // 2 :] *= 10
    return table(demand, orders)


def surplus(random: Generator) -> pl.DataFrame:
    """Orders are 1.4 times demand throughout."""
    demand = random.poisson(100, (104, 3))
    return table(demand, (1.4 * demand + random.normal(0, 3, demand.shape)).round(), days=7)


def daily_then_weekly(random: Generator) -> pl.DataFrame:
    """From day 280, each Sunday has the week's totals."""
    demand = random.poisson(100, (420, 3)).astype(float)
    orders = demand + random.normal(0, 20, demand.shape).round()
    for flow in (demand, orders):
        flow[286::7] = flow[280:].reshape(-1, 7, 3).sum(1)
    day = np.arange(420)
    return table(demand, orders, days=1).filter(np.repeat((day < 280) | (day % 7 == 6), 3))


def unfilled_orders(
    random: Generator, lead_time: int = 1, delivered: float = 0.45, products: int = 20
) -> pl.DataFrame:
    """Each month tops the shelf up to 60. The supplier drops orders, and lost sales stay lost."""
    wanted = random.poisson(random.gamma(2, 10, (MONTHS, products)))
    stock, on_order, rows = np.full(products, 60.0), [np.zeros(products)] * lead_time, []
    for want in wanted:
        received = on_order.pop(0) * (random.random(products) < delivered)
        sold = np.minimum(want, stock + received)
        stock = stock + received - sold
        on_order.append(np.maximum(60 - stock, 0))
        rows.append((sold, on_order[-1], stock, received))
    demand, orders, stocks, receipts = np.array(rows).transpose(1, 0, 2)
    return table(demand, orders, stock=stocks, received=receipts)


def drifting_demand(random: Generator, months: int = 72) -> pl.DataFrame:
    demand = random.poisson(20 * np.exp(random.normal(0, 0.15, (months, 50)).cumsum(0)))
    return table(demand, (demand * random.gamma(2, 0.5, demand.shape)).round())


def clinics() -> pl.DataFrame | None:
    """Monthly, with `stock` and `received`. A `sku` is one `product` at one `site`."""
    if not (path := os.environ.get("BULLWHIP_CLINICS")):
        return None
    return pl.read_csv(path).select(
        date=pl.date("year", "month", 1),
        sku=pl.format("{} {}", "site_code", "product_code"),
        site="site_code",
        product="product_code",
        demand="stock_distributed",
        orders="stock_ordered",
        stock="stock_end",
        received="stock_received",
    )


def supplygraph() -> pl.DataFrame | None:
    """Daily. Production stands for orders."""
    sales, made = (_real(f"supplygraph_{flow}.csv") for flow in ("sales", "production"))
    return None if sales is None or made is None else bw.with_orders(sales, made, keys="sku")


def beer_game() -> pl.DataFrame | None:
    """The retailers, by week number. A `sku` is one team."""
    if (rows := _real("beer_game.csv")) is None:
        return None
    team = pl.format("{} {}", "game", "team")
    return rows.select(date="week", sku=team, demand="customer", orders="retailer")


def real_totals() -> dict[str, pl.DataFrame]:
    """Each real table that is at hand, with a row for every period of a series."""
    real = {
        "Clinics, by month": (clinics(), "1mo"),
        "SupplyGraph, by week": (supplygraph(), "1w"),
        "Beer game, retailers": (beer_game(), None),
    }
    return {
        name: bw.totals(rows, every=every, group_by="sku").fill_null(0)
        for name, (rows, every) in real.items()
        if rows is not None
    }


def copies(rows: pl.DataFrame, series: int) -> pl.DataFrame:
    """The table, as often as it takes to have so many series."""
    count = -(-series // rows["sku"].n_unique())
    return pl.concat(rows.with_columns(sku=pl.format(f"{at} {{}}", "sku")) for at in range(count))


def shuffled_in_time(rows: pl.DataFrame, random: Generator, *columns: str) -> pl.DataFrame:
    """Within each `sku`, the values of some columns move together to other dates."""
    rows = rows.sort("sku", "date")
    moved = rows.sort("sku", pl.Series(random.random(rows.height)))
    return rows.with_columns(moved.select(columns))


def _real(name: str) -> pl.DataFrame | None:
    folder = os.environ.get("BULLWHIP_REAL_DATA")
    return pl.read_csv(Path(folder, name), try_parse_dates=True) if folder else None
