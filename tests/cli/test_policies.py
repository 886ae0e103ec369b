import polars as pl
import pytest

import bullwhip_polars as bw
from tests import reference
from tests.tables import assert_same

WORKED = "date,demand,weeks\n" + "".join(
    f"{week},{demand},2\n" for week, demand in enumerate([4, 6, 3, 9, 12, 2, 5, 7])
)


@pytest.mark.parametrize("lead_time", ["2", "weeks", "weeks --group-by weeks"])
def test_a_replay_needs_no_orders(bullwhip, save, lead_time):
    save("sales.csv", WORKED)
    policy = "--forecast constant --pack 5 --safety-stock 3"
    outcome = bullwhip(f"replay sales.csv --lead-time {lead_time} {policy} --format csv")
    assert outcome.frame["stock"].to_list() == [5, 5, 7, 3, -4, 4, 9, 7]
    assert "warning" not in outcome.err


def test_every_flag_reaches_the_policy(bullwhip, flows):
    line = "--lead-time 2 --smoothing 3 --smoothing 1.5 --service 0.8 --alpha 0.5 --review 2"
    bullwhip(f"tradeoff flows.parquet --every 1w {line} --pack 6 --returns --output rows.parquet")
    policy = {"smoothing": [3, 1.5], "service": 0.8, "alpha": 0.5, "review": 2, "pack": 6}
    expected = reference.tradeoff(flows, 2, every="1w", returns=True, **policy)
    assert_same(pl.read_parquet("rows.parquet"), expected)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--lead-time 0", "--lead-time is 0."),
        ("--lead-time week", "Did you mean 'weeks'?"),
        ("--lead-time 1 --size 3", "--size is 3"),
    ],
)
def test_a_senseless_flag_is_named(bullwhip, save, flags, message):
    save("sales.csv", WORKED)
    outcome = bullwhip(f"replay sales.csv {flags}")
    assert outcome.code
    assert message in " ".join(outcome.err.split())


def test_one_command_judges_each_sku_of_real_production(bullwhip, real_data):
    files = [real_data / f"supplygraph_{name}.csv" for name in ("sales", "production")]
    outcome = bullwhip("tradeoff --every 1w --group-by sku --lead-time 1 --verdict", *files)
    flows = bw.with_orders(*(bw.scan(file).collect() for file in files), keys="sku")
    expected = reference.tradeoff(flows, 1, every="1w", group_by="sku", verdict=True)
    shown = [line.split()[:2] for line in outcome.out.splitlines()[2:]]
    assert shown == [
        [sku, str(improves).replace("None", "null")] for sku, improves, *_ in expected.rows()
    ]
    improves = expected["improves"]
    assert f"In {improves.sum()} of {improves.count()} series" in outcome.err


def test_terms_come_from_an_item_master(bullwhip, save, flows):
    items = flows.select("sku").unique().sort("sku")
    items = items.with_columns(
        weeks=pl.Series([1, 2, 3, 2, 1]), case=pl.Series([6, 0.5, None, 1, 9], dtype=pl.Float64)
    )
    save("items.csv", items.write_csv())
    line = "--lookup items.csv --group-by sku --lead-time weeks --pack case --output rows.parquet"
    bullwhip(f"tradeoff sales.parquet orders.csv --every 1w {line}")
    expected = reference.tradeoff(
        flows.join(items, on="sku"), "weeks", pack="case", every="1w", group_by=items.columns
    )
    assert_same(
        pl.read_parquet("rows.parquet").drop("weeks", "case"), expected.drop("weeks", "case")
    )
