"""A condition or a formula gives what DuckDB does on the file's own values."""

import datetime as dt
from concurrent.futures import ThreadPoolExecutor

import duckdb
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bullwhip_polars as bw
from bullwhip_polars.cli import main
from bullwhip_polars.files.shaping import dialects

BIG = 90071992547409930
LINES = pl.DataFrame(
    {
        "date": range(1, 9),
        "store": [12, 13] * 4,
        "unit": "kg",
        "po": [BIG, BIG + 1] * 4,
        "packs": pl.Series([300, 2] * 4, dtype=pl.Int16),
        "per": pl.Series([144] * 8, dtype=pl.Int16),
        "demand": 1,
        "orders": 1,
    }
)


def saved(rows, folder, suffix):
    path = folder / f"lines.{suffix}"
    (rows.write_csv if suffix == "csv" else rows.write_parquet)(path)
    return path


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("condition", "first"),
    [
        ("CAST(store AS TEXT) <> '12'", 2),
        ("concat(store, '-', unit) <> '12-kg'", 2),
        ("CAST(store AS TEXT) <> '12' AND unit <> 'n/a'", 2),
        (f"po = {BIG}", 1),
        (f"po * po > {BIG * BIG}", 2),
        ("packs * per > 30000", 1),
        ("store = '12'", 1),
        ("store / 2 = 6.5", 2),
        ("regexp_matches(store::TEXT, '3$')", 2),
        ("year(DATE '2025-01-01' + packs) = 2025 AND packs > 2", 1),
        ("unit RLIKE 'k' AND store / 2 = 6.5 AND packs * per > 0", 2),
    ],
)
def test_half_of_the_rows(condition, first, suffix, tmp_path):
    kept = bw.scan(saved(LINES, tmp_path, suffix), where=condition).collect()
    assert kept["date"].to_list() == [*range(first, 9, 2)]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("CASE WHEN store = '12' THEN 1 ELSE 0 END", [1, 0]),
        ("packs * per", [43200, 288]),
        (f"po - {BIG}", [0, 1]),
        ("packs // 7", [42, 0]),
    ],
)
def test_formulas(formula, values, suffix, tmp_path, capsys):
    path = saved(LINES, tmp_path, suffix)
    assert main(["totals", str(path), "--demand", formula, "--format", "csv"]) == 0
    assert pl.read_csv(capsys.readouterr().out.encode())["demand"].to_list() == values * 4


@pytest.mark.filterwarnings("ignore::bullwhip_polars.BullwhipWarning")
@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("code = '007'", [1]),
        ("code = 7", [1, 2]),
        ("code <> '7'", [1, 3, 4]),
        ("version = '1.10'", [1]),
        ("version = 1.1", [1, 2]),
        ("version = 1", [4]),
        ("low < high AND code <> ''", [1, 2]),
        ("low LIKE '1%'", [3]),
        ("shipped < '2025-02-01'", [1]),
        ("shipped = 'open'", [3]),
    ],
)
def test_text_is_read_as_the_condition_needs(condition, rows, tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "n,code,version,low,high,shipped\n1,007,1.10,9,10,31.01.2025\n2,7,1.1,02,3,01.02.2025\n"
        "3,A7,1.14,10,9,open\n4,8,1,n/a,n/a,02.02.2025\n"
    )
    assert bw.scan(path, where=condition).collect()["n"].to_list() == rows


def test_batches_on_several_threads_keep_their_own_rows():
    def doubled(n):
        return dialects.DuckDB("BIGINT").evaluate("2 * n", pl.DataFrame({"n": [n]})).item()

    with ThreadPoolExecutor(4) as threads:
        assert [*threads.map(doubled, range(200))] == [*range(0, 400, 2)]


