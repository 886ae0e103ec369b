"""Exports that would give a wrong ratio if read naively, and hints that must lead to the right one.

The values are invented. Each expected ratio is NumPy's, on the rows that a person would count.
"""

import re
import shutil

import polars as pl
import pytest

from tests.tables import FIXTURES

UNSHIPPED = "unshipped.csv unshipped.csv --date created --orders-date shipped --fill-down shipped"
MONTHLY = 3.2121


@pytest.fixture(autouse=True)
def exports(tmp_path):
    shutil.copytree(FIXTURES / "exports", tmp_path, dirs_exist_ok=True)


def ratio(run):
    assert run.code == 0, run.err
    return pytest.approx(run.frame["ratio"].item(), rel=5e-5)


@pytest.mark.parametrize(
    ("line", "expected", "said"),
    [
        ("weeks_52.csv --date year --date week", 3.4455, "2020 has no week 53"),
        ("weeks_52.csv --date year --date week --every 1w", 3.4455, "fiscal periods"),
        ("weeks_52.csv --date year --date week --date-format iso", 1.1981, "an ISO week"),
        ("weeks_52_code.csv", 3.4455, "The first, 202001,"),
        ("weeks_53.csv --date year --date week", 4.7092, "2023 has a week 53"),
        ("periods_13.csv --date year --date period", 4.6369, "13 periods"),
        ("periods_13_code.csv", 4.6369, "13 periods"),
        (UNSHIPPED, 5.4767, "set --fill-within order"),
        (f"{UNSHIPPED} --fill-within order", 4.5071, "right for open orders"),
        ("subtotals_sales.csv grouped_orders.csv", 3.4494, "'Total Bolt 136'"),
        ("subtotals_sales.csv grouped_orders.csv --fill-down Date", 3.4494, "'Total Bolt 136'"),
        (
            "numbered_totals.csv --demand 出库 --orders 入库",
            MONTHLY,
            "left out 2 rows with no date",
        ),
        ("grouped_sales.csv grouped_orders.csv", 3.4494, "as one table"),
        ("russian_months.csv --date Год --date Месяц", MONTHLY, "a year, then a month"),
        (
            "russian_wide_sales.xlsx russian_wide_orders.xlsx --wide date",
            3.8479,
            "sales.xlsx: read 24",
        ),
        ("gbk.csv --encoding gb18030 --demand 销量 --orders 产量", MONTHLY, "时间"),
    ],
)
def test_the_right_ratio_and_how_it_was_read(bullwhip, line, expected, said):
    run = bullwhip(f"ratio {line} --format csv")
    assert ratio(run) == expected
    assert run.err.count(said) == 1
    assert "Rows with no date" not in run.err or "unshipped" in line


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ("weekly_names.csv", MONTHLY),
        ("stock_names.csv", MONTHLY),
        ("russian_months.csv", MONTHLY),
        ("russian_wide_sales.xlsx russian_wide_orders.xlsx", 3.8479),
        ("weeks_52.csv", 3.4455),
        ("weeks_53.csv", 4.7092),
        ("periods_13.csv", 4.6369),
        ("year_month.csv", 2.9516),
    ],
)
def test_the_command_to_start_from_leads_to_the_right_ratio(bullwhip, files, expected):
    first = bullwhip(f"ratio {files} --format csv")
    assert ratio(bullwhip(first.hint)) == expected


@pytest.mark.parametrize(
    ("file", "said"),
    [
        ("uncalculated.xlsx", "row 5, column 'orders'.*never calculated.*save it"),
        ("gbk.csv", "Name its code page: --encoding gb18030"),
    ],
)
def test_what_cannot_be_read_is_refused(bullwhip, file, said):
    run = bullwhip(f"ratio {file}")
    assert run.code == 2
    assert re.search(said, run.err)


