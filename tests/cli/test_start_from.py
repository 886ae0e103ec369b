"""Every "Start from" that an export produces, followed as a user would to the right ratio.

Each expected ratio is NumPy's, on the rows that a person would count.
"""

import re
import shutil

import pytest

from tests.tables import FIXTURES

USUAL, MONTHLY = 2.9516, 3.2121
BLANK = re.compile(r"\b(COLUMN|VALUE|FILE)\b")

# The first call, what the user puts in each blank of the hints, and the ratio.
JOURNEYS = [
    ("blocks_sales.xlsx blocks_orders.xlsx", [], 2.3379),
    ("erp_sales.csv erp_orders.csv --group-by Item", [], [4.2313, 3.1406]),
    ("first_line_only.csv first_line_only.csv --fill-down shipped", ["created", "shipped"], 1),
    ("gbk.csv --encoding gb18030", ["销量", "产量"], MONTHLY),
    ("meta_rows.csv", [], USUAL),
    ("mixed_grain.csv", [], USUAL),
    ("movements.csv", ["201 --demand 261", "101 --orders 102"], 4.1113),
    ("no_date.csv", [], USUAL),
    ("numbered_days.csv numbered_days.csv", [], 1),
    ("numbered_totals.csv", ["出库", "入库"], MONTHLY),
    ("periods_13.csv", [], 4.6369),
    ("repeated_headings.xlsx", ["'ALL Sold'", "'ALL Built'"], USUAL),
    ("russian_months.csv", [], MONTHLY),
    ("russian_wide_sales.xlsx russian_wide_orders.xlsx", [], 3.8479),
    ("sales.csv po_lines.csv", ["po_head.csv", "packs"], USUAL),
    ("sales.csv po_packs.csv", ["'packs * per_pack'"], 2.7538),
    ("sap_list.txt", ["601", "101"], USUAL),
    ("shift_jis.csv --encoding cp932", ["売上", "発注"], USUAL),
    ("sku_columns_sales.csv sku_columns_orders.csv", [], 2.9651),
    ("stock_names.csv", [], MONTHLY),
    ("two_row_header_sales.xlsx two_row_header_orders.xlsx", [], 2.3379),
    (
        "unshipped.csv unshipped.csv --fill-down shipped --fill-within order",
        ["created", "shipped"],
        4.5071,
    ),
    ("weekly_names.csv", [], MONTHLY),
    ("weeks_52.csv", [], 3.4455),
    ("weeks_53.csv", [], 4.7092),
    ("year_month.csv", [], USUAL),
    ("year_sheets_sales.xlsx year_sheets_orders.xlsx --sheet 2022 --sheet 2023", [], USUAL),
]


@pytest.fixture(autouse=True)
def exports(tmp_path):
    shutil.copytree(FIXTURES / "exports", tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize(("call", "answers", "expected"), JOURNEYS, ids=[j[0] for j in JOURNEYS])
def test_it_leads_to_the_right_ratio_within_three_tries(bullwhip, call, answers, expected):
    line, left = f"ratio {call} --format csv", list(answers)
    run = bullwhip(line)
    assert run.hint
    for _ in range(2):
        if run.hint:
            line = BLANK.sub(lambda _: left.pop(0), run.hint)
        elif advised := re.search(r'--where "[^"]*"', run.err):
            line += f" {advised[0]}"
        else:
            break
        run = bullwhip(line)
    assert (run.code, left) == (0, []), run.err
    assert run.frame["ratio"].to_list() == pytest.approx(
        expected if isinstance(expected, list) else [expected], rel=5e-5
    )


def test_no_export_with_a_hint_is_left_out(bullwhip, tmp_path):
    followed = {word for call, answers, _ in JOURNEYS for word in [*call.split(), *answers]}
    others = {path.name for path in tmp_path.glob("[!.]*")} - followed
    assert [file for file in others if bullwhip(f"ratio {file}").hint] == []
