import datetime as dt

import polars as pl
import pytest

import bullwhip_polars as bw
from tests.test_plot import drawn, values

PARTS = {"batching": 3.0, "rounding": 0.0, "reaction": -0.5, "drivers": 1.25, "unexplained": 0.25}


def test_the_waterfall_steps_from_one_to_the_ratio():
    chart = bw.plot.causes(pl.DataFrame({"periods": 9, "ratio": 5.0} | PARTS))
    assert [(bar["step"], bar["start"], bar["end"]) for bar in values(chart)] == [
        ("Demand", 0, 1),
        ("Batching", 1, 4),
        ("Rounding", 4, 4),
        ("Reaction", 4, 3.5),
        ("Drivers", 3.5, 4.75),
        ("Unexplained", 4.75, 5),
        ("Orders", 0, 5),
    ]
    assert {"+3.00", "\N{MINUS SIGN}0.50", "5.00"} <= set(drawn(chart)[0])


@pytest.fixture
def flows():
    days = pl.date_range(dt.date(2024, 1, 1), dt.date(2024, 3, 20), eager=True)
    orders = {"steady": [3, 7] * 40, None: [4, 6] * 20 + [2, 8] * 20}
    return pl.concat(
        pl.DataFrame({"date": days, "demand": [4, 6] * 40, "orders": own}).with_columns(
            note=pl.lit(key, pl.String)
        )
        for key, own in orders.items()
    )


def test_a_change_is_marked_once_on_its_own_series(flows):
    options = {"every": "1d", "group_by": "note"}
    change = bw.change_point(flows.lazy(), **options).reverse()
    chart = bw.plot.rolling(bw.rolling(flows, 8, **options), change=change)
    assert drawn(chart)[0].count("2024-02-10: from 1 to 9") == 1
    assert {row["series"] for row in values(chart) if row["changed"]} == {"(empty)"}


def test_a_change_that_may_be_chance_is_not_marked(flows):
    change = bw.change_point(flows, every="1d").with_columns(p_value=0.2)
    chart = bw.plot.rolling(bw.rolling(flows, 8, every="1d"), change=change)
    assert not any("from" in (text or "") for text in drawn(chart)[0])


def test_a_change_with_other_keys_is_refused(flows):
    change = bw.change_point(flows, every="1d", group_by="note")
    with pytest.raises(bw.BullwhipError, match="group_by"):
        bw.plot.rolling(bw.rolling(flows, 8, every="1d"), change=change)
