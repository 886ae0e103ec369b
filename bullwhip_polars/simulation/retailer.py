"""The retailer's stores, its sales and its usual way of ordering."""

import datetime as dt
from numbers import Integral
from typing import Literal, NamedTuple, overload

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.numerics import Floats
from bullwhip_polars.simulation.habits import LARGE_PACKS, draw_prices, order_by_habit, pack_for
from bullwhip_polars.simulation.shelves import Shelves

_Counts = NDArray[np.int32]

_FIRST_DAY = dt.date(2024, 1, 1)
_MOST_DAYS = 100_000
_MOST_CELLS = 200_000_000

# Each category's best day of the year.
_PEAKS = {"bakery": 350, "drinks": 200, "frozen": 230, "snacks": 290}
_WEEKDAY_LIFT = np.array([0.65, 0.65, 0.7, 0.85, 1.15, 1.7, 1.3])
_YEARLY_SWING = 0.22
_SHOCK_SIZE = 0.06
_SHOCK_MEMORY = 0.6

_CASE_SIZES = (12, 24, 48)
_DAYS_OF_COVER = 14
_FORECAST_DAYS = 21
_WEEKS_IN_STOCK = 3, 4
"""The opening stock in weeks of sales: for frozen food, and for the rest."""
# Stock and forecasts settle before the first day that is reported.
_WARM_UP_DAYS = 56


class Retailer(NamedTuple):
    """Two tables of `date`, `store`, `category`, `sku` and `quantity`, without rows of zero."""

    sales: pl.DataFrame
    orders: pl.DataFrame


class StockedRetailer(NamedTuple):
    """The same, and a table whose last column is `stock`: each Sunday's closing count."""

    sales: pl.DataFrame
    orders: pl.DataFrame
    stock: pl.DataFrame


