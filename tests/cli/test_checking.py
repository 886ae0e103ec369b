def test_findings_are_warnings_that_can_be_turned_off(weeks, save, bullwhip):
    save("a.csv", f"date,demand,orders\n{weeks},5,5\n")
    run = bullwhip("ratio a.csv")
    assert run.code == 0
    assert run.err.startswith("warning: Rows with no date: 1.")
    assert "--date" in run.err
    assert bullwhip("ratio a.csv --no-check") == (0, run.out, "")


def test_strict(weeks, save, bullwhip):
    assert bullwhip("check weeks.csv --strict") == (0, "No findings.\n", "")
    assert bullwhip("check weeks.csv --until 5").code == 0
    run = bullwhip("check weeks.csv --until 5 --strict --format csv")
    assert (run.code, run.frame["finding"].to_list()) == (1, ["short_series"])
    assert "--every" in run.out


def test_dropped_periods_are_a_note_and_kept_ones_a_warning(flows, bullwhip):
    line = "ratio flows.parquet --every 1w --since 2024-01-03"
    assert bullwhip(line).err.startswith("note: Periods that the range")
    assert bullwhip(f"{line} --partial keep").err.startswith("warning: Periods that the range")


def test_products_are_checked_one_by_one_but_share_a_span(weeks, save, bullwhip):
    rows = weeks.replace("\n", ",A\n") + "15,1,0,B\n16,2,0,B\n"
    save("a.csv", "date,demand,orders,sku\n" + rows)
    assert "fewer than 12" in bullwhip("ratio a.csv --group-by sku").err
    (warning,) = bullwhip("product-aggregation a.csv --product sku").err.splitlines()
    assert "no orders: 1 (B)" in warning
    assert "--product" in warning


def test_totals_are_not_warned_about_ratios(weeks, bullwhip):
    assert bullwhip("totals weeks.csv --until 5").err == ""


def test_a_chain_gets_each_message_once(weeks, save, bullwhip):
    save("a.csv", "date,a,b,c\n" + weeks.replace("\n", ",100\n") + ",1,1,1\n")
    units, undated = bullwhip("echelons a.csv --flows a --flows b --flows c").err.splitlines()
    assert undated.startswith("warning: Rows with no date: 1.")
    assert "From b to c: 1." in units
