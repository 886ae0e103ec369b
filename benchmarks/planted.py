"""`causes` and `change_point` on series whose truth is known: `python -m benchmarks.planted`."""

import polars as pl

import bullwhip_polars as bw
from tests.planted import HARDER, POLICIES, SINGLE, diagnose, switch

SERIES = 2_000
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


def show(headings: list[str], rows: list[list[str]]) -> None:
    for cells in (headings, ["---"] * len(headings), *rows):
        print("|", " | ".join(cells), "|")
    print()


def cause_rows() -> list[list[str]]:
    rows = []
    for name, trial in (SINGLE | HARDER).items():
        result = diagnose(trial, SERIES)
        truth = ("" if size is None else f"{size:.2f}" for size in trial.truth.values())
        found = (f"{result[part].mean():.2f}" for part in trial.truth)
        named = (result["cause"] == trial.cause).mean()
        rows.append([name, *map(", ".join, (trial.truth, truth, found)), f"{named:.1%}"])
    return rows


def shares(event: pl.Expr, **settings: object) -> list[str]:
    frames = (switch(SERIES, **settings, **sales) for sales in DEMANDS.values())
    results = (bw.change_point(frame, group_by="sku") for frame in frames)
    return [f"{result.select(event.mean()).item():.1%}" for result in results]


def main() -> None:
    print(f"{SERIES:,} simulated series of 104 periods for each figure.\n")
    show(["planted", "part", "closed form", "mean found", "named"], cause_rows())
    show(
        ["false alarms under", *DEMANDS],
        [[name, *shares(ALARM, before=same, after=same)] for name, same in POLICIES.items()],
    )
    found = []
    for name, at in SWITCHES:
        near = ALARM & ((pl.col("date") - at).abs() <= 8)
        policies = {"before": POLICIES["Smoothing of 3"], "after": POLICIES[name]}
        found.append([f"{name}, at period {at}", *shares(near, at=at, **policies)])
    show(["found: from smoothing to", *DEMANDS], found)


if __name__ == "__main__":
    main()
