"""Random calls on shuffled, sparse, ragged tables, for the property tests.

`BULLWHIP_EXAMPLES=500 pytest -k random` searches harder than the default run does.
"""

import datetime as dt
import os
from dataclasses import dataclass

import polars as pl
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.tables import ARGUMENTS, INF, NAN

EXAMPLES = int(os.environ.get("BULLWHIP_EXAMPLES", "12"))

# A period length, its rough number of days, and the calendar buckets that can hold it.
_CLOCKS = [
    ("1d", 1, ["1d", "3d", "1w", "2w", "1mo"]),
    ("1d", 1, ["1w", "1mo"]),
    ("3d", 3, ["1w", "6d", "1mo"]),
    ("7d", 7, ["1w", "4w", "1mo"]),
    ("1w", 7, ["1w", "10d", "2w", "1mo", "1q"]),
    ("2w", 14, ["4w", "1mo", "1q"]),
    ("1mo", 30, ["1mo", "2mo", "1q", "1y", "9w"]),
    ("5mo", 152, ["2q", "1y"]),
    ("1q", 91, ["2q", "1y"]),
    ("1y", 365, ["1y", "3y"]),
]
_KEYS = {"store": [10, 2, None], "family": ["x", "Y", None], "sku": ["b", "a", "", None]}
_FLOWS = ["demand", "orders", "factory"]


@dataclass
class Case:
    frame: pl.DataFrame
    options: dict

    def __repr__(self):
        return f"Case({self.frame.to_dict(as_series=False)}, {self.options})"


def random_cases(method, *, infinities=False):
    """Decorate a test that takes a `case` for the method."""

    @st.composite
    def cases(take):
        # Hypothesis's own draws favour the simplest values, which a short run cannot afford.
        return draw(take(st.randoms(use_true_random=True)), method, infinities)

    quick = settings(max_examples=EXAMPLES, phases=[Phase.generate])
    return lambda test: quick(given(case=cases())(test))


