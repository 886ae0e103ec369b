"""Running contenders in turn, and printing what they took."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import polars as pl
from polars.testing import assert_frame_equal

from benchmarks.contenders import KEYS, RELEASE


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def contender(name: str, folder: Path, days: int, answer: Path) -> Cost:
    words = [sys.executable, "-m", "benchmarks.contenders", name, folder, str(days), answer]
    measured = json.loads(subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout)
    return Cost(measured["seconds"], measured["megabytes"])


def command(
    name: str, folder: Path, days: int, output: Path, *flags: str, released: bool = False
) -> Cost:
    """A subcommand's whole process, start-up included."""
    words = [sys.executable, "-m", "bullwhip_polars", name]
    words += [(folder / table).resolve() for table in ("sales", "orders")]
    words += ["--every", "1w" if days == 7 else "1d", "--output", output, *flags]
    keys = "--product" if name in ("report", "answers") else "--group-by"
    words += [word for key in KEYS for word in (keys, key)]
    started = time.perf_counter()
    with subprocess.Popen(
        words, stderr=subprocess.DEVNULL, cwd=RELEASE if released else None
    ) as run:
        _, status, usage = os.wait4(run.pid, 0)
    if status:
        raise RuntimeError(f"{words} failed")
    return Cost(time.perf_counter() - started, usage.ru_maxrss / 1000)


def medians(runs: Mapping[str, Callable[[], Cost]], repeats: int) -> dict[str, Cost]:
    """Interleaved, so that a slow spell of the machine falls on all alike."""
    rounds = [{name: run() for name, run in runs.items()} for _ in range(repeats)]
    return {
        name: Cost(*map(statistics.median, zip(*(costs[name] for costs in rounds), strict=True)))
        for name in runs
    }


def require_equal(answers: Iterable[Path], columns: Sequence[str] | None = None) -> None:
    frames = [pl.read_parquet(answer, columns=columns and list(columns)) for answer in answers]
    # Over a variance of zero, a hand-written query gives NaN or infinity where ours give null.
    finite = pl.when(pl.col(pl.Float64).is_finite()).then(pl.col(pl.Float64))
    first, *others = (frame.sort(pl.exclude(pl.Float64)).with_columns(finite) for frame in frames)
    for other in others:
        assert_frame_equal(first, other, rel_tol=1e-7, abs_tol=1e-6, check_dtypes=False)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print(flush=True)
