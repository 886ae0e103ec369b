"""The ratio of 40,000 series from Parquet, beside the queries that people write for it."""

import argparse
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.contenders import ANALYSES, KEYS
from benchmarks.measure import Cost, contender, medians, print_table, require_equal
from benchmarks.warehouse import build

RATIOS = {
    "floor": "read the four columns",
    "pandas": "pandas",
    "usual_polars": "usual Polars",
    "expert_polars": "expert Polars",
    "bullwhip_polars": "**`bw.ratio`**",
    "usual_sql": "usual SQL",
    "expert_sql": "expert SQL",
    "bullwhip_sql": "**`bullwhip_ratio`**",
}
ENGINES = ("polars", "sql")
CASES = {
    f"{files}, {grain}": (layout, days)
    for layout, files in (("by_date", "files by date"), ("by_key", "sorted by key"))
    for days, grain in ((7, "weeks"), (1, "days"))
}
# Each is the first contender's figure over the second's.
QUOTIENTS = {
    "pandas / `bw.ratio`": ("pandas", "bullwhip_polars", "seconds"),
    "usual Polars / `bw.ratio`": ("usual_polars", "bullwhip_polars", "seconds"),
    "expert Polars / `bw.ratio`": ("expert_polars", "bullwhip_polars", "seconds"),
    "`bw.ratio` / reading": ("bullwhip_polars", "floor", "seconds"),
    "memory: `bw.ratio` / usual Polars": ("bullwhip_polars", "usual_polars", "megabytes"),
    "usual SQL / `bullwhip_ratio`": ("usual_sql", "bullwhip_sql", "seconds"),
    "`bullwhip_ratio` / expert SQL": ("bullwhip_sql", "expert_sql", "seconds"),
} | {
    f"{name} / ratio, {label}": (f"{name}_{engine}", f"bullwhip_{engine}", "seconds")
    for engine, label in zip(ENGINES, ("Polars", "SQL"), strict=True)
    for name in ANALYSES
}


def measure(folder: Path, days: int, repeats: int) -> dict[str, Cost]:
    # The layout bears on reading alone, which all analyses share, so one layout does for them.
    analyses = ANALYSES if folder.name.startswith("by_date") else {}
    names = [*RATIOS, *(f"{name}_{engine}" for name in analyses for engine in ENGINES)]
    with TemporaryDirectory() as scratch:
        answers = {name: Path(scratch) / name for name in names}
        runs = {name: partial(contender, name, folder, days, answers[name]) for name in names}
        costs = medians(runs, repeats)
        require_equal((answers[name] for name in RATIOS if name != "floor"), [*KEYS, "ratio"])
        for name in analyses:
            require_equal(answers[f"{name}_{engine}"] for engine in ENGINES)
    return costs


def quotient(costs: dict[str, Cost], top: str, bottom: str, figure: str) -> str:
    if top not in costs:
        return ""
    return f"{getattr(costs[top], figure) / getattr(costs[bottom], figure):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the simulated warehouse is kept")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--scale", type=float, default=1)
    given = parser.parse_args()
    cases = [
        measure(build(given.folder, layout, given.scale), days, given.repeats)
        for layout, days in CASES.values()
    ]
    print_table(
        ["contender", *CASES],
        ([label, *(costs[name] for costs in cases)] for name, label in RATIOS.items()),
    )
    print_table(
        ["quotient", *CASES],
        (
            [label, *(quotient(costs, *parts) for costs in cases)]
            for label, parts in QUOTIENTS.items()
        ),
    )


if __name__ == "__main__":
    main()