def draw(random, method, infinities=False):
    every, step, buckets = random.choice([*_CLOCKS, (None, 1, []), (None, 1, [])])
    start = random.choice([-20, 0, 1000])
    if every:
        start = dt.date(random.choice([1968, 1969, 2023, 2024]), random.randint(1, 12), 1)
    length = random.choice([3, 12, 24, 24, 40])

    def moment(offset):
        return start + (dt.timedelta(days=offset) if every else offset)

    rows = _rows(random, length, step, moment, infinities)
    schema = {"store": pl.Int64, "family": pl.String, "sku": pl.String}
    schema |= {"date": pl.Date if every else pl.Int64} | dict.fromkeys(_FLOWS, pl.Float64)
    frame = pl.DataFrame(rows, schema=schema, orient="row")

    options = {
        "group_by": random.choice([None, ["store"], ["store"], ["family", "store"]]),
        "every": every,
        "origin": every and random.choice([None, moment(random.randint(-400, 400))]),
        "since": random.choice([None, None, moment(random.randint(-3 * step, length * step // 4))]),
        "until": random.choice([None, None, moment(int(length * step * random.uniform(0.7, 1.2)))]),
        "partial": random.choice([None, "drop", "keep"]),
        "span": random.choice([None, "series", "table"]),
        "missing": random.choice([None, "zero", "skip"]),
    }
    if every:
        reach = moment(-2 * step), moment((length + 2) * step)
        options, buckets = _with_calendar(random, options, buckets, *reach)
    options |= _own_options(random, method, options, buckets)
    if options.get("inventory"):
        first = pl.struct(*options["group_by"] or [], "date").is_first_distinct()
        frame = frame.with_columns(stock=pl.when(first).then("factory"))
    if method in ("supply", "diagnose"):
        options["missing"] = None
    if method in ("replay", "tradeoff"):
        options["missing"] = None
        frame = frame.with_columns(lead=pl.col("store").fill_null(3) % 7)
        if options["group_by"] and random.random() < 0.5:
            options |= {"group_by": [*options["group_by"], "lead"], "lead_time": "lead"}
    if every and random.random() < 0.3:
        hours = pl.Series([random.randrange(24) for _ in rows], dtype=pl.Int64)
        frame = frame.with_columns(pl.col("date").cast(pl.Datetime) + pl.duration(hours=hours))
    return Case(frame, {name: value for name, value in options.items() if value is not None})


def _with_calendar(random, options, buckets, first, last):
    """Half of the dated calls get a business calendar, and a third are per day."""
    options = options | {"per_day": random.choice([None, None, True])}
    kind = random.choice([None] * 4 + ["retail", "weekdays", "open days", "own periods"])
    if kind is None:
        return options, buckets
    buckets = [each for each in buckets if each != "1w" or options["every"] != "7d"]
    if kind == "retail":
        origin = dt.date(random.choice([1960, 2024]), random.randint(1, 12), 1)
        origin = random.choice([None, origin + dt.timedelta(random.randint(-3, 3))])
        pattern = random.choice(["4-5-4", "4-4-5", "5-4-4"])
        return options | {"calendar": pattern, "origin": origin}, buckets
    if kind == "weekdays":
        return options | {"calendar": kind}, buckets

    days = pl.date_range(first, last, eager=True)
    shut = random.randrange(len(days))
    shut = range(shut, shut + len(days) // 6)
    opened = [at not in shut and random.random() < 0.8 for at in range(1, len(days) - 1)]
    table = pl.DataFrame({"date": days.filter(pl.Series([True, *opened, True]))})
    if kind == "own periods":
        starts = pl.Series([random.random() < 25 / len(days) for _ in range(table.height)])
        table = table.with_columns(period=(-starts.cast(pl.Int64).cum_sum()).cast(pl.String))
        options, buckets = options | {"every": None, "origin": None}, []
    return options | {"calendar": table.sample(fraction=1, shuffle=True, seed=0)}, buckets


def _rows(random, length, step, moment, infinities):
    finer = random.random() < 0.6
    rows = []
    for _ in range(random.randint(1, 6)):
        key = [random.choice(values) for values in _KEYS.values()]
        first = random.choice([0, 0, random.randrange(length)])
        last = random.choice([length, length, random.randint(first + 1, length)])
        density = random.choice([1, 1, 1, 0.9, 0.4])
        flows = [_quantities(random, infinities) for _ in _FLOWS]
        for period in range(first, last):
            for _ in range(random.choice([1, 1, 2]) if random.random() < density else 0):
                date = moment(period * step + finer * random.randrange(step))
                rows.append([*key, date, *(quantity() for quantity in flows)])
        if random.random() < 0.3:
            rows.append([*key, None, 7, 7, 7])
    random.shuffle(rows)
    return rows


def _quantities(random, infinities):
    """A source of one flow's quantities. Quarters add up exactly in any order."""
    positive = [quarter / 4 for quarter in range(1, 120)]
    pools = [
        *[positive] * 8,
        [*positive, *[None, NAN, 0, -3] * 8],
        [0, 0, 0, 12, 24, None],
        random.choice([[0.1], [0], [None], [-2, -1, 1]]),
    ]
    if infinities:
        pools.append([*positive, *[INF, -INF] * 4])
    pool = random.choice(pools)
    return lambda: random.choice(pool)


def _policy(random, method):
    forecast = random.choice([None, "moving_average", "constant"])
    common = {
        "lead_time": random.randint(1, 4),
        "forecast": forecast,
        "alpha": random.choice([None, 0, 0.5, 1]),
        "size": random.choice([1, 3, 50]) if forecast == "moving_average" else None,
        "review": random.choice([None, None, 2, 5]),
        "pack": random.choice([None, None, 0.25, 12]),
        "returns": random.choice([None, True]),
    }
    if method == "replay":
        return common | {"smoothing": random.choice([None, 0.75, 3]), "safety_stock": 2.5}
    return common | {
        "smoothing": random.choice([None, [3.0, 0.75]]),
        "service": random.choice([None, 0.5, 0.8, 1]),
        "verdict": random.choice([None, None, True]),
        "inventory": random.choice([None, "stock"]),
        "holdout": random.choice([None, 0.3, 5]),
    }


def _own_options(random, method, shared, buckets):
    if method in ("replay", "tradeoff"):
        return _policy(random, method)
    measure = random.choice([None, "variance", "cv", "dispersion"])
    transform = random.choice([None, None, "diff", "log_diff"])
    tolerance = random.choice([None, 0, 0.25])
    product = ["sku"] if "family" in (shared["group_by"] or []) else ["family", "sku"]
    cycle = {"season": random.randint(2, 5), "method": random.choice([None, "means", "stl"])}
    if cycle["method"] == "stl" and shared["missing"] == "skip":
        transform = None
    counted = random.choice([("stock", None), ("stock", "factory"), (None, "factory")])
    supply = dict(zip(["inventory", "receipts"], counted, strict=True))
    return {
        "supply": supply,
        "check": random.choice([{}, supply]),
        "diagnose": random.choice([{}, supply]) | {"lead_time": random.choice([None, 2])},
        "ratio": {
            "measure": None if transform else measure,
            "transform": transform,
            "confidence": random.choice([None, 0.8, 0.95]),
        },
        "time_aggregation": {
            "buckets": random.sample([1, 2, 3, 10, *buckets], k=random.randint(1, 3)),
            "tolerance": tolerance,
        },
        "time_contributions": {"bucket": random.choice([2, 5, *buckets])},
        "product_aggregation": {"product": product, "tolerance": tolerance},
        "product_contributions": {"product": product},
        "product_covariance": {"product": product},
        "product_bounds": {"product": product},
        "rollup": {"levels": product, "tolerance": tolerance},
        "seasonality": {**cycle, "transform": transform, "tolerance": tolerance},
        "deseasonalize": cycle,
        "rolling": {
            "size": random.randint(2, 8),
            "step": random.choice([None, 2, 9]),
            "measure": measure,
        },
        "change_point": {"transform": transform},
        "echelons": {"flows": random.sample(_FLOWS, k=random.randint(2, 3))},
    }.get(method, ARGUMENTS.get(method, {}))