def test_a_failure_in_a_later_row_names_the_condition(tmp_path, capsys):
    path = saved(LINES, tmp_path, "parquet")
    assert main(["totals", str(path), "--where", "packs::TINYINT % 7 > 0"]) == 2
    assert "--where is 'packs::TINYINT % 7 > 0', which fails on" in capsys.readouterr().err


def test_a_time_is_local_to_its_zone(tmp_path):
    times = pl.Series("at", [dt.datetime(2025, 1, 1, 23), dt.datetime(2025, 1, 2, 1)])
    path = saved(times.dt.replace_time_zone("Asia/Tokyo").to_frame(), tmp_path, "parquet")
    for condition in ("at >= '2025-01-02'", "hour(at) = 1"):
        kept = bw.scan(path, where=condition.replace("at", '"at"')).collect()
        assert kept["at"].dt.day().to_list() == [2]


_NUMBER = st.sampled_from(["small", "wide", "price", "-3", "0", "12", "200", "2.5", str(BIG)])
_INTEGER = st.sampled_from(["small", "wide", "7", "300"])
_AMOUNT = _NUMBER | st.tuples(_INTEGER, st.sampled_from("+-*/%"), _INTEGER).map(" ".join)
_TEXT = st.sampled_from(
    ["unit", "'kg'", "'n/a'", "'12'", "CAST(small AS TEXT)", "concat(wide, unit)", "upper(unit)"]
)
_DAY = st.sampled_from(["day", "'2025-01-02'"])
_COMPARE = st.sampled_from(["=", "<>", "<", ">="])
_TEST = st.one_of(
    st.tuples(_AMOUNT, _COMPARE, _AMOUNT).map(" ".join),
    st.tuples(_TEXT, _COMPARE, _TEXT).map(" ".join),
    st.tuples(st.sampled_from(["day", "stamp"]), _COMPARE, _DAY).map(" ".join),
    st.sampled_from(["small IN (12, 70000)", "wide BETWEEN 0 AND 12", "price IS NULL"]),
)
_CONDITION = st.recursive(
    _TEST,
    lambda inner: st.tuples(inner, st.sampled_from(["AND", "OR", "AND NOT"]), inner).map(" ".join),
    max_leaves=3,
)
_CELLS = {
    "small": (pl.Int16, [12, -3, 200, 32000]),
    "wide": (pl.Int64, [0, 12, BIG, BIG + 1]),
    "price": (pl.Float64, [2.5, -0.25, 12.75]),
    "unit": (pl.String, ["kg", "KG", "n/a", "box"]),
    "day": (pl.Date, [dt.date(2025, 1, day) for day in (1, 2, 3)]),
}
_ROWS = st.lists(
    st.tuples(*(st.none() | st.sampled_from(cells) for _, cells in _CELLS.values())), max_size=8
)


@settings(max_examples=40)
@given(_ROWS, _CONDITION, st.sampled_from(["csv", "parquet"]))
def test_random_tables_and_conditions(tmp_path, rows, condition, suffix):
    first = tuple(cells[0] for _, cells in _CELLS.values())
    schema = {name: dtype for name, (dtype, _) in _CELLS.items()}
    table = pl.DataFrame([first, *rows], schema, orient="row").with_row_index("n")
    table = table.with_columns(stamp=pl.col("day").cast(pl.Datetime) + pl.duration(hours=5))
    with duckdb.connect() as connection:
        connection.register("given", table.to_arrow())
        exact = "SELECT * REPLACE (small::HUGEINT AS small, wide::HUGEINT AS wide) FROM given"
        connection.execute(f"CREATE TABLE exact AS {exact}")
        try:
            expected = connection.sql(f"SELECT n FROM exact WHERE {condition}").pl()["n"].to_list()
        except duckdb.Error:
            return
    path = saved(table, tmp_path, suffix)
    if expected:
        assert bw.scan(path, where=condition, keys="n").collect()["n"].to_list() == expected
    else:
        with pytest.raises(bw.BullwhipError, match="No row of"):
            bw.scan(path, where=condition)
