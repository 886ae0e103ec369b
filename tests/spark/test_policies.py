from tests.analyses.test_replay import TERMS, with_terms


def test_each_series_has_its_own_terms(on_spark):
    terms = {"lead_time": "lead", "review": "cycle", "pack": "case", "group_by": TERMS}
    assert on_spark.assert_agrees("tradeoff", with_terms(), verdict=True, **terms).height == 3
