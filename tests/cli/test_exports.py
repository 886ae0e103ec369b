"""Files laid out as real exports are, with invented values, from the call to the right ratio."""

import json
import re
import shutil
from pathlib import Path

import pytest

from tests.tables import FIXTURES

USUAL = 2.9516
MOVES = "movements.csv --split-by move --quantity qty"


@pytest.fixture(autouse=True)
def exports(tmp_path):
    shutil.copytree(FIXTURES / "exports", tmp_path, dirs_exist_ok=True)


def ratios(run):
    assert run.code == 0, run.err
    return pytest.approx(run.frame["ratio"].to_list(), rel=5e-5)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("year_month.csv --date year --date month --demand used --orders ordered", [USUAL]),
        (f"{MOVES} --demand 201 --demand 261 --orders 101 --orders 102", [4.1113]),
        (
            "year_sheets_sales.xlsx year_sheets_orders.xlsx --wide date --sheet 2022 --sheet 2023",
            [USUAL],
        ),
        ("sales.csv po_lines.csv --orders-quantity packs --lookup po_head.csv", [USUAL]),
        ("sales.csv po_packs.csv --orders-quantity 'packs * per_pack'", [2.7538]),
        (
            "erp_sales.csv erp_orders.csv --date 'Invoice Date' --orders-date 'Order Date' "
            "--quantity Qty --group-by Item --rename Material=Item",
            [4.2313, 3.1406],
        ),
        ("erp_sales.csv erp_orders.csv --group-by Item --rename Material=Item", [4.2313, 3.1406]),
        (
            "first_line_only.csv first_line_only.csv --date created --orders-date shipped "
            "--quantity qty --fill-down shipped",
            [1],
        ),
        ("no_date.csv --demand sold --orders ordered --row-order", [USUAL]),
        ("repeated_headings.xlsx --demand 'ALL Sold' --orders 'ALL Built'", [USUAL]),
        ("repeated_headings.xlsx --demand 'CARS Sold' --orders 'CARS Built'", [1.3389]),
        (
            "repeated_headings.xlsx --date column_1 --demand 'ALL Sold' --orders 'ALL Built'",
            [USUAL],
        ),
        ("meta_rows.csv --date Label --demand Sold --orders Made", [USUAL]),
        ("sap_list.txt --date Posted --split-by Mvt --demand 601 --orders 101", [USUAL]),
    ],
)
def test_the_right_ratio(line, expected, bullwhip):
    assert ratios(bullwhip(f"ratio --format csv {line}")) == expected


def test_a_ledgers_signs_get_advice_that_mends_them(bullwhip):
    line = f"ratio {MOVES} --demand 201 --orders 101 --measure cv --format csv"
    advice = re.search(r"--negate \w+", bullwhip(line).err)[0]
    assert ratios(bullwhip(f"{line} {advice}")) == [1.7216]


def test_months_without_their_years_get_a_warning_that_mends_them(bullwhip):
    line = "ratio year_month.csv --demand used --orders ordered --format csv"
    run = bullwhip(f"{line} --date month")
    assert "warning: year_month.csv: each 'month' comes in several values of 'year'" in run.err
    assert ratios(bullwhip(line + re.search(r"give( --date .*)\.", run.err)[1])) == [USUAL]


@pytest.mark.parametrize(
    ("line", "added", "expected"),
    [
        ("year_month.csv", "--date year --date month --demand used --orders ordered", [USUAL]),
        ("no_date.csv", "--row-order --demand sold --orders ordered", [USUAL]),
        (
            "erp_sales.csv erp_orders.csv --group-by Item",
            "--rename Material=Item",
            [4.2313, 3.1406],
        ),
        (
            "year_sheets_sales.xlsx year_sheets_orders.xlsx --sheet 2022 --sheet 2023",
            "--wide date",
            [USUAL],
        ),
    ],
)
def test_the_command_to_start_from_is_right(line, added, expected, bullwhip):
    run = bullwhip(f"ratio --format csv {line}")
    assert run.hint == f"ratio --format csv {line} {added}"
    assert ratios(bullwhip(run.hint)) == expected


