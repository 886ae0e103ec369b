"""The ratio of each series from Parquet, beside the release and the queries that people write."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.contenders import ANALYSES, KEYS
from benchmarks.measure import Cost, command, contender, medians, print_table, require_equal
from benchmarks.warehouse import build

LAYOUTS = {
    "by_date": "files by date",
    "by_key": "sorted by key",
    "shuffled": "in no order",
    "long_tail": "long tail",
    "wide": "wide catalogue",
}
RATIOS = {
    "floor": "reading",
    "bullwhip_polars": "**`bw.ratio`**",
    "released": "latest release",
    "expert_polars": "expert Polars",
}
# Each of these is the first contender's time over the second's.
ON_EVERY_LAYOUT = {
    "expert / `bw.ratio`": ("expert_polars", "bullwhip_polars"),
    "release / `bw.ratio`": ("released", "bullwhip_polars"),
    "`bw.ratio` / reading": ("bullwhip_polars", "floor"),
}
ON_ONE_LAYOUT = {
    "pandas / `bw.ratio`": ("pandas", "bullwhip_polars"),
    "usual Polars / `bw.ratio`": ("usual_polars", "bullwhip_polars"),
    "usual SQL / `bullwhip_ratio`": ("usual_sql", "bullwhip_sql"),
    "`bullwhip_ratio` / expert SQL": ("bullwhip_sql", "expert_sql"),
    "`bullwhip_ratio` / `bw.ratio`": ("bullwhip_sql", "bullwhip_polars"),
    "the command / with `--no-check`": ("command", "command_unchecked"),
    "`bullwhip answers` / `bullwhip ratio`": ("command_answers", "command"),
    "`bullwhip report` / `bullwhip ratio`": ("command_report", "command"),
} | {
    f"`{name}` / `ratio`, {label}": (f"{name}_{engine}", f"bullwhip_{engine}")
    for engine, label in (("polars", "Polars"), ("sql", "SQL"))
    for name in ANALYSES
}
# The slowest run once, and by week alone.
CONTEXT = ["idle", "pandas", "usual_polars", "usual_sql", *(f"{name}_sql" for name in ANALYSES)]


def measure(
    folder: Path, days: int, repeats: int, *, everything: bool, quick: bool
) -> dict[str, Cost]:
    """The layout bears on reading alone, so one layout does for all but the plain ratio."""
    names = [*RATIOS]
    if everything:
        names += ["expert_sql", "bullwhip_sql", *(f"{name}_polars" for name in ANALYSES)]
    once = CONTEXT if everything and days == 7 and not quick else []
    with TemporaryDirectory() as scratch:
        answers = {name: Path(scratch) / name for name in [*names, *once]}
        runs: dict[str, Callable[[], Cost]] = {
            name: partial(contender, name, folder, days, path) for name, path in answers.items()
        }
        costs = medians({name: runs.pop(name) for name in once}, 1)
        costs |= medians(runs | (commands(folder, days, scratch) if everything else {}), repeats)
        analyses = {f"{name}_{engine}" for name in ANALYSES for engine in ("polars", "sql")}
        ratios = (path for name, path in answers.items() if name not in {"floor", *analyses})
        require_equal(ratios, [*KEYS, "ratio"])
        for name in ANALYSES if once else ():
            require_equal([answers[f"{name}_polars"], answers[f"{name}_sql"]])
    return costs


def commands(folder: Path, days: int, scratch: str) -> dict[str, Callable[[], Cost]]:
    ratio = partial(command, "ratio", folder, days, Path(scratch) / "ratio.parquet")
    report = partial(command, "report", folder, days, Path(scratch) / "report.html")
    return {
        "command": ratio,
        "command_unchecked": partial(ratio, "--no-check"),
        "command_answers": partial(command, "answers", folder, days, Path(scratch) / "row.json"),
        "command_report": report,
    }


def quotient(costs: dict[str, Cost], top: str, bottom: str) -> str:
    return f"{costs[top].seconds / costs[bottom].seconds:.2f}" if top in costs else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the simulated warehouse is kept")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--scale", type=float, default=1)
    parser.add_argument("--layouts", nargs="+", choices=LAYOUTS, default=list(LAYOUTS))
    parser.add_argument("--quick", action="store_true", help="one run, by week, without context")
    given = parser.parse_args()
    repeats = 1 if given.quick else given.repeats
    cases = {}
    for at, layout in enumerate(given.layouts):
        folder = build(given.folder, layout, given.scale)
        for days, period in ((7, "weeks"), (1, "days"))[: 1 if given.quick else 2]:
            everything = at == 0 and layout == "by_date"
            costs = measure(folder, days, repeats, everything=everything, quick=given.quick)
            cases[f"{LAYOUTS[layout]}, {period}"] = costs
            print(layout, period, costs, file=sys.stderr, flush=True)
    print_table(
        ["rows", *RATIOS.values()],
        ([case, *(costs[name] for name in RATIOS)] for case, costs in cases.items()),
    )
    print_table(
        ["rows", *ON_EVERY_LAYOUT],
        (
            [case, *(quotient(costs, *pair) for pair in ON_EVERY_LAYOUT.values())]
            for case, costs in cases.items()
        ),
    )
    full = {case: costs for case, costs in cases.items() if "command" in costs}
    print_table(
        ["quotient", *full],
        (
            [label, *(quotient(costs, *pair) for costs in full.values())]
            for label, pair in ON_ONE_LAYOUT.items()
        ),
    )
    for case, costs in full.items():
        print_table([case, "cost"], costs.items())


if __name__ == "__main__":
    main()
