"""Whole runs of `bullwhip report`, on data from which it is easy to conclude the wrong thing."""

import re
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.cli import main
from tests.answers.flows import swings

ROOT = Path(__file__).parents[2]
ANSWERS = ROOT / "fixtures" / "answers"


def test_a_month_with_no_sales_rows_comes_before_the_verdict(command):
    page = command(ANSWERS, "gap_sales.csv gap_orders.csv")
    assert "no rows of sales from 1 Jun 2024 to 30 Jun 2024" in page.warnings
    assert "0.45 as the data stands, and 4.00 without the gap" in page.warnings
    assert page.source.index('id="warnings"') < page.source.index('id="answer-verdict"')
    assert "Yes. Orders swing 2.0 times as widely as sales" in page.answer("verdict")
    assert "Get the missing rows" in page.answer("next")


def test_weekly_orders_are_judged_by_week(command):
    page = command(ANSWERS, "weekly_sales.csv weekly_orders.csv --product sku")
    assert page.warnings is None
    assert "No. Orders swing as widely as sales" in page.answer("verdict")
    assert "by week, as that is how often most orders are placed" in page.answer("verdict")
    assert "Nothing needs doing" in page.answer("next")
    assert re.search(r"By day \d{3} By week 1\.00", page.section("lessons"))


def test_weekly_orders_by_day_get_a_warning_and_no_verdict(command):
    page = command(ANSWERS, "weekly_sales.csv weekly_orders.csv --product sku --every 1d")
    assert re.search(r"once every week.* and 1\.00 by week", page.warnings)
    assert "It cannot be said yet" in page.answer("verdict")
    assert "set --every 1w" in page.answer("next")


def test_the_amplifier_leads_and_not_the_biggest(command):
    page = command(ANSWERS, "ranking.csv --product sku")
    assert "overall, but there is one in “AMPLIFIER”" in page.answer("verdict")
    assert "AMPLIFIER 100% 16.0 Reaction" in page.section("where")
    assert "BIG" not in page.section("answers")


def test_a_step_outdates_the_ratio_of_the_whole_history(command):
    page = command(ANSWERS, "step.csv --lead-time 2")
    assert "1.09 over the whole history, and 3.61 since" in page.warnings
    assert "Yes, since 1 Jul 2024" in page.answer("verdict")
    assert "1 Jul 2024 the ratio rose from 0.16 to 3.61" in page.answer("since_when")
    assert "Find out what changed around 1 Jul 2024" in page.answer("next")


@pytest.mark.slow
def test_supplygraph_shows_what_answers_and_diagnose_give(command, real_data, capsys):
    files = [real_data / f"supplygraph_{flow}.csv" for flow in ("sales", "production")]
    page = command(real_data, f"{files[0].name} {files[1].name} --product sku --lead-time 1")
    assert page.scope.startswith("Bullwhip report Production against sales, from supplygraph_sales")
    assert "All added together 0.41" in page.section("lessons")
    capsys.readouterr()
    assert main(["answers", *map(str, files), "--product", "sku", "--lead-time", "1"]) == 0
    for line in capsys.readouterr().out.splitlines():
        assert line.replace("next:", "next") in page.section("answers")
    rows = bw.with_orders(*map(bw.scan, files), keys="sku")
    each = bw.diagnose(rows, every="1d", group_by="sku", span="table").collect()
    assert f"ratio is {each.filter(sku='SOS003L04P')['ratio'].item():.2f}" in page.section("where")


@pytest.mark.slow
def test_the_demo_gives_all_five_answers(command, tmp_path):
    assert main(["demo", "--output", str(tmp_path)]) == 0
    makefile = (ROOT / "Makefile").read_text().replace("\\\n", " ").replace("bullwhip-demo/", "")
    habits, stocked = re.findall(r"bullwhip report (.*) --output", makefile)
    page = command(tmp_path, habits)
    assert page.scope.startswith("A simulated retailer Orders against sales")
    assert "Mostly batching" in page.answer("why")
    assert "Price +" in page.section("why")
    assert page.answer("where").startswith("Where? “snacks / ")
    assert re.search(r"Around (30 Dec 2024|6 Jan 2025) the ratio rose", page.answer("since_when"))
    assert "Every week, order the forecast" in page.answer("what_helps")
    page = command(tmp_path, stocked)
    assert "supplier delivers short" in page.answer("why")
    assert "as the data shows" in page.answer("what_helps")
    assert "Start with the supply" in page.answer("next")


def test_a_column_of_lead_times_comes_from_a_lookup(command, habits, tmp_path):
    habits.write_parquet(tmp_path / "flows.parquet")
    habits.select("category", weeks=2).unique().write_csv(tmp_path / "items.csv")
    page = command(tmp_path, "flows.parquet --lookup items.csv --product sku --lead-time weeks")
    assert "Lead times are from “weeks”" in page.answer("what_helps")
    assert page.section("groups") is None


def test_the_command_reads_once(command, tmp_path, monkeypatch):
    from bullwhip_polars.execution.local import LocalEngine

    frames, read = [], LocalEngine._read
    monkeypatch.setattr(LocalEngine, "_read", lambda e, *a: frames.append(e.frame) or read(e, *a))
    for name, table in bw.simulate(skus=4, days=182)._asdict().items():
        table.write_parquet(tmp_path / f"{name}.parquet")
    command(tmp_path, "sales.parquet orders.parquet --product store --product sku --lead-time 2w")
    # The files are lazy. The search for a change also reads small tables of its own.
    assert [isinstance(each, pl.LazyFrame) for each in frames].count(True) == 1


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


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
def test_a_limit_on_address_space_does_not_stop_a_report(tmp_path):
    swings(30, 2).write_csv(tmp_path / "flows.csv")
    line = 'ulimit -v 16000000 && exec "$0" -m bullwhip_polars report flows.csv'
    subprocess.run(["sh", "-c", line, sys.executable], cwd=tmp_path, check=True)
    assert "ratio of 4.00" in (tmp_path / "report.html").read_text("utf-8")