@overload
def simulate(
    *,
    stores: int = ...,
    skus: int = ...,
    days: int = ...,
    seed: int = ...,
    habits: bool = ...,
    stock: Literal[False] = ...,
) -> Retailer: ...
@overload
def simulate(
    *,
    stores: int = ...,
    skus: int = ...,
    days: int = ...,
    seed: int = ...,
    habits: bool = ...,
    stock: Literal[True],
) -> StockedRetailer: ...
def simulate(
    *,
    stores: int = 4,
    skus: int = 24,
    days: int = 728,
    seed: int = 0,
    habits: bool = False,
    stock: bool = False,
) -> Retailer | StockedRetailer:
    """Simulate a retailer's daily sales, and the orders that its stores place to replace them.

    Sales peak at weekends and once a year. A few SKUs sell far more than the rest, and passing
    swings in demand move a whole category together. Each store reviews each SKU once a week and
    orders whole cases, up to two weeks of its recent sales. Reviews are spread over the week, so
    total orders are smoother than sales by day, and rougher by week.

    Parameters
    ----------
    stores, skus
        How many of each. Every store carries every SKU.
    days
        How many days, from Monday 2024-01-01. The default is 104 whole weeks.
        At most 100,000, and ``stores * skus * days`` at most 200,000,000.
    seed
        The same seed gives the same tables.
    habits
        Give each category its own way of ordering, for `causes` and `change_point` to find by week.
        Bakery chases its forecast, drinks buy ahead on deals, frozen food comes in large packs, and
        midway snacks go from weekly orders to fortnightly ones. All order on Sundays. Sales are
        the same, and gain a column `price`: the supplier's, which a deal cuts for a week.
    stock
        The same habits, with shelves that can run out, and a third table of stock counts. Orders
        take two weeks, and the supplier of frozen food drops two in five.

    Returns
    -------
    Retailer
        `sales` and `orders`, sorted by date, store and SKU.

    Examples
    --------
    >>> sales, orders = simulate(stores=2, skus=3, days=28)
    >>> sales.columns
    ['date', 'store', 'category', 'sku', 'quantity']
    """
    _validate(stores, skus, days, seed)
    for name, value in (("habits", habits), ("stock", stock)):
        if not isinstance(value, bool | np.bool_):
            raise BullwhipError(f"{name} must be True or False; got {value!r}.")
    random = np.random.default_rng(seed)
    category = np.arange(skus) * min(len(_PEAKS), skus) // skus
    popularity = 2 + random.lognormal(mean=2, sigma=0.8, size=skus)
    rates = np.outer(random.uniform(0.7, 1.3, size=stores), popularity).ravel()
    cases = np.tile(random.choice(_CASE_SIZES, size=skus), stores)

    lift = _category_lift(random, days)
    sold = _sell(random, rates, lift, np.tile(category, stores))
    shelves = _shelves(stores, category)
    if not habits and not stock:
        return Retailer(_table(sold, shelves), _table(_replenish(sold, rates, cases), shelves))

    weeks = len(sold) // 7
    prices, deals = draw_prices(random, category, weeks + 1)
    is_frozen = np.tile(category, stores) == LARGE_PACKS
    opening = np.ceil(7 * rates * np.where(is_frozen, *_WEEKS_IN_STOCK))
    stocked = Shelves(random, sold, opening, is_frozen) if stock else None
    ordered = np.zeros_like(sold)
    ordered[6::7] = order_by_habit(
        sold[: 7 * weeks].reshape(weeks, 7, -1).sum(axis=1, dtype=np.float64),
        7 * rates,
        np.tile(category, stores),
        np.tile(deals, stores),
        np.tile(pack_for(7 * popularity), stores),
        change=(_WARM_UP_DAYS + days // 2) // 7,
        shelves=stocked,
    )
    day, shelf = np.nonzero(sold[_WARM_UP_DAYS:])
    price = pl.Series("price", prices[(_WARM_UP_DAYS + day) // 7, shelf % skus])
    tables = _table(sold, shelves).with_columns(price), _table(ordered, shelves)
    if stocked is None:
        return Retailer(*tables)
    # One more than each count, since a table leaves out its zeros.
    counts = np.zeros_like(sold)
    counts[6::7] = np.array(stocked.counts) + 1
    counted = _table(counts, shelves).with_columns(stock=pl.col("quantity") - 1).drop("quantity")
    return StockedRetailer(*tables, counted)


def _validate(stores: int, skus: int, days: int, seed: int) -> None:
    least = {"stores": (stores, 1), "skus": (skus, 1), "days": (days, 1), "seed": (seed, 0)}
    for name, (value, lowest) in least.items():
        if isinstance(value, bool) or not isinstance(value, Integral) or value < lowest:
            raise BullwhipError(f"{name} must be a whole number, {lowest} or more; got {value!r}.")
    if days > _MOST_DAYS:
        raise BullwhipError(f"days must be at most {_MOST_DAYS:,}; got {days:,}.")
    cells = int(stores) * int(skus) * int(days)
    if cells > _MOST_CELLS:
        raise BullwhipError(
            f"stores * skus * days is {cells:,}, and the limit is {_MOST_CELLS:,}. "
            "Lower one of them, or simulate in parts with different seeds."
        )


def _category_lift(random: np.random.Generator, days: int) -> Floats:
    """Days by categories: demand as a multiple of its usual rate."""
    day = np.arange(-_WARM_UP_DAYS, days)[:, None]
    yearly = 1 + _YEARLY_SWING * np.cos(2 * np.pi * (day - list(_PEAKS.values())) / 364)
    shared = random.normal(size=day.shape)
    shocks = _SHOCK_SIZE * (shared + random.normal(size=yearly.shape)) / np.sqrt(2)
    for today in range(1, len(shocks)):
        shocks[today] += _SHOCK_MEMORY * shocks[today - 1]
    lift: Floats = _WEEKDAY_LIFT[day % 7] * yearly * np.exp(shocks)
    return lift


def _sell(
    random: np.random.Generator, rates: Floats, lift: Floats, category: NDArray[np.int64]
) -> _Counts:
    """Days by shelves: units sold. Shelves never run out."""
    sold = np.empty((len(lift), len(rates)), dtype=np.int32)
    for day, today in enumerate(lift):
        sold[day] = random.poisson(rates * today[category])
    return sold


def _replenish(sold: _Counts, rates: Floats, cases: NDArray[np.int64]) -> _Counts:
    """Days by shelves: units ordered under a weekly order-up-to policy."""
    # Dealing the shelves out by size, there and back, gives each weekday a like volume.
    turn = np.argsort(np.argsort(-rates)) % 14
    review_day = np.minimum(turn, 13 - turn)
    due_on = [np.flatnonzero(review_day == weekday) for weekday in range(7)]

    forecast = rates.copy()
    position = _DAYS_OF_COVER * rates
    ordered = np.zeros_like(sold)
    for day, sales in enumerate(sold):
        position -= sales
        forecast += (sales - forecast) / _FORECAST_DAYS
        due = due_on[day % 7]
        shortfall = np.maximum(_DAYS_OF_COVER * forecast[due] - position[due], 0)
        ordered[day, due] = np.ceil(shortfall / cases[due]) * cases[due]
        position += ordered[day]
    return ordered


def _shelves(stores: int, category: NDArray[np.int64]) -> pl.DataFrame:
    """A row for each store and SKU, in the order of the arrays' columns."""
    digits = max(3, len(str(len(category))))
    catalogue = pl.DataFrame(
        {
            "category": pl.Series(list(_PEAKS)).gather(category),
            "sku": [f"SKU-{number + 1:0{digits}}" for number in range(len(category))],
        }
    )
    store = np.arange(1, stores + 1, dtype=np.int32).repeat(len(category))
    return catalogue[np.tile(np.arange(len(category)), stores)].insert_column(
        0, pl.Series("store", store)
    )


def _table(quantities: _Counts, shelves: pl.DataFrame) -> pl.DataFrame:
    quantities = quantities[_WARM_UP_DAYS:]
    day, shelf = np.nonzero(quantities)
    dates = pl.Series("date", np.datetime64(_FIRST_DAY) + np.arange(len(quantities)))
    return pl.DataFrame(
        [dates.gather(day), *shelves[shelf], pl.Series("quantity", quantities[day, shelf])]
    )
