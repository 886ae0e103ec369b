import json
import math

import polars as pl
import pytest

from bullwhip_polars.cli.tables import render


@pytest.mark.parametrize("rows", [1, 3, 40])
@pytest.mark.parametrize("width", [40, 80, 400])
def test_a_wide_result_fits_and_loses_nothing(rows, width):
    keys = [f"product_{row}" for row in range(rows)]
    figures = {f"figure_{n}": [1e6 * (n + 1) + row for row in range(rows)] for n in range(14)}
    text = render(pl.DataFrame({"sku": keys, **figures}), ["sku"], width)
    assert max(map(len, text.splitlines())) <= width
    numbers = {f"{value:,.0f}" for values in figures.values() for value in values}
    assert {*keys, *figures, *numbers} <= {*text.split()}


def test_a_name_wider_than_the_terminal_stays_whole():
    assert "x" * 200 in render(pl.DataFrame({"k": ["x" * 200], "a": 1.0, "b": 2.0}), ["k"], 80)


def test_numbers():
    values = [1.58271, 0.5, 1e-9, 3e20, math.inf, None]
    lines = render(pl.DataFrame({"year": 2025, "ratio": values}), ["year"], 80).splitlines()
    expected = ["1.5827", "0.5000", "1e-09", "3e+20", "inf", "null"]
    assert [line.split() for line in lines[2:]] == [["2025", cell] for cell in expected]


def test_a_long_result_says_how_to_get_all_rows(flows, bullwhip):
    assert (
        "First 100 of 140 rows. For all of them: --format csv"
        in bullwhip("totals flows.parquet").out
    )
    assert len(bullwhip("totals flows.parquet --format csv").frame) == 140


@pytest.mark.parametrize("subcommand", ["ratio", "check"])
def test_users_text_is_neither_markup_nor_control_codes(subcommand, save, bullwhip):
    save("a.csv", "date,demand,orders,k\n1,1,1,[/red]:smile:\n1,1,1,\x1b[2Jx\u202e\n")
    run = bullwhip(f"{subcommand} a.csv --group-by k")
    for text in filter(None, [run.out, run.err]):
        assert "[/red]:smile:" in text
        assert r"\x1b[2Jx\u202e" in text
        assert "\x1b" not in text


def test_json_keeps_every_digit_and_infinities(save, bullwhip):
    save("a.csv", "date,demand,orders\n1,0.1234567890123456,inf\n")
    rows = json.loads(bullwhip("totals a.csv --format json").out, parse_constant=pytest.fail)
    assert rows == [{"date": 1, "demand": 0.1234567890123456, "orders": "Infinity"}]


def test_an_empty_result_is_explained(weeks, bullwhip):
    run = bullwhip("ratio weeks.csv --since 99")
    assert (run.code, run.out) == (0, "No rows.\n")
    assert "--since" in run.err
