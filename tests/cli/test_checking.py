def test_findings_are_warnings_that_can_be_turned_off(weeks, save, bullwhip):
    save("a.csv", f"date,demand,orders\n{weeks},5,5\n")
    run = bullwhip("ratio a.csv")
    assert run.code == 0
    hint, warning = run.err.splitlines(keepends=True)
    assert "--fill-down date" in hint
    assert warning.startswith("warning: Rows with no date: 1.")
    assert "--date" in warning
    assert bullwhip("ratio a.csv --no-check") == (0, run.out, hint)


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
    _, units, undated = bullwhip("echelons a.csv --flows a --flows b --flows c").err.splitlines()
    assert undated.startswith("warning: Rows with no date: 1.")
    assert "From b to c: 1." in units


def test_a_negative_flow_gets_the_flag_that_turns_it(weeks, save, bullwhip):
    rows = (line.replace(",", ",-", 1) for line in weeks.splitlines())
    save("a.csv", "\n".join(["date,demand,orders", *rows]))
    (warning,) = bullwhip("ratio a.csv --measure cv").err.splitlines()
    assert "--negate demand" in warning
    assert bullwhip("ratio a.csv --measure cv --negate demand") == bullwhip(
        "ratio weeks.csv --measure cv"
    )


def test_a_trifle_is_a_note_after_the_warnings(weeks, save, bullwhip):
    rows = weeks.replace("\n", ",A\n") + weeks.replace("\n", ",a\n") + "3,0.01,0,B\n"
    save("a.csv", "date,demand,orders,sku\n" + rows)
    warning, note = bullwhip("ratio a.csv --group-by sku").err.splitlines()
    assert warning.startswith("warning: Series whose keys differ")
    assert note.startswith("note: Under 1% of the data has demand with no orders")
    listed = bullwhip("check a.csv --group-by sku --format csv").frame["finding"]
    assert listed.to_list() == ["similar_keys", "no_orders", "short_series"]


def test_keys_are_not_taken_for_keywords(weeks, save, bullwhip):
    save("a.csv", "date,demand,orders,sku\n" + weeks.replace("\n", ",`every` {fix}\n"))
    for command in ("ratio", "check --format csv"):
        run = bullwhip(f"{command} a.csv --group-by sku --until 5")
        assert "(`every` {fix})" in run.err + run.out


def test_a_chain_is_told_to_negate_a_flow_by_its_own_name(save, bullwhip):
    rows = "".join(f"{n},{-4 - n % 2 * 2},{3 + n % 2 * 4}\n" for n in range(16))
    save("a.csv", "date,shop,depot\n" + rows)
    line = "echelons a.csv --flows shop --flows depot"
    assert "--negate shop" in bullwhip(line).err
    assert bullwhip(f"{line} --negate shop").err == ""
