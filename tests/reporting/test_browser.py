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
LAPTOP, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 740}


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
    tab = browser.new_page(offline=True, viewport=LAPTOP)
    errors, requests, opened = [], [], []
    tab.on("console", lambda message: message.type == "error" and errors.append(message.text))
    tab.on("pageerror", errors.append)
    tab.on("request", lambda request: requests.append(request.url))

    def open_page(page):
        opened.append(page.path.as_uri())
        tab.goto(opened[-1])
        return tab

    yield open_page
    tab.close()
    assert errors == []
    assert requests == opened


@pytest.fixture
def everything(visit, report, habits):
    asked = {"levels": ["category", "sku"], "drivers": "price", "lead_time": 2}
    return visit(report(habits, group_by="store", **asked))


def bottom(tab, selector):
    box = tab.locator(selector).bounding_box()
    return box["y"] + box["height"]


def test_the_answers_fit_the_first_screen_and_every_chart_is_drawn(everything):
    assert everything.locator("#answers article").count() == 6
    assert bottom(everything, "#answers") < LAPTOP["height"]
    for product in everything.locator("summary").all():
        product.click()
    charts = everything.locator(".chart").all()
    assert len(charts) == 10
    for chart in charts:
        box, marks = chart.bounding_box(), chart.locator(".mark").all()
        assert box["width"] > 250
        assert marks
        for mark in (each.bounding_box() for each in marks[:3]):
            assert (
                box["x"] - 20
                < mark["x"]
                <= mark["x"] + mark["width"]
                < box["x"] + box["width"] + 20
            )


@pytest.mark.slow
def test_a_phone_needs_no_scrolling_sideways(everything):
    everything.set_viewport_size(PHONE)
    assert everything.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert bottom(everything, "#answer-verdict") < PHONE["height"]


@pytest.mark.slow
def test_the_answers_fit_one_printed_page(everything):
    a4 = {"width": 688, "height": 1016}
    everything.set_viewport_size(a4)
    everything.emulate_media(media="print")
    assert bottom(everything, "#answers") < a4["height"]
    assert everything.evaluate("document.documentElement.scrollWidth") <= a4["width"]


def test_charts_with_null_and_zero_ratios_are_drawn(visit, report, retailer):
    rows = retailer.with_columns(orders=0.0, demand=pl.col("demand") * (pl.col("store") > 1))
    tab = visit(report(rows, product="sku", group_by="store", buckets=["1w", "1y"]))
    assert tab.locator(".chart:has(.mark)").count() == tab.locator(".chart").count() > 1


def test_hostile_text_stays_text(visit, report, retailer):
    name, title = "<b>a.b[0]</b>", "</title>" + HOSTILE[0]
    key = pl.col("sku").rank("dense") % len(HOSTILE)
    rows = retailer.with_columns(key.replace_strict(dict(enumerate(HOSTILE))).alias(name))
    rows = rows.with_columns(group=name, orders=2 * pl.col("orders") * (key != 1))
    rows = rows.rename({"demand": HOSTILE[1]})
    tab = visit(report(rows, demand=HOSTILE[1], levels=name, group_by="group", title=title))

    assert tab.title() == tab.locator("h1").text_content() == title
    assert HOSTILE[1] in tab.locator("#check").text_content()
    assert HOSTILE[1] in tab.locator("#scope").text_content()
    assert set(tab.locator("#groups tbody th").all_text_contents()) == {*HOSTILE}
    assert set(tab.locator("summary span:first-child").all_text_contents()) <= {*HOSTILE}
    assert tab.locator("img, script").count() == 0
