"""Data whose ratio is right, and from which it is easy to conclude the wrong thing."""

import re
from pathlib import Path

import pytest

ANSWERS = Path(__file__).parents[2] / "fixtures" / "answers"


def test_a_month_with_no_sales_rows_comes_before_the_verdict(command):
    page = command(ANSWERS, "gap_sales.csv gap_orders.csv")
    assert "no rows of sales from 1 Jun 2024 to 30 Jun 2024" in page.warnings
    assert "0.45 as the data stands, and 4.00 without the gap" in page.warnings
    assert page.source.index('id="warnings"') < page.source.index('id="finding-verdict"')
    assert "Yes. The variance of orders is 4.00 times that of sales" in page.finding("verdict")
    assert "No lasting change" in page.finding("change")
    assert "Get the missing rows" in page.finding("next")


def test_weekly_orders_are_judged_by_week(command):
    page = command(ANSWERS, "weekly_sales.csv weekly_orders.csv --product sku")
    assert page.warnings is None
    assert "No. The variance of orders is 1.00 times" in page.finding("verdict")
    assert "by week, since that is how often most orders are placed" in page.finding("verdict")
    assert "none of the 5 products adds variance" in page.finding("ranking")
    assert "Nothing needs doing" in page.finding("next")
    assert "184 by day" in page.finding("period")


def test_weekly_orders_by_day_get_a_warning_and_no_verdict(command):
    page = command(ANSWERS, "weekly_sales.csv weekly_orders.csv --product sku --every 1d")
    assert re.search(r"once every week.* and 1\.00 by week", page.warnings)
    assert "It cannot be said yet" in page.finding("verdict")
    assert "set --every 1w" in page.finding("next")


def test_the_amplifier_leads_and_not_the_biggest(command):
    page = command(ANSWERS, "ranking.csv --product sku")
    assert "Not overall, but there is one in “AMPLIFIER”" in page.finding("verdict")
    assert "“AMPLIFIER” accounts for all of the added variance. 1 of 3" in page.finding("ranking")
    assert "100% 16.0 Reaction Smooth the forecast" in page.section("ranking")
    assert "BIG" not in page.section("answers")


def test_a_step_outdates_the_ratio_of_the_whole_history(command):
    page = command(ANSWERS, "step.csv --lead-time 2")
    assert "1.09 over the whole history, and 3.61 since" in page.warnings
    assert "Yes, since 1 Jul 2024" in page.finding("verdict")
    assert "1 Jul 2024 the ratio rose from 0.16 to 3.61" in page.finding("change")
    assert "would have cut the ratio from 3.61 to" in page.finding("policies")
    assert "Find out what changed around 1 Jul 2024" in page.finding("next")


def test_the_beer_game_is_not_too_close_to_call(command, real_data):
    flows = "--date week --demand customer --orders factory"
    page = command(real_data, f"beer_game.csv {flows} --group-by game --group-by team")
    verdict = page.finding("verdict")
    assert "Yes, in all 37 groups" in verdict
    assert "The lowest ratio is 63.6" in verdict
    assert "No interval can be given" in verdict
    assert "chance" not in verdict + page.finding("groups")


def test_supplygraph(command, real_data):
    page = command(real_data, "supplygraph_sales.csv supplygraph_production.csv --product sku")
    assert page.scope.startswith("Bullwhip report Production against sales, from supplygraph_sales")
    assert page.warnings.startswith("The period decides the verdict")
    assert "no order" not in page.section("answers")
    assert "18 of 40 products add variance" in page.finding("ranking")
    assert "“SOS003L04P” adds most" in page.finding("ranking")
    assert "The first 10 of the 18 of 40" in page.section("ranking")
    assert "0.41 by day and 1.58" in page.finding("period")
    assert "demand with no orders (in 10 series, under 1% of the data)" in page.finding("quality")


def test_census_retail(command, real_data):
    flows = "--date month --demand sales --orders receipts"
    page = command(real_data, f"census_retail.csv {flows} --product industry")
    assert page.finding("verdict").endswith("0.99 weighted ratio by month")
    assert "A long-run trend" in page.warnings
    assert "The seasonal pattern may hide a bullwhip" in page.warnings
    assert "starting with “Motor vehicles and parts”" in page.finding("next")
    assert "1 quarter 136" in page.section("period")


@pytest.mark.parametrize(
    "line",
    [
        "gap_sales.csv gap_orders.csv --title 'Q1 & Q2'",
        "ranking.csv --where \"sku <> 'x'\" --per-day",
    ],
)
def test_the_command_on_the_page_makes_it_again(command, line):
    page = command(ANSWERS, line)
    call = page.section("call").removeprefix("To make this again bullwhip report ")
    assert command(ANSWERS, call).source == page.source
