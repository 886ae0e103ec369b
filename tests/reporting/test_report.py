import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import bullwhip_polars as bw
from bullwhip_polars.reporting.source import Source


@pytest.mark.parametrize(
    "more", [{}, {"missing": "skip"}, {"span": "table", "until": "2024-05-01"}]
)
def test_stored_totals_answer_as_the_rows_do(retailer, tmp_path, more):
    keywords = {"every": "1w", **more}
    source = Source.read(retailer.lazy(), ["store", "category", "sku"], keywords, tmp_path)
    for analysis, arguments in [
        (bw.totals, {}),
        (bw.ratio, {"group_by": ["sku", "store"]}),
        (bw.product_contributions, {"product": "sku"}),
        (bw.rollup, {"levels": ["category", "store"]}),
    ]:
        expected = analysis(retailer, **arguments, **keywords)
        assert_frame_equal(source.ask(analysis, **arguments), expected, rel_tol=1e-9)


def test_the_rows_are_read_twice(report, retailer):
    seen = []

    def counted(batch):
        seen.append(batch.height)
        return batch

    rows = retailer.lazy().map_batches(counted, schema=retailer.schema)
    report(rows, every="1d", levels=["category", "sku"], group_by="store")
    assert sum(seen) == 2 * retailer.height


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
    assert page.finding("overall").startswith("4.00 ratio by period")
    assert "Demand is nothing but its 3-period pattern" in page.finding("season")


def test_forty_thousand_series_show_the_top_ones_in_a_small_file(report):
    random, series = np.random.default_rng(0), np.repeat(np.arange(40_000), 3)
    rows = pl.DataFrame(
        {
            "store": series // 1000,
            "sku": series,
            "date": np.tile([0, 1, 2], 40_000),
            "demand": random.poisson(9, len(series)),
            "orders": random.poisson(9, len(series)),
        }
    )
    page = report(rows.with_columns(line="sku"), levels=["store", "sku"], group_by="line")
    assert page.path.stat().st_size < 5_000_000
    assert "No handful drives it" in page.finding("products")
    assert "Top 10 of 40,000 products" in page.source
    assert "The 20 highest ratios of 40,000 groups" in page.section("groups")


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
