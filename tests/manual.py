"""Runs a page of the manual as its reader would, in a folder that holds the demo's files.

A `text` block right under a `python`, `sql` or `sh` block is what that block prints, with long
lines wrapped. One line of `...` in it stands for lines that are left out.

After a change to what the program prints, `python -m tests.manual [PAGE ...]` brings those blocks
up to date, and redraws a page's charts if they were deleted. The sentences around need rereading.
"""

import io
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tempfile
import textwrap
from contextlib import ExitStack, chdir, redirect_stderr, redirect_stdout
from functools import cached_property
from pathlib import Path
from unittest import mock

import duckdb

from bullwhip_polars.cli import main
from bullwhip_polars.duckdb import register

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("docs/*/*.md"))]
EXAMPLE = re.compile(
    r"^```(?P<language>python|sql|sh)\n(?P<code>.*?)^```\n(?:\n```text\n(?P<shown>.*?)^```\n)?",
    re.MULTILINE | re.DOTALL,
)
_WIDTH = 100
_LEFT_OUT = "..."
# These install, build or benchmark, or have tests of their own.
_NOT_RUN = re.compile(r"(pip|make|duckdb|dbt|python -m) |cd docs/dbt_example|.*\bs3://")


def furnish(folder):
    """What the reader has: the demo's files, and the clone's small inputs."""
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        assert main(["demo", "--output", str(folder)]) == 0
    for name in ("fixtures/exports", "docs/walkthrough"):
        shutil.copytree(ROOT / name, folder / name)


def rerun(page, folder):
    """The page's text, with what its examples print today."""
    with chdir(folder), mock.patch.dict(os.environ, COLUMNS=str(_WIDTH)), _Reader() as reader:
        return EXAMPLE.sub(reader.follow, page.read_text("utf-8"))


class _Reader(ExitStack):
    """One Python session, one DuckDB connection and one shell for a whole page."""

    def __init__(self):
        super().__init__()
        self.names = {}

    @cached_property
    def connection(self):
        connection = self.enter_context(duckdb.connect())
        register(connection)
        return connection

    def follow(self, example):
        language, code, shown = example.groups()
        screen = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
        with redirect_stdout(screen), redirect_stderr(screen):
            failed = getattr(self, language)(code)
        printed = screen.buffer.getvalue().decode()
        assert bool(failed) == ("error:" in (shown or "")), code + printed
        if shown is None:
            return example[0]
        return f"```{language}\n{code}```\n\n```text\n{_as_shown(printed, like=shown)}\n```\n"

    def python(self, code):
        exec(code, self.names)

    def sql(self, code):
        for statement in self.connection.extract_statements(code):
            if statement.type != duckdb.StatementType.SELECT:
                self.connection.execute(statement)
                continue
            self.connection.execute(f"CREATE OR REPLACE TEMP TABLE shown AS {statement.query}")
            result = self.connection.table("shown")
            assert len(result), statement.query
            print(result)

    def sh(self, code):
        lines = code.replace("\\\n", " ").splitlines()
        return any([_command(line) for line in lines if not _NOT_RUN.match(line)])  # noqa: C419


def _command(line):
    """Run one line of shell, in this process if that can be done, and give its exit code."""
    match words := shlex.split(line, comments=True):
        case ["bullwhip", *arguments] if not {"|", ">"} & {*words}:
            return main(arguments)
        case ["cd", folder]:
            os.chdir(folder)
        case ["python", script]:
            runpy.run_path(script, run_name="__main__")
        case [_, *_]:
            ours = f'bullwhip() {{ {shlex.quote(sys.executable)} -m bullwhip_polars "$@"; }}'
            done = subprocess.run(
                ["bash", "-o", "pipefail", "-c", f"{ours}; {line}"],
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=os.environ | {"PYTHONPATH": str(ROOT)},
                check=False,
            )
            sys.stdout.buffer.write(done.stdout)
            return done.returncode
    return 0


def _as_shown(printed, like):
    lines = [part for line in printed.rstrip().splitlines() for part in _wrapped(line.rstrip())]
    model = like.splitlines()
    if _LEFT_OUT in model:
        head = model.index(_LEFT_OUT)
        lines[head : len(lines) - len(model[head + 1 :])] = [_LEFT_OUT]
    return "\n".join(lines)


def _wrapped(line):
    if len(line) <= _WIDTH:
        return [line]
    return textwrap.wrap(line, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def _refresh(page):
    with tempfile.TemporaryDirectory() as name:
        furnish(folder := Path(name))
        page.write_text(text := rerun(page, folder), "utf-8")
        for link in re.findall(r"!\[.*?\]\((.*?)\)", text):
            drawn, kept = folder / Path(link).name, page.parent / link
            if drawn.exists() and not kept.exists():
                shutil.copy(drawn, kept)


if __name__ == "__main__":
    for each in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        _refresh(each)
