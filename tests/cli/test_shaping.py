"""Each shaping flag, on text and on Parquet."""

import datetime as dt

import polars as pl
import pytest

from bullwhip_polars.files.intake import prepare
from bullwhip_polars.files.intake.files import Files

LINES = pl.DataFrame(
    {
        "date": [1, 1, 2, 2],
        "Plant": [10, 20, 10, 20],
        "sku": ["007", "B", "007", "B"],
        "shipped": [dt.date(2025, 1, 31), dt.date(2025, 2, 1)] * 2,
        "demand": [1, 2, 4, 8],
        "orders": [3, 5, 7, 9],
        "per pack": [10, 4, 10, 4],
    }
)


@pytest.fixture(params=["a.csv", "a.parquet"])
def lines(request, tmp_path):
    LINES.write_csv(tmp_path / "a.csv", date_format="%d.%m.%Y")
    LINES.write_parquet(tmp_path / "a.parquet")
    return request.param


@pytest.fixture
def totals(bullwhip):
    def totals(line, *more):
        run = bullwhip(f"totals --no-check --format csv {line}", *more)
        assert run.code == 0, run.err
        return run.frame.rows()

    return totals


@pytest.mark.parametrize(
    "condition",
    [
        "plant = 10",
        "Plant / 4 < 3 and Plant / 4 > 2",
        "sku = '007' AND demand > 0",
        "sku NOT IN ('B', '7')",
        "shipped < '2025-02-01'",
        "extract(month from shipped) = 1",
        '"per pack" > 9',
    ],
)
def test_where(condition, lines, totals):
    assert totals(lines, "--where", condition) == [(1, 1, 3), (2, 4, 7)]


@pytest.mark.parametrize(
    ("flags", "demand"),
    [
        ("""--demand 'demand * "per pack"'""", [18, 72]),
        ("--demand 'DEMAND / 2'", [1.5, 6]),
        ("""--demand "case when sku = 'B' then -demand else demand end" """, [-1, -4]),
        ("--demand demand --demand orders", [11, 28]),
        ("--demand demand --demand demand --negate demand", [-3, -12]),
        ("--demand 1", [2, 2]),
        ("--rename demand=old --rename 'per pack=demand'", [14, 14]),
    ],
)
def test_quantities(flags, demand, lines, totals):
    assert totals(f"{lines} {flags}") == [(1, demand[0], 8), (2, demand[1], 16)]


def test_the_cells_of_other_rows_need_not_parse(save, totals):
    save("a.csv", "date,kind,demand,orders\n1,x,2,3\nsoon,y,many,4\n2,x,5,6\n")
    assert totals("a.csv --where \"kind = 'x'\"") == totals("a.csv --where 'demand > 0'")
    assert totals("a.csv --where 'date >= 2' --orders 'orders * demand'") == [(2, 5, 30)]


def test_each_file_has_its_conditions(lines, totals):
    both = f"{lines} {lines} --quantity demand --where 'date = 2'"
    assert totals(f"{both} --orders-where 'plant = 20'") == [(2, 12, 8)]
    assert totals(f"{both} --where 'plant = 10' --orders-where 'plant = 20'") == [(2, 4, 8)]


def test_a_formula_warns_of_the_rows_that_an_empty_cell_loses(save, bullwhip):
    save("a.csv", "date,sold,back,orders\n1,5,,1\n2,6,1,2\n")
    assert "has no value in 1 row" in bullwhip("totals a.csv --demand sold-back").err


def test_lookups_chain_and_keep_their_own_number_format(lines, save, bullwhip):
    save("items.csv", "sku;family;size;demand\n007;F;1.000;0\nB;G;2,5;0\n")
    save("families.csv", "family,name\nF,Food\n")
    flags = "--lookup items.csv --lookup families.csv --demand 'demand * size'"
    run = bullwhip(f"totals {lines} {flags} --group-by name --until 1 --format csv")
    assert {*run.frame.rows()} == {("Food", 1, 1000, 3), (None, 1, 5, 5)}
    assert "added 'family', 'size' from items.csv, by 'sku'" in run.err
    assert "families.csv has no match for 2 rows, such as 'family' 'G'" in run.err


def test_a_lookup_on_two_columns(lines, save, totals):
    save("b.csv", "n,plant,date\n2,10,1\n3,10,2\n0,20,1\n0,20,2\n")
    flags = "--lookup b.csv --lookup-on plant --lookup-on date --demand n"
    assert totals(f"{lines} {flags}") == [(1, 2, 8), (2, 3, 16)]


