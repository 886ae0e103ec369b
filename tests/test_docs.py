"""The manual's examples run and print what it shows, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from bullwhip_polars.cli import main
from bullwhip_polars.cli.commands import command_line
from tests.manual import EXAMPLE, PAGES, ROOT, furnish, rerun

COMMANDS = command_line().commands


def name(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    furnish(folder := tmp_path_factory.mktemp("demo"))
    return folder


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text("utf-8"))], ids=name
)
def test_examples_print_what_is_shown(page, demo, tmp_path):
    today = rerun(page, shutil.copytree(demo, tmp_path / "reader"))
    assert today == page.read_text("utf-8"), "`python -m tests.manual` rewrites the results."


def test_the_readme_leads_to_every_page():
    linked = re.findall(r"\]\((docs/[^)#]*)", (ROOT / "README.md").read_text("utf-8"))
    assert {f"docs/{page.name}" for page in ROOT.glob("docs/*.md")} <= set(linked)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in slugs, (target, anchor)


@pytest.mark.parametrize("name", sorted(COMMANDS.keys() - {"demo", "sql"}))
def test_the_example_with_which_help_opens_runs(name, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "reader"))
    Path("chain.csv").write_text("date,shop,depot,plant\n1,4,3,1\n2,6,7,9\n")
    label, _, *arguments = shlex.split(COMMANDS[name].help.splitlines()[0])
    assert (label, main(arguments)) == ("Example:", 0)
