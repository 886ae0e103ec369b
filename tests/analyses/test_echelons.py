import polars as pl

from tests.cases import random_cases
from tests.tables import assert_agrees


@random_cases("echelons", infinities=True)
def test_random_tables_agree_with_the_reference(engine, case):
    assert_agrees(engine, "echelons", case.frame, **case.options)


def chain(**flows):
    return pl.DataFrame({"date": [1, 2], **flows})


def test_each_flow_against_the_one_before_and_the_first(engine):
    frame = chain(factory=[0, 12], shop=[1, 3], depot=[0.5, 4.5])
    assert engine.echelons(frame, ["shop", "depot", "factory"]).rows() == [
        ("shop", 2, 1, None, 1),
        ("depot", 2, 4, 4, 4),
        ("factory", 2, 36, 9, 36),
    ]


def test_a_constant_customer_has_no_cumulative_ratios(engine):
    frame = chain(customer=[4, 4], shop=[1, 3], depot=[0, 4])
    result = engine.echelons(frame, ["customer", "shop", "depot"])
    assert result[:, -2:].rows() == [(None, None), (None, None), (4, None)]


def test_many_flows_keep_their_order(engine):
    frame = chain(**{f"tier {tier}": [0, tier] for tier in range(12, 0, -1)})
    assert_agrees(engine, "echelons", frame, frame.columns[1:])
