"""Ten times the warehouse, in bounded memory: the command line, and the macro under a limit."""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.contenders import KEYS
from benchmarks.measure import Cost, contender, medians, print_table, require_equal
from benchmarks.warehouse import build


def command_line(folder: Path, every: str, answer: Path, *flags: str) -> Cost:
    """The whole process, start-up included."""
    command = [
        sys.executable,
        "-m",
        "bullwhip_polars",
        "ratio",
        folder / "sales",
        folder / "orders",
    ]
    command += ["--every", every, "--output", answer, *flags]
    command += [part for key in KEYS for part in ("--group-by", key)]
    started = time.perf_counter()
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return Cost(time.perf_counter() - started, usage.ru_maxrss / 1000)


def rows(warehouse: Path, repeats: int) -> Iterator[list[object]]:
    for every, days in (("1w", 7), ("1d", 1)):
        sizes = []
        for folder in (build(warehouse, "by_date", scale) for scale in (1, 10)):
            with TemporaryDirectory() as scratch:
                answers = [Path(scratch) / f"{at}.parquet" for at in range(3)]
                runs = {
                    "`bullwhip ratio`": partial(command_line, folder, every, answers[0]),
                    "`bullwhip ratio --no-check`": partial(
                        command_line, folder, every, answers[1], "--no-check"
                    ),
                    "`bullwhip_ratio`, `memory_limit` 6 GB": partial(
                        contender, "bullwhip_sql_limited", folder, days, answers[2]
                    ),
                }
                sizes.append(medians(runs, repeats))
                require_equal(answers)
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
