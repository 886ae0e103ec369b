import html
import re
import shlex

import pytest

import bullwhip_polars as bw
from bullwhip_polars.cli import main


class Page:
    def __init__(self, path):
        self.path = path
        self.source = path.read_text(encoding="utf-8")

    def answer(self, name):
        return self._text("article", f"answer-{name}")

    @property
    def warnings(self):
        return self._text("aside", "warnings")

    @property
    def scope(self):
        return self._text("header", "scope")

    def section(self, name):
        return self._text("section", name)

    def _text(self, tag, name):
        """What a reader sees in an element, or None if the page has no such element."""
        found = re.search(f'<{tag} id="{name}".*?</{tag}>', self.source, re.DOTALL)
        if not found:
            return None
        text = re.sub("<[^>]*>", " ", re.sub("</?code>", "", found[0]))
        return " ".join(html.unescape(text).split())


@pytest.fixture
def report(tmp_path):
    return lambda frame, **keywords: Page(bw.report(frame, tmp_path / "report.html", **keywords))


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `bullwhip report` in a folder."""

    def run(folder, line):
        monkeypatch.chdir(folder)
        assert main(["report", *shlex.split(line), "--output", str(tmp_path / "report.html")]) == 0
        return Page(tmp_path / "report.html")

    return run