def test_numbers_are_listed_even_if_none_is_named_like_a_quantity(bullwhip, save):
    save("a.csv", "date,stock_in,stock_out\n2025-01-01,3,4\n2025-01-02,5,9\n")
    assert "Numbers are in 'stock_in', 'stock_out'" in bullwhip("ratio a.csv").err


@pytest.mark.parametrize("dated", ["", "--date year --date month"])
def test_numbers_are_listed_even_if_they_are_named_like_periods(bullwhip, save, dated):
    save("a.csv", "year,month,month_current,month_prior\n2025,1,3000,4100\n2025,2,5200,900\n")
    assert "Numbers are in 'month_current', 'month_prior'" in bullwhip(f"ratio a.csv {dated}").err


def test_fiscal_labels_stay_in_results_bounds_messages_and_the_page(bullwhip, tmp_path):
    rows = pl.read_csv(tmp_path / "weeks_53.csv")
    call = "weeks_53.csv --date year --date week"
    shown = bullwhip(f"totals {call} --since 2023-W52 --until 2024-W01 --format csv").frame
    assert shown["date"].to_list() == ["2023-W52", "2023-W53", "2024-W01"]
    assert shown["orders"].to_list() == rows["orders"][51:54].to_list()

    rows.with_columns(
        pl.when(week=7, year=2024).then(-5).otherwise("demand").alias("demand")
    ).write_csv(tmp_path / "weeks_53.csv")
    assert "2024-W07" in bullwhip(f"check {call}").out
    assert bullwhip(f"report {call}").code == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "2023-W01 to 2024-W52" in page
    assert not re.search(r"period \d{4}|>2,\d{3}</", page)


def test_two_files_share_one_numbering(bullwhip, tmp_path):
    rows = pl.read_csv(tmp_path / "weeks_53.csv")
    rows.drop("orders").write_csv(tmp_path / "sold.csv")
    rows.drop("demand").filter(year=2024).write_csv(tmp_path / "ordered.csv")
    call = "sold.csv ordered.csv --date year --date week --since 2024-W01 --format csv"
    later = rows.filter(year=2024)
    assert bullwhip(f"totals {call}").frame["orders"].to_list() == later["orders"].to_list()


def test_a_call_that_needs_days_keeps_iso_weeks_with_a_warning(bullwhip):
    run = bullwhip("ratio weeks_52.csv --date year --date week --every 4w")
    assert run.code == 0
    assert "warning: 2020 has no week 53" in run.err


@pytest.mark.parametrize(
    "label",
    ["{y}{w:02}.0", "{y}-W{w:02}", "KW {w}/{y}", "FY{y} W{w}", "{y}年,{w}", "{short},{w}.0"],
)
def test_every_spelling_of_a_fiscal_week(bullwhip, save, tmp_path, label):
    rows = pl.read_csv(tmp_path / "weeks_52.csv").rows()
    lines = (
        f"{label.format(y=y, w=w, short=y % 100)},{sold},{made}\n" for y, w, sold, made in rows
    )
    dates = ["year", "week"] if "," in label else ["week"]
    save("a.csv", ",".join([*dates, "demand,orders\n"]) + "".join(lines))
    assert ratio(bullwhip("ratio a.csv --format csv --date " + " --date ".join(dates))) == 3.4455


def test_a_year_may_have_any_number_of_periods(bullwhip, save):
    rows = (f"{2020 + at // 4}-P{at % 4 + 1},{4 + at % 2 * 2},{at % 2 * 4}\n" for at in range(16))
    save("a.csv", "date,demand,orders\n" + "".join(rows))
    assert ratio(bullwhip("ratio a.csv --format csv")) == 4


@pytest.mark.parametrize("heading", ["qty,stock_received", "avg_qty,price"])
def test_the_plainest_quantity_is_still_guessed(bullwhip, save, heading):
    save("a.csv", f"date,{heading}\n1,4,9\n2,6,1\n")
    assert f"--quantity {heading.partition(',')[0]}," in bullwhip("ratio a.csv a.csv").err
