"""The examples in the README and the manual run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import duckdb
import pytest

import bullwhip_polars as bw
from bullwhip_polars.cli import main
from bullwhip_polars.duckdb import register

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, *languages):
    pattern = rf"^```({'|'.join(languages)})\n(.*?)^```"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def commands(block):
    """The lines of a shell block that run `bullwhip` on the demo's files."""
    lines = block.replace("\\\n", " ").splitlines()
    on_demo = (line for line in lines if re.match(r"bullwhip \S+ sales.parquet orders.parq", line))
    return [shlex.split(line, comments=True)[1:] for line in on_demo if not {*"|>"} & {*line}]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python", "sql", "sh")],
    ids=lambda page: page.name,
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, table in bw.simulate()._asdict().items():
        table.write_parquet(f"{name}.parquet")
    namespace = {}
    with duckdb.connect() as connection:
        register(connection)
        for language, code in blocks(page, "python", "sql", "sh"):
            if language == "python":
                exec(compile(code, str(page), "exec"), namespace)
            elif language == "sql":
                for statement in connection.extract_statements(code):
                    rows = connection.execute(statement).fetchall()
                    assert rows or statement.type != duckdb.StatementType.SELECT, statement.query
            else:
                assert all(main(arguments) == 0 for arguments in commands(code)), code


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in slugs, (target, anchor)
