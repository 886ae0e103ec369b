"""Files laid out as real exports are, with invented values, from the call to the right ratio."""

import shutil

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
        (f"{MOVES} --demand 201 --orders 101 --measure cv --negate demand", [1.7216]),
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
    ],
)
def test_the_right_ratio(line, expected, bullwhip):
    assert ratios(bullwhip(f"ratio --format csv {line}")) == expected


def test_months_without_their_years_get_a_warning_that_mends_them(bullwhip):
    run = bullwhip("ratio year_month.csv --date month --demand used --orders ordered")
    assert "warning: year_month.csv: each 'month' comes in several values of 'year'" in run.err
    assert "give --date year --date month." in run.err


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
