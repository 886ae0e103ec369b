import os
import shutil

import polars as pl
import pytest

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
HOSTILE = [
    "</script><script>window.ran=1</script>",
    "<img src=x onerror='window.ran=1'>",
    "<!--<script>",
    "\"'\\ {{ 7*7 }} &amp;",
    "constructor",
    "__proto__",
]
MARKS = ".role-mark path, .role-mark line"


@pytest.fixture(scope="module")
def browser():
    give_up = pytest.fail if os.environ.get("BULLWHIP_TEST_ALL") else pytest.skip
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        give_up("Playwright is not installed")
    if not (chromium := shutil.which("chromium")):
        give_up("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def visit(browser):
    """Opens a report, and fails the test if the page complains or asks for anything."""
    tab = browser.new_page(offline=True, timezone_id="America/Los_Angeles")
    errors, requests, opened = [], [], []
    tab.on("console", lambda message: message.type == "error" and errors.append(message.text))
    tab.on("pageerror", errors.append)
    tab.on("request", lambda request: requests.append(request.url))

    def open_page(page):
        opened.append(page.path.as_uri())
        tab.goto(opened[-1])
        tab.locator(".chart:not(.drawn)").first.wait_for(state="detached")
        return tab

    yield open_page
    tab.close()
    assert errors == []
    assert requests == opened


def test_every_chart_is_drawn(visit, report, retailer):
    tab = visit(report(retailer, levels=["category", "sku"], group_by="store"))
    charts = tab.locator(".chart").all()
    assert len(charts) == 9
    for chart in charts:
        assert chart.locator(MARKS).count() >= 2
        assert 250 < chart.locator("svg").bounding_box()["width"] <= chart.bounding_box()["width"]
    # West of Greenwich, a date read as local time would fall in December.
    assert "Jan 2024" in charts[0].text_content()


def test_charts_with_null_and_zero_ratios_are_drawn(visit, report, retailer):
    rows = retailer.with_columns(orders=0.0, demand=pl.col("demand") * (pl.col("store") > 1))
    tab = visit(report(rows, product="sku", group_by="store", buckets=["1w", "1y"]))
    assert tab.locator(".chart.drawn svg").count() == 9


def test_hostile_text_stays_text(visit, report, retailer):
    name, title = "<b>a.b[0]</b>", "</title>" + HOSTILE[0]
    key = pl.col("sku").rank("dense") % len(HOSTILE)
    rows = retailer.with_columns(key.replace_strict(dict(enumerate(HOSTILE))).alias(name))
    rows = rows.with_columns(group=name, orders=pl.col("orders") * (key != 1))
    rows = rows.rename({"demand": HOSTILE[1]})
    tab = visit(report(rows, demand=HOSTILE[1], levels=name, group_by="group", title=title))

    assert tab.title() == tab.locator("h1").text_content() == title
    assert HOSTILE[1] in tab.locator("#quality").text_content()
    for section in ("products", "groups"):
        assert set(tab.locator(f"#{section} tbody th").all_text_contents()) == set(HOSTILE)
        assert "__proto__" in tab.locator(f"#{section} svg text").all_text_contents()
    tips = ""
    for bar in tab.locator("#products .role-mark path").all():
        if bar.bounding_box()["width"] > 2:
            bar.hover()
            tips += tab.locator("#vg-tooltip-element").text_content()
    assert HOSTILE[0] in tips
    assert tab.evaluate("window.ran") is None
    assert tab.locator("img, script:not([type])").count() == 1
