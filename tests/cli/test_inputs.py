import polars as pl
import pytest
import xlsxwriter


def months(day, values):
    rows = (f"2025-{month:02}-{day},{values[month % 2]}\n" for month in range(1, 13))
    return "date,quantity\n" + "".join(rows)


def test_the_grain_is_said_and_a_stray_date_does_not_move_it(save, bullwhip):
    save("a.csv", months("01", [4, 6]) + "1900-01-01,1\n")
    save("b.csv", months("28", [3, 7]))
    run = bullwhip("ratio a.csv b.csv --since 2025-01-01 --until 2025-12-31 --format csv")
    assert "note: Using --every 1mo, which is how often the data has dates." in run.err
    assert run.frame.select("periods", "ratio").row(0) == pytest.approx((12, 4))


def test_files_of_two_grains_use_the_longer(flows, save, bullwhip):
    save("b.csv", months("01", [3, 7]).replace("2025", "2024"))
    assert "--every 1mo, the longer of 1d in" in bullwhip("ratio sales.parquet b.csv").err


def test_period_numbers_need_no_grain(weeks, bullwhip):
    run = bullwhip("ratio weeks.csv --since 3 --format csv")
    assert run.err == ""
    assert run.frame.select("periods", "ratio").row(0) == pytest.approx((14, 4))


@pytest.mark.parametrize(("third", "order"), [("11", ["2", "10", "11"]), ("A", ["10", "2", "A"])])
def test_keys_match_between_parquet_and_csv(third, order, save, bullwhip):
    pl.DataFrame({"date": 1, "store": [10, 2], "quantity": 5}).write_parquet("a.parquet")
    save("b.csv", f"Date;STORE;Quantity\n1;2;6\n1;10;6\n1;{third};6\n")
    lines = bullwhip("totals a.parquet b.csv --group-by store --format csv").out.split()[1:]
    assert lines == [f"{key},1,{0.0 if key == third else 5.0},6.0" for key in order]


def test_each_file_can_have_its_own_formats(save, bullwhip):
    save("a.csv", "date,quantity\n2025-02-01,1.5\n")
    save("b.csv", "date;quantity\n01/02/2025;1,234\n")
    assert "--orders-decimal ," in bullwhip("totals a.csv b.csv --date-format dmy").err
    run = bullwhip("totals a.csv b.csv --orders-date-format dmy --orders-decimal , --format csv")
    assert run.out.split()[1] == "2025-02-01,1.5,1.234"


def test_two_sheets_of_one_workbook(bullwhip):
    with xlsxwriter.Workbook("book.xlsx") as book:
        for name, quantity in [("Sales", 5), ("Orders", 6)]:
            pl.DataFrame({"date": [1], "quantity": quantity}).write_excel(book, name)
    run = bullwhip("totals book.xlsx book.xlsx --sheet Sales --orders-sheet Orders --format csv")
    assert run.frame.rows() == [(1, 5, 6)]


@pytest.mark.parametrize(
    ("line", "first", "second"),
    [
        ("a.csv b.csv --wide date", "sku,1,2\nA,4,6\n", "sku,1,2\nA,3,7\n"),
        ("a.csv b.csv --wide sku", "date,A,B\n1,3,1\n2,6,0\n", "date,A\n1,3\n2,7\n"),
        (
            "a.csv --split-by type --demand out --orders in --quantity n",
            "date,type,n\n1,out,4\n2,out,6\n1,in,3\n2,in,7\n",
            "",
        ),
        ("a.csv --wide date --split-by type", "sku,type,1,2\nA,Demand,4,6\nA,Orders,3,7\n", ""),
    ],
)
def test_other_shapes(line, first, second, save, bullwhip):
    save("a.csv", first)
    save("b.csv", second)
    assert bullwhip(f"totals {line} --format csv").frame.rows() == [(1, 4, 3), (2, 6, 7)]


def test_an_unused_dirty_column_is_not_mentioned(weeks, save, bullwhip):
    save("a.csv", "date,demand,orders,price\n" + weeks.replace("\n", ',"1,234"\n'))
    assert bullwhip("ratio a.csv")[::2] == (0, "")
