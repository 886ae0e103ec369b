"""Ten times the warehouse: the command line, in bounded memory, and the macro beside the expert."""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.contenders import KEYS
from benchmarks.measure import command, contender, medians, print_table, require_equal
from benchmarks.warehouse import build

# Without a `memory_limit`: under one, DuckDB's sum over two tables fails now and then.
QUERIES = {"`bullwhip_ratio`": "bullwhip_sql", "expert SQL": "expert_sql"}


def rows(warehouse: Path, repeats: int) -> Iterator[list[object]]:
    for every, days in (("1w", 7), ("1d", 1)):
        sizes = []
        for scale in (1, 10):
            folder = build(warehouse, "by_date", scale)
            with TemporaryDirectory() as scratch:
                answers = [Path(scratch) / f"{at}.parquet" for at in range(5)]
                ratio = partial(command, "ratio", folder, days)
                runs = {
                    "`bullwhip ratio`": partial(ratio, answers[0]),
                    "`bullwhip ratio --no-check`": partial(ratio, answers[1], "--no-check"),
                }
                if every == "1w":  # By day, these take many minutes more.
                    runs["the same in the latest release"] = partial(
                        ratio, answers[2], "--no-check", released=True
                    )
                    for at, (label, name) in enumerate(QUERIES.items(), start=3):
                        runs[label] = partial(contender, name, folder, days, answers[at])
                sizes.append(medians(runs, repeats))
                given = answers[: len(runs)]
                require_equal(given[:-1] if every == "1w" else given)
                require_equal(given, [*KEYS, "ratio"])  # The expert, who is last, gives only these.
        small, large = sizes
        for name in small:
            growth = large[name].seconds / small[name].seconds
            yield [name, every, small[name], large[name], f"{growth:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the simulated warehouse is kept")
    parser.add_argument("--repeats", type=int, default=1)
    given = parser.parse_args()
    header = ["run", "every", "45 million lines", "450 million lines", "times as long"]
    print_table(header, rows(given.folder, given.repeats))


if __name__ == "__main__":
    main()
