"""`causes` on series whose cause or pattern is planted, and on real ones."""

from collections.abc import Callable

import numpy as np
import polars as pl

import bullwhip_polars as bw
from benchmarks.trials import tables
from bullwhip_polars.numerics.causes import PARTS
from bullwhip_polars.numerics.patterns import PATTERNS
from tests.planted import HARDER, SHAPES, SINGLE, diagnose, shaped

SERIES_IN_A_DRAW = 10


def run(draws: int) -> dict[str, pl.DataFrame]:
    random = np.random.default_rng(0)
    series = SERIES_IN_A_DRAW * draws
    totals = tables.real_totals()
    found = {
        "Planted causes": [_cause(name, series) for name in SINGLE | HARDER],
        "Planted patterns": [_pattern(name, series) for name in SHAPES],
        "Simulated tables that mislead": _misleading(random, draws),
        "Real series that amplify": [_real(name, rows) for name, rows in totals.items()],
        "Real orders, shuffled in time": [
            _shuffled(name, rows, random, series) for name, rows in totals.items()
        ],
    }
    return {title: pl.DataFrame(rows) for title, rows in found.items() if rows}


def _why(rows: pl.DataFrame) -> pl.DataFrame:
    """Dates become period numbers: every table here has a row for each period."""
    return bw.causes(
        rows.with_columns(pl.col("date").rank("dense").cast(pl.Int64)), group_by="sku", detail=True
    )


def _share(result: pl.DataFrame, **named: str) -> str:
    return f"{result.filter(**named).height / result.height:.1%}"


def _cause(name: str, series: int) -> dict[str, str]:
    trial = (SINGLE | HARDER)[name]
    result = diagnose(trial, series)
    sizes = ("" if size is None else f"{size:.2f}" for size in trial.truth.values())
    return {
        "planted": name,
        "part": ", ".join(trial.truth),
        "closed form": ", ".join(sizes),
        "mean found": ", ".join(f"{result[part].mean():.2f}" for part in trial.truth),
        "named": _share(result, cause=trial.cause),
    }


def _pattern(name: str, series: int) -> dict[str, str]:
    pattern, _ = SHAPES[name]
    frames = {
        "36 periods": shaped(name, series, 36),
        "104 periods": shaped(name, series),
        "104, seasonal demand": shaped(name, series, season=30),
    }
    shares = {title: _share(_why(rows), pattern=pattern) for title, rows in frames.items()}
    return {"planted": name, "pattern": pattern, **shares}


def _misleading(random: np.random.Generator, draws: int) -> list[dict[str, str]]:
    def drawn(table: Callable[[np.random.Generator], pl.DataFrame]) -> pl.DataFrame:
        own = (
            table(random).with_columns(sku=pl.format(f"{at} {{}}", "sku")) for at in range(draws)
        )
        return _why(pl.concat(own))

    lumpy = _why(tables.random_orders(random, SERIES_IN_A_DRAW * draws))
    wild = drawn(tables.wild_rows).filter(pl.col("sku").str.contains("P[01]$"))
    cases = [
        ("No order in three months of five", lumpy, {"cause": "batching"}),
        ("1.4 times demand", drawn(tables.surplus), {"cause": "unexplained", "pattern": "surplus"}),
        ("One wild row", wild, {"cause": "unexplained", "pattern": "one_off"}),
    ]
    return [
        {"orders": name, "right": ", ".join(right.values()), "named": _share(result, **right)}
        for name, result, right in cases
    ]


def _real(name: str, rows: pl.DataFrame) -> dict[str, object]:
    """Each series counts once: under its cause, or if that is `unexplained`, under its pattern."""
    result = _why(rows).filter(pl.col("cause") != "none")
    unexplained = result.filter(cause="unexplained")
    causes = {part: result.filter(cause=part).height for part in PARTS[:3]}
    patterns = {pattern: unexplained.filter(pattern=pattern).height for pattern in PATTERNS}
    return {"data": name, "series": result.height, **causes, **patterns}


def _shuffled(
    name: str, rows: pl.DataFrame, random: np.random.Generator, series: int
) -> dict[str, object]:
    rows = tables.copies(rows, series)
    result = _why(tables.shuffled_in_time(rows, random, "orders")).drop_nulls("cause")
    patterns = {pattern: _share(result, pattern=pattern) for pattern in ("timing", "waves")}
    return {"data": name, "reaction": _share(result, cause="reaction"), **patterns}
