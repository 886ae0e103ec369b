import html
import re

import pytest

import bullwhip_polars as bw


class Page:
    def __init__(self, path):
        self.path = path
        self.source = path.read_text(encoding="utf-8")

    def finding(self, name):
        return self._text("article", f"finding-{name}")

    def section(self, name):
        return self._text("section", name)

    def _text(self, tag, name):
        """What a reader sees in an element, or None if the page has no such element."""
        found = re.search(f'<{tag} id="{name}".*?</{tag}>', self.source, re.DOTALL)
        if not found:
            return None
        text = re.sub("<script.*?</script>|<[^>]*>", " ", found[0], flags=re.DOTALL)
        return " ".join(html.unescape(text).split())


@pytest.fixture
def report(tmp_path):
    return lambda frame, **keywords: Page(bw.report(frame, tmp_path / "report.html", **keywords))


@pytest.fixture(scope="session")
def retailer():
    return bw.with_orders(*bw.simulate(days=182), keys=["store", "category", "sku"])
