"""Where there is no reference, the engines still give one answer."""

import pytest

from tests.cases import random_cases
from tests.engines import Eager
from tests.tables import assert_same


@pytest.fixture
def assert_engines_agree(sql_engine):
    def compare(method, case):
        results = (each.run(method, case.frame, **case.options) for each in (sql_engine, Eager()))
        assert_same(*results)

    return compare


@random_cases("check", infinities=True)
def test_random_checks(assert_engines_agree, case):
    assert_engines_agree("check", case)


@random_cases("ratio", infinities=True)
def test_random_ratios_with_infinities(assert_engines_agree, case):
    assert_engines_agree("ratio", case)


@random_cases("time_aggregation", infinities=True)
def test_random_time_aggregations_with_infinities(assert_engines_agree, case):
    assert_engines_agree("time_aggregation", case)


@random_cases("time_contributions", infinities=True)
def test_random_time_contributions_with_infinities(assert_engines_agree, case):
    assert_engines_agree("time_contributions", case)


@random_cases("product_covariance", infinities=True)
def test_random_covariances_with_infinities(assert_engines_agree, case):
    assert_engines_agree("product_covariance", case)
