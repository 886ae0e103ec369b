"""What is guessed, what is not, and that a hint leads to the answer."""

import re

import pytest

ANSWER = [(1, 4, 3), (2, 6, 7)]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Week,demand,orders\n1,4,3\n2,6,7\n", "--date Week"),
        ("date,store,price,demand,bought\n1,9,2.5,4,3\n2,9,2.5,6,7\n", "--orders bought"),
    ],
)
def test_a_lone_candidate_is_used_and_said(text, note, save, bullwhip):
    save("a.csv", text)
    run = bullwhip("totals a.csv --format csv")
    assert run.frame.rows() == ANSWER
    assert f"note: Using {note}, the only column" in run.err


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("date,demand,a,b\n1,4,3,2\n", ""),
        ("date,demand,price\n1,4,3\n", ""),
        ("date,demand,bought\n1,4,3\n", "--orders orders"),
        ("made,sent,demand,orders\n2025-01-01,2025-01-02,4,3\n", ""),
    ],
)
def test_nothing_else_is_guessed(text, flags, save, bullwhip):
    save("a.csv", text)
    run = bullwhip(f"totals a.csv {flags}")
    assert (run.code, run.out) == (2, "")
    assert "Using" not in run.err


def test_all_that_is_missing_comes_in_one_message(save, bullwhip):
    save("a.csv", "made,sent,x,y\n2025-01-01,2025-01-02,4,3\n")
    save("b.csv", "due,got,sku,u,v\n2025-01-01,2025-01-02,A,4,3\n")
    run = bullwhip("totals a.csv b.csv --group-by sku")
    assert len(run.err.splitlines()) == 1
    assert "No column 'sku' for --group-by" in run.err
    flags = "--date COLUMN --quantity COLUMN --orders-date COLUMN --orders-quantity COLUMN"
    assert run.hint == f"totals a.csv b.csv --group-by sku {flags}"


@pytest.mark.parametrize(
    "text",
    [
        "date,Units Sold,Units Received\n1,4,3\n2,6,7\n",
        "date,kind,n\n1,Sale,4\n1,Purchase,3\n2,Sale,6\n2,Purchase,7\n",
        "sku,row,1,2,3\nA,Sales,4,6,\nA,Orders,3,7,\n",
    ],
)
def test_the_command_to_start_from_gives_the_answer(text, save, bullwhip):
    save("a.csv", text)
    assert bullwhip(bullwhip("totals a.csv --format csv").hint).frame.rows() == ANSWER


def test_a_thirteenth_month_can_be_left_out(save, bullwhip):
    rows = "202412,4,3\n202413,Not Available,99\n202501,6,7\n"
    save("a.csv", f"YYYYMM,demand,orders\n{rows}")
    advice = re.search("--where '.*?'", bullwhip("totals a.csv").err)[0]
    assert bullwhip(f"totals a.csv {advice} --format csv").frame["orders"].to_list() == [3, 7]
