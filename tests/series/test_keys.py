import datetime as dt
from decimal import Decimal

import numpy as np
import polars as pl
import pytest

from bullwhip_polars.series import keys
from tests.tables import noise, numbered

POOLS = {
    "small, then wide": [0, 1, 2, 3, 2**40, -1, None, -(2**63)],
    "the null's fingerprint first": [-(2**63), 5, 6, None],
    "text": ["a", "A", "", None, "longer than twelve bytes", "longer than twelve bytez"],
    "floats": [0.5, 1.0, None, float("inf"), 2.0**53],
    "booleans": [True, False, None],
    "dates": [dt.date(2024, 1, 1), dt.date(1900, 1, 1), None],
    "decimals": [Decimal("1.10"), Decimal("1.11"), None],
    "lists": [["a"], ["a", "b"], [], None, [None]],
    "structs": [{"a": 1, "b": "x"}, {"a": 1, "b": None}, {"a": 2, "b": "x"}],
}


@pytest.mark.parametrize("order", ["shuffled", "sorted"])
@pytest.mark.parametrize("hashes", [2**62, 16], ids=["real hashes", "colliding hashes"])
@pytest.mark.parametrize("pool", POOLS.values(), ids=POOLS)
def test_series_are_numbered_as_they_appear(monkeypatch, pool, hashes, order):
    hashed = keys._hashed
    monkeypatch.setattr(keys, "_hashed", lambda column, seed: hashed(column, seed) % hashes + seed)
    random, values, seen = np.random.default_rng(0), pl.Series("a", pool), {}
    book = keys.KeyBook(values.clear().to_frame().with_columns(b=pl.lit(0, pl.UInt8)))
    for reach in range(1, len(pool) + 1):
        a, b = random.integers(0, [[reach], [reach * 9]], (2, 600))
        a = np.sort(a) if order == "sorted" else a
        expected = [seen.setdefault(pair, len(seen)) for pair in zip(a, b, strict=True)]
        rows = pl.DataFrame({"a": values.gather(a), "b": b.astype(np.uint8)})
        assert book.encode(rows).tolist() == expected
    assert book.keys().rows() == [(pool[a], b) for a, b in seen]


@pytest.mark.parametrize(
    "pool",
    [
        [["a"], ["a", "b"], [], None],
        [[1, 2], [2, 1]],
        [{"tags": ["a"]}, {"tags": ["b"]}],
        pl.Series([[1, 2], [2, 1]], dtype=pl.Array(pl.Int64, 2)),
    ],
)
def test_a_list_is_a_key_like_any_other(polars_engine, pool):
    tags = pl.DataFrame({"tags": pool}).with_row_index("n", 1)
    rows = (
        numbered(*noise(400))
        .join(tags, how="cross")
        .with_columns(orders=pl.col("demand") * pl.col("n"))
    )
    found = polars_engine.ratio(rows, group_by="tags")
    assert found.schema["tags"] == tags.schema["tags"]
    ratios = dict(zip(map(str, found["tags"].to_list()), found["ratio"], strict=True))
    assert ratios == pytest.approx({str(tag): n**2 for n, tag in tags.rows()})
    whole = polars_engine.product_contributions(rows, "tags")
    assert sorted(whole["ratio"]) == pytest.approx([n**2 for n in tags["n"]])
    assert polars_engine.check(rows, group_by="tags").columns == ["finding", "count", "message"]