def test_rows_are_counted_within_each_series(lines, totals):
    rows = totals(f"{lines} --row-order --group-by Plant")
    assert rows == [(10, 1, 1, 3), (10, 2, 4, 7), (20, 1, 2, 5), (20, 2, 8, 9)]


def test_rows_of_a_wide_sheet_keep_their_number(save, totals):
    save("a.csv", "A,B\n1,\n2,5\n")
    rows = totals("a.csv a.csv --row-order --wide sku --group-by sku")
    assert rows == [("A", 1, 1, 1), ("A", 2, 2, 2), ("B", 2, 5, 5)]


def test_parquet_stays_a_lazy_scan_that_conditions_reach(tmp_path):
    LINES.write_parquet(path := tmp_path / "a.parquet")
    files = Files(str(path), demand=["demand * 2"], where=["Plant = 10"])
    plan = prepare(files, {})[0].frame.explain()
    assert "Parquet SCAN" in plan
    assert 'col("Plant")' in plan.partition("SELECTION")[2]


@pytest.mark.filterwarnings("ignore::bullwhip_polars.BullwhipWarning")
def test_further_columns_come_from_whichever_file_has_them(save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("sold.csv", "date;sku;qty;price\n1;A;5;2,5\n")
    save("bought.csv", "date,sku,qty\n1,A,6\n")
    save("items.csv", "sku,safety\nA,0.5\n")
    files = Files("sold.csv", "bought.csv", lookup=["items.csv"])
    own = {"drivers": ["price"], "safety_stock": "safety"}
    table, _ = prepare(files, own)
    rows = table.frame.select("safety", "price", "demand", "orders").collect().rows()
    assert rows == [(0.5, 2.5, 5, None), (0.5, None, None, 6)]
    assert table.sources == ["sold.csv", "bought.csv"]
    assert table.words == {"demand": "sold", "orders": "bought"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--where 'plnt = 1'", "No column 'plnt' for --where. Did you mean 'Plant'?"),
        ("--where 'plant = 3'", "Its first row has Plant '10'"),
        ("--where plant", "not true or false"),
        ("--where 'per pack > 1'", "is not an expression"),
        ("--where 'shipped > 2025-01-31'", "dates in single quotes"),
        ("--where 'shipped > 2024'", "compares 'shipped' to a number"),
        ("--where 'read_text(sku) > 0'", "does not fit a.csv"),
        ("--where 'plant in (select 10)'", "is not an expression"),
        ("--demand 'sum(demand)'", "one row at a time"),
        ("--demand 'demand > 1'", "not a number"),
        ("--demand 'demand orders'", "No column 'demand orders' for --demand"),
        ("--demand 'demand * size'", "No column 'size' for --demand"),
        ("--demand 201", "No column '201'"),
        ("--rename sku", "Write OLD=NEW"),
        ("--rename item=sku", "No column 'item' for --rename"),
        ("--rename sku=plant", "two columns named 'plant'"),
        ("--fill-down item", "No column 'item' for --fill-down"),
        ("--lookup twice.csv", "2 rows whose 'sku' is 'B'"),
        ("--lookup other.csv", "'item', which no file has"),
        ("--lookup bad.csv --demand n", "bad.csv, row 3, column 'n': 'x' is not a number"),
        ("--lookup bad.csv --output bad.csv", "is an input"),
        ("--lookup-on sku", "is for a --lookup file"),
        ("--orders-where 'plant = 10'", "is for a second file"),
        ("--negate sales", "Use one of 'demand', 'orders'"),
        ("--row-order --date date", "for files without dates"),
        ("--split-by sku --split-by=Plant", "--split-by takes one value"),
    ],
)
def test_a_wrong_flag(flags, message, save, bullwhip):
    LINES.write_csv("a.csv")
    save("twice.csv", "sku,n\nB,1\nB,2\n")
    save("other.csv", "item,n\nB,1\n")
    save("bad.csv", "sku,n\n007,1\nB,x\nC,2\n")
    run = bullwhip(f"totals a.csv {flags}")
    assert run.code == 2
    assert message in run.err


def test_a_kept_column_may_be_empty_in_one_file(save, bullwhip):
    save("a.csv", "date,sku,n,price\n1,A,4,2.5\n")
    save("b.csv", "date,item,n,price\n1,A,3,\n")
    run = bullwhip(
        "with-orders a.csv b.csv --keys sku --orders-keys item --keep price --format csv"
    )
    rows = run.frame.select("sku", "price", "demand", "orders").rows()
    assert rows == [("A", 2.5, 4, None), ("A", None, None, 3)]


def test_an_overridden_value_is_mentioned(weeks, bullwhip):
    assert "Only '3' counts" in bullwhip("ratio weeks.csv --since 2 --since 3").err
