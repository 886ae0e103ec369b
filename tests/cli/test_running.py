import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import bullwhip_polars as bw

COMMAND = [sys.executable, "-m", "bullwhip_polars"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("ratio absent.csv", "No file or folder named 'absent.csv'"),
        ("ratio", "FILE"),
        ("ratoi weeks.csv", "No such command"),
        ("ratio a b c", "Put a glob in quotes"),
        ("ratio weeks.csv --missing never", "--missing"),
        ("ratio weeks.csv --group-by sku", "No column 'sku' for --group-by"),
        ("ratio weeks.csv --group-by a,b", "repeat the flag"),
        ("ratio weeks.csv --demand demnd", "for --demand. Did you mean 'demand'?"),
        ("ratio weeks.csv --group-by date", "two roles"),
        ("ratio weeks.csv --every 1w", "Leave --every out"),
        ("ratio weeks.csv --confidence 95", "--confidence is 95"),
        ("ratio weeks.csv --quantity n", "--quantity is for two files"),
        ("ratio weeks.csv --orders-date n", "--orders-date is for a second file"),
        ("ratio weeks.csv --decimal x", "--decimal must be"),
        ("ratio weeks.csv --output weeks.csv", "is an input"),
        ("ratio *.csv --output weeks.csv", "is an input"),
        ("ratio weeks.csv --output out.txt", ".parquet"),
        ("ratio weeks.csv --output out.csv --format json", "leave --format out"),
        ("ratio weeks.csv --output absent/out.csv", "no folder"),
        ("ratio sales.parquet", "second file"),
        ("ratio flows.parquet --every week", "--every is 'week'"),
        ("ratio flows.parquet --since 2025-01-01 --until 2024-01-01", "after --until"),
        ("rolling weeks.csv", "--size"),
        ("time-aggregation flows.parquet --every 1w --buckets 1d", "--buckets has '1d'"),
        ("orders-from-inventory flows.parquet --inventory orders", "to --group-by"),
        ("with-orders weeks.csv", "needs two files"),
        ("report weeks.csv --output weeks.csv", "is an input"),
    ],
)
def test_a_wrong_call_gets_one_message(line, message, weeks, flows, bullwhip):
    run = bullwhip(line)
    assert (run.code, run.out) == (2, "")
    *notes, error = run.err.splitlines()
    assert all(note.startswith("note: ") for note in notes)
    assert error.startswith("error: ")
    assert message in error
    assert "`" not in error


def test_corruption_that_shows_only_at_collect_time(flows, bullwhip):
    data = Path("flows.parquet").read_bytes()
    Path("flows.parquet").write_bytes(data[:4] + bytes(len(data) // 2) + data[4 + len(data) // 2 :])
    run = bullwhip("ratio flows.parquet --every 1w --group-by store")
    assert run.code == 2
    assert "corrupt" in run.err


def test_standard_input(weeks, request):
    run = subprocess.run(
        [*COMMAND, "ratio", "-", "--format", "csv"],
        input="date,demand,orders\n" + weeks,
        capture_output=True,
        text=True,
        cwd=request.config.rootpath,
    )
    assert float(run.stdout.split(",")[-1]) == pytest.approx(4)


def test_a_closed_pipe_is_quiet(weeks, tmp_path, request):
    line = [*COMMAND, "totals", tmp_path / "weeks.csv", "--format", "csv"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(line, cwd=request.config.rootpath, **pipes) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_start_up_loads_no_heavy_library(request):
    heavy = {"duckdb", "altair", "fastexcel", "xlsxwriter", "pyarrow", "charset_normalizer"}
    code = "import sys, bullwhip_polars.cli; print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", code], text=True, cwd=request.config.rootpath
    )
    assert heavy & {*loaded.split()} == set()


def test_the_list_of_subcommands_needs_no_polars(tmp_path, request, bullwhip):
    (tmp_path / "polars.py").write_text("raise ImportError")
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{request.config.rootpath}"}
    listed = subprocess.check_output([*COMMAND, "--help"], env=environment, text=True)
    assert "change-point" in listed
    assert listed == bullwhip("--help").out


def test_ctrl_c_during_start_up_prints_nothing(tmp_path, request):
    (tmp_path / "polars.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{request.config.rootpath}"}
    (script := tmp_path / "bullwhip").write_text("from bullwhip_polars.cli import main")
    for line, is_ours in [
        ([*COMMAND, "ratio", "a.csv"], True),
        ([sys.executable, script], True),
        ([sys.executable, "-c", "import bullwhip_polars"], False),
    ]:
        run = subprocess.run(
            line,
            env=environment,
            capture_output=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        assert (run.returncode, run.stderr) == (130, b"") if is_ours else b"Keyboard" in run.stderr


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_control_characters_never_reach_a_terminal(form, bullwhip, monkeypatch):
    key = "a\x1b[2J\nb\r\x9b\u202e"
    pl.DataFrame({"k\x07": key, "date": [1], "demand": 1, "orders": 2}).write_parquet("a.parquet")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    run = bullwhip(f"totals a.parquet --format {form} --group-by", "k\x07")
    assert all(line.isprintable() for line in (run.out + run.err).split("\n"))
    assert "[2J\\nb\\r" in run.out
    if form == "json":
        assert json.loads(run.out)[0]["k\x07"] == key


def test_the_version_loads_no_engine():
    words = [sys.executable, "-X", "importtime", *COMMAND[1:], "--version"]
    run = subprocess.run(words, capture_output=True, text=True, check=True)
    assert run.stdout == f"bullwhip {bw.__version__}\n"
    assert "numpy" not in run.stderr
