import datetime as dt

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import bullwhip_polars as bw
from bullwhip_polars.cli.flags import Files, Series
from bullwhip_polars.cli.report import command_for
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.reporting.study.source import Source, under_own_names


@pytest.mark.parametrize(
    "more", [{}, {"missing": "skip"}, {"span": "table", "until": "2024-05-01"}]
)
def test_stored_totals_answer_as_the_rows_do(retailer, more):
    keywords = {"every": "1w", **more}
    source = Source(LocalEngine(retailer.lazy()), keywords)
    source.table(["store", "category", "sku"])
    for analysis, arguments in [
        (bw.totals, {}),
        (bw.ratio, {"group_by": ["sku", "store"]}),
        (bw.product_contributions, {"product": "sku"}),
        (bw.rollup, {"levels": ["category", "store"]}),
    ]:
        expected = analysis(retailer, **arguments, **keywords)
        keys = [name for name in expected.columns if name in ("store", "category", "sku")]
        found = under_own_names(source.ask(analysis, **arguments), keys)
        assert_frame_equal(found, expected, rel_tol=1e-9)


@pytest.mark.parametrize("every", [None, "1d", "1w"])
def test_the_rows_are_read_once(report, habits, every):
    reads = []
    stray = habits.head(1).with_columns(date=dt.date(9999, 12, 31))
    rows = pl.defer(lambda: reads.append(1) or pl.concat([habits, stray]), schema=habits.schema)
    asked = {"levels": ["category", "sku"], "group_by": "store", "drivers": "price"}
    assert report(rows, every=every, lead_time="2w", **asked).section("policies")
    assert len(reads) == 1


def test_the_command_reads_once(command, tmp_path, monkeypatch):
    frames, read = [], LocalEngine._read
    monkeypatch.setattr(LocalEngine, "_read", lambda e, *a: frames.append(e.frame) or read(e, *a))
    for name, table in bw.simulate(skus=4, days=182)._asdict().items():
        table.write_parquet(tmp_path / f"{name}.parquet")
    line = "sales.parquet orders.parquet --product store --product sku --lead-time 2w"
    assert "how often most orders are placed" in command(tmp_path, line).finding("verdict")
    # The files are lazy. Sections also analyse tables of their own, with a row for each period.
    scan, *others = frames
    assert isinstance(scan, pl.LazyFrame)
    assert all(isinstance(each, pl.DataFrame) and each.height <= 182 for each in others)


@pytest.mark.parametrize("suffix", ["html", "xlsx"])
def test_the_same_rows_give_the_same_bytes(habits, tmp_path, suffix):
    first, second = (
        bw.report(rows, tmp_path / f"{name}.{suffix}", product="sku", drivers="price", lead_time=2)
        for name, rows in (("eager", habits), ("lazy", habits.lazy()))
    )
    assert first.read_bytes() == second.read_bytes()


def test_the_call_makes_the_page_again(report, retailer, tmp_path, monkeypatch):
    page = report(retailer, product="sku", since=dt.date(2024, 2, 5), source="shop.flows")
    assert "Orders against demand, from shop.flows." in page.scope
    (tmp_path / "again").mkdir()
    monkeypatch.chdir(tmp_path / "again")
    call = page.section("call").removeprefix("To make this again ")
    again = eval(call, {"bw": bw, "frame": retailer, "datetime": dt})
    assert again.read_text("utf-8") == page.source


def test_keys_may_have_the_names_of_figures(retailer, tmp_path):
    rows = retailer.rename({"category": "cause", "sku": "ratio"})
    path = bw.report(rows, tmp_path / "report.xlsx", levels=["cause", "ratio"], lead_time=1)
    assert pl.read_excel(path, sheet_name="Ranking").columns[1:3] == ["cause (key)", "ratio (key)"]


def test_the_settings_say_what_was_chosen(report, retailer):
    settings = report(retailer).section("settings")
    assert "every 1 day, chosen from the data" in settings
    # 182 days hold 13 blocks of two weeks at most, and too few of four.
    assert "buckets 1 week and 2 weeks, chosen" in settings
    assert "season 7 days, chosen" in settings


@pytest.mark.parametrize("date", ["week", None])
def test_numbered_periods_and_expressions(report, date):
    rows = pl.DataFrame({"week": range(48), "sold": [4, 6, 7] * 16})
    page = report(rows, date=date, demand="sold", orders=pl.col("sold") * 2, season=3)
    assert page.finding("verdict").endswith("4.00 ratio by period")
    assert "Demand is nothing but its 3-period pattern" in page.finding("season")


def test_thousands_of_series_show_the_top_ones_in_a_small_file(report):
    random, series = np.random.default_rng(0), np.repeat(np.arange(4_000), 3)
    rows = pl.DataFrame(
        {
            "store": series // 100,
            "sku": series,
            "date": np.tile([0, 1, 2], 4_000),
            "demand": random.poisson(9, len(series)),
            "orders": random.poisson(9, len(series)),
        }
    )
    page = report(rows.with_columns(line="sku"), levels=["store", "sku"], group_by="line")
    assert page.path.stat().st_size < 200_000
    assert "No handful drives it" in page.finding("ranking")
    assert "The first 10 of the" in page.section("ranking")
    assert "The 20 highest ratios of 4,000 groups" in page.section("groups")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"product": "SKU"}, "Did you mean 'sku'"),
        ({"product": "sku", "group_by": "sku"}, "both `product` and `group_by`"),
        ({"levels": ["date"]}, "both `levels` and `date`"),
        ({"season": 1}, "`season` is 1"),
        ({"buckets": []}, "`buckets` is empty"),
        ({"buckets": "1d", "every": "1w"}, "shorter than a period"),
        ({"title": 3}, "`title` is 3"),
        ({"drivers": "category"}, "`drivers` is String"),
        ({"lead_time": 0}, "`lead_time` is 0"),
        ({"lead_time": "soon"}, "No column 'soon'"),
        ({"source": 3}, "`source` is 3"),
        ({"evry": "1w"}, "No keyword 'evry'"),
    ],
)
def test_a_wrong_call_leaves_the_old_file(retailer, tmp_path, keywords, message):
    path = tmp_path / "report.html"
    path.write_text("old")
    with pytest.raises(bw.BullwhipError, match=message):
        bw.report(retailer, path, **keywords)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_missing_folder_is_refused(retailer, tmp_path):
    with pytest.raises(bw.BullwhipError, match="no folder"):
        bw.report(retailer, tmp_path / "absent" / "report.html")


def test_the_command_shows_no_secret_of_a_url():
    files = Files(
        "https://me:hunter2@127.0.0.1/a.parquet?sig=abc123", "s3://shop/b?X-Amz-Key=abc123"
    )
    call = command_for(files, Series(every="1w"), {"product": ["sku"]})
    assert (
        call == "bullwhip report https://127.0.0.1/a.parquet s3://shop/b --every 1w --product sku"
    )
