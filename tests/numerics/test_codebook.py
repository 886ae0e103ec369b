import numpy as np
import pytest

from bullwhip_polars.numerics.codebook import Codebook, distinct

RANGES = {
    "small": [(0, 50)] * 4,
    "drifting": [(start, start + 40) for start in (19_000, 19_030, 18_000, -70_000)],
    "close, then far": [(0, 50), (0, 3000), (-(2**63), 2**63 - 1), (0, 3000)],
    "at the ends": [(2**63 - 9, 2**63 - 1), (-(2**63), 5 - 2**63)],
    "many": [(0, 2**40)] * 40,
}


@pytest.mark.parametrize("ranges", RANGES.values(), ids=RANGES)
def test_codes_are_those_of_a_dictionary(ranges):
    random, book, seen = np.random.default_rng(0), Codebook(), {}
    for low, high in ranges:
        values = random.choice(random.integers(low, high, 2000, endpoint=True), 3000)
        expected = [seen.setdefault(value, len(seen)) for value in values.tolist()]
        assert book.encode(values).tolist() == expected
    assert book.values.tolist() == list(seen)


@pytest.mark.parametrize("values", [[], [3, 1, 3], [-5, 900, -5], [2**62, -(2**62), 2**62]])
def test_distinct_values_give_the_rows_back(values):
    found, places, counts = distinct(np.array(values, np.int64))
    assert found[places].tolist() == values
    assert counts.tolist() == [values.count(value) for value in found.tolist()]