def test_a_column_for_each_product_gets_the_hint_of_wide(bullwhip):
    hint = bullwhip("ratio sku_columns_sales.csv sku_columns_orders.csv").hint
    assert hint.endswith(".csv --wide sku")
    assert bullwhip(f"{hint} --group-by sku --format csv").frame["ratio"][0] == pytest.approx(
        USUAL, abs=5e-5
    )


def hinted(run, flag):
    """The first of a message's flags of this name, with its value."""
    assert run.code == 2
    return re.search(rf"""{flag} ("[^"]*"|'[^']*'|\w+)""", run.err)[0]


def test_stacked_blocks_are_not_added_up(bullwhip):
    line = "ratio blocks_sales.xlsx blocks_orders.xlsx --wide date --group-by code --format csv"
    run = bullwhip(line)
    assert "the blocks 'RAW', 'SMOOTHED', with the same keys" in run.err
    assert ratios(bullwhip(f"{line} {hinted(run, '--where')}")) == [2.3379]
    assert ratios(bullwhip(f"{line} {hinted(run, '--group-by')}")) == [2.3379, 161.92]


def test_a_header_of_two_rows(bullwhip):
    line = "ratio two_row_header_sales.xlsx two_row_header_orders.xlsx --wide date --format csv"
    run = bullwhip(line)
    assert "the header is rows 3 and 4" in run.err
    assert "in 'Trade', 'All trades'" in run.err
    run = bullwhip(f"{line} --group-by Code --where 'Code IS NOT NULL'")
    assert ratios(run) == [2.3379] * 3
    assert "'All trades'" not in run.err


def test_years_and_quarters_among_months(bullwhip):
    line = "ratio mixed_grain.csv --date period --demand sold --orders made --format csv"
    run = bullwhip(line)
    assert "quarters and years among months" in run.err
    assert ratios(bullwhip(f"{line} {hinted(run, '--where')}")) == [USUAL]


def test_the_first_code_page_on_offer_reads_japanese(bullwhip):
    run = bullwhip("ratio shift_jis.csv")
    assert "code page: --encoding cp932 (Japanese) reads '日付 " in run.err
    _, sold, ordered = Path("shift_jis.csv").read_text("cp932").split("\n")[0].split(",")
    line = f"ratio shift_jis.csv {hinted(run, '--encoding')} --format csv"
    assert bullwhip(line).hint == f"{line} --demand COLUMN --orders COLUMN"
    assert ratios(bullwhip(f"{line} --demand {sold} --orders {ordered}")) == [USUAL]


def test_numbered_days_are_put_in_buckets(bullwhip):
    files = "numbered_days.csv numbered_days.csv --wide date"
    advice = re.search("bullwhip (.*) in its place", bullwhip(f"ratio {files} --every 7").err)[1]
    assert advice == "time-aggregation --buckets 7"
    row = bullwhip(f"{advice} {files} --format csv").frame.row(0, named=True)
    assert (row["buckets"], row["ratio_aggregated"]) == (3, pytest.approx(1))


def test_a_decimal_comma_settles_the_points_in_a_workbooks_text(bullwhip):
    rows = bullwhip("totals thousands_min.xlsx --format csv").frame.rows()
    assert rows == [(1, 1269.1, 1528), (2, 1165, 678), (3, 657.8, 1378)]


def test_a_far_cell_is_refused_before_the_sheet_is_loaded(bullwhip, monkeypatch):
    monkeypatch.delattr("fastexcel.ExcelReader.load_sheet")
    assert "reaches cell AS1048576" in bullwhip("ratio far_cell.xlsx").err


def test_keys_survive_our_own_csv(save, bullwhip):
    text = bullwhip("totals formula_key.csv --group-by sku --format csv").out
    assert {line.split(",")[0] for line in text.split()[1:]} == {"'-B-1", "'=A"}
    save("again.csv", text)
    rows = json.loads(bullwhip("ratio again.csv --group-by sku --format json").out)
    assert [row["sku"] for row in rows] == ["-B-1", "=A"]
