import datetime as dt

import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.cli.answering import command_for
from bullwhip_polars.cli.flags import Series
from bullwhip_polars.files.intake.files import Files


@pytest.mark.parametrize("every", [None, "1d", "1w"])
def test_the_rows_are_read_once(report, habits, every):
    reads = []
    stray = habits.head(1).with_columns(date=dt.date(9999, 12, 31))
    rows = pl.defer(lambda: reads.append(1) or pl.concat([habits, stray]), schema=habits.schema)
    asked = {"levels": ["category", "sku"], "group_by": "store", "drivers": "price"}
    assert report(rows, every=every, lead_time="2w", **asked).section("what_helps")
    assert len(reads) == 1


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
    assert "Period (the every option) 1 day, chosen from the data" in settings


@pytest.mark.parametrize("date", ["week", None])
def test_numbered_periods_and_expressions(report, date):
    rows = pl.DataFrame({"week": range(48), "sold": [4, 6, 7] * 16})
    page = report(rows, date=date, demand="sold", orders=pl.col("sold") * 2, season=3)
    assert "ratio of 4.00. It is measured by period" in page.answer("verdict")
    assert "With the 3-period pattern 4.00" in page.section("lessons")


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
    assert page.source.count("<details>") == 10
    assert "These are 20 of 4,000" in page.section("groups")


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
