"""Given a path, a macro reads the right rows or refuses, and the reader that it names is right."""

import re
from pathlib import Path

import duckdb
import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.duckdb import register
from tests import reference
from tests.engines import METHODS, literal
from tests.tables import ARGUMENTS, assert_same, shop

ROWS = shop().select("store", "sku", "date", pl.col("demand", "orders").cast(pl.Int64))
LATER = ROWS.with_columns(pl.col("demand") + 0.4)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(frame, path):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    writers = {".parquet": frame.write_parquet, ".csv": frame.write_csv}
    writers.get(Path(path).suffix, frame.write_ndjson)(path)


def ratio(connection, source, options="", ctes=""):
    call = f"bullwhip_ratio({literal(source)}, every := '1d' {options})"
    return connection.sql(f"{ctes} FROM {call}").pl()


def assert_refused_with_a_way_out(connection, source, match, rows):
    with pytest.raises(duckdb.Error, match=match) as caught:
        ratio(connection, source)
    advice = re.search(r"FROM read_\w+\(.*\)", str(caught.value))[0]
    result = ratio(connection, "flows", ctes=f"WITH flows AS ({advice})")
    assert_same(result, reference.ratio(rows, every="1d"))


def test_fractions_in_a_later_file(connection):
    save(ROWS, "it's/a.parquet")
    save(LATER, "it's/b.parquet")
    rows = pl.concat([ROWS, LATER], how="vertical_relaxed")
    assert_refused_with_a_way_out(connection, "it's/*.parquet", "'demand'.* are DOUBLE", rows)


@pytest.mark.parametrize("suffix", ["csv", "jsonl"])
def test_fractions_in_later_rows(connection, suffix):
    save(ROWS, f"a.{suffix}")
    save(pl.concat([ROWS] * 300), f"b.{suffix}")
    text = LATER.write_csv(include_header=False) if suffix == "csv" else LATER.write_ndjson()
    with Path(f"b.{suffix}").open("a") as file:
        file.write(text)
    rows = ROWS.with_columns(pl.col("demand") * 302 + 0.4, pl.col("orders") * 302)
    assert_refused_with_a_way_out(connection, f"*.{suffix}", "'demand'.* are DOUBLE", rows)
    with pytest.raises(duckdb.Error, match="are DOUBLE"):
        ratio(connection, f"b.{suffix}")


def test_types_may_differ_where_nothing_is_lost_or_used(connection):
    save(LATER.with_columns(pl.col("orders").cast(pl.Int32), price=1), "a.parquet")
    save(ROWS.with_columns(price=1.5, added=True), "b.parquet")
    rows = pl.concat([ROWS, LATER], how="vertical_relaxed")
    assert_same(ratio(connection, "*.parquet"), reference.ratio(rows, every="1d"))


@pytest.mark.parametrize(
    ("first", "later"),
    [
        ({}, {"demand": pl.Float64}),
        ({"demand": pl.Float32}, {"demand": pl.Float64}),
        ({"demand": pl.Decimal(9, 1)}, {"demand": pl.Decimal(12, 3)}),
        ({}, {"store": pl.String}),
        ({}, {"store": pl.Float64}),
        ({}, {"date": pl.Datetime}),
    ],
    ids=str,
)
def test_types_may_differ_where_no_value_changes(connection, first, later):
    rows = ROWS.with_columns(store=pl.col("store").rank("dense").cast(pl.Int64))
    save(rows[:50].cast(first), "a.parquet")
    save(rows[50:].cast(later), "b.parquet")
    save(LATER.with_columns(store=1).clear().select(rows.columns), "c.parquet")
    result = ratio(connection, "*.parquet", ", group_by := ['store']")
    assert_same(result, reference.ratio(rows, every="1d", group_by="store"))


@pytest.mark.parametrize(
    ("first", "later"),
    [
        (pl.lit(7), pl.lit("007")),
        (pl.lit(7), pl.lit(7.2)),
        (pl.lit(0.5, pl.Float32), pl.lit(0.5 + 1e-12)),
        (pl.col("date"), pl.col("date").cast(pl.Datetime) + pl.duration(hours=1)),
    ],
)
def test_keys_that_would_merge(connection, first, later):
    save(ROWS.with_columns(key=first), "a.parquet")
    save(ROWS.with_columns(key=later), "b.parquet")
    assert len(ratio(connection, "*.parquet")) == 1
    with pytest.raises(duckdb.Error, match=r"'key'.* but later ones are"):
        ratio(connection, "*.parquet", ", group_by := ['key']")


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_folder_that_repeats_a_column_without_statistics(connection, suffix):
    for (store,), rows in ROWS.group_by("store"):
        Path(f"store={store}").mkdir()
        path = f"store={store}/a.{suffix}"
        rows.write_csv(path) if suffix == "csv" else rows.write_parquet(path, statistics=False)
    result = ratio(connection, f"*/*.{suffix}", ", group_by := ['store']")
    assert_same(result, reference.ratio(ROWS, every="1d", group_by="store"))


@pytest.mark.parametrize("with_file", [False, True])
def test_a_table_wins_over_a_file_of_its_name(with_file):
    if with_file:
        Path("raw.csv").write_text("demand\n" + "1\n" * 30_000 + "1.5\n")
        Path("sales.parquet").write_text("damaged")
    with duckdb.connect() as own:
        register(own)
        own.register("rows", ROWS.to_arrow())
        own.execute("CREATE SCHEMA raw; CREATE TABLE raw.csv AS FROM rows")
        own.execute('CREATE VIEW "sales.parquet" AS FROM raw.csv')
        for source in ("raw.csv", '"sales.parquet"'):
            assert_same(ratio(own, source), reference.ratio(ROWS, every="1d"))


@pytest.mark.parametrize("text", ["a'); SELECT error('ran'); --", "{} {0} $$", "a\\', 'b", "é ]"])
def test_paths_and_names_stay_text(connection, text):
    folder = text.replace("\\", "").replace("]", "")
    save(ROWS.rename({"store": text}), f"{folder}/{folder}.parquet")
    result = ratio(connection, f"{folder}/{folder}.parquet", f", group_by := [{literal(text)}]")
    assert_same(result.rename({text: "store"}), reference.ratio(ROWS, every="1d", group_by="store"))


def test_harmless_neighbours(connection):
    save(ROWS[:50], "t/east/a.parquet")
    save(ROWS[50:], "t/_other/_a.parquet")
    save(ROWS, "t/metadata/sales.metadata.json")
    assert_same(ratio(connection, "t/*/*.parquet"), reference.ratio(ROWS, every="1d"))


def test_the_files_of_a_delta_table_count_while_none_was_replaced(connection):
    deltalake = pytest.importorskip("deltalake")
    for part in (ROWS[:50], ROWS[50:]):
        deltalake.write_deltalake("t", part.to_arrow(), mode="append")
    assert_same(ratio(connection, "t/*.parquet"), reference.ratio(ROWS, every="1d"))
    assert bw.scan("t/*.parquet").collect().height == len(ROWS)
    deltalake.write_deltalake("t", ROWS.to_arrow(), mode="overwrite")
    with pytest.raises(duckdb.Error, match="reaches into the Delta Lake table"):
        ratio(connection, "t/*.parquet")
    with pytest.raises(bw.BullwhipError, match="reaches into the Delta Lake table"):
        bw.scan("t/*.parquet")


@pytest.mark.parametrize(
    "source", ["date=*/*.parquet", "date=2024-01-01/a.parquet", "date=2024-01-01/a.csv"]
)
def test_a_folder_does_not_replace_a_stored_column(connection, source):
    save(ROWS, f"date=2024-01-01/a{Path(source).suffix}")
    assert_refused_with_a_way_out(connection, source, "'date'.* name of a folder", ROWS)


def test_a_folder_may_repeat_a_stored_column(connection):
    rows = ROWS.with_columns(pl.col("store").replace({"north": "a b/c", "south": None}))
    rows = rows.filter(pl.col("date").dt.day() < 4)
    rows.write_parquet("shop", partition_by=["store", "date"])
    result = ratio(connection, "shop/**/*.parquet", ", group_by := ['store']")
    assert sorted(result["ratio"]) == pytest.approx(
        sorted(reference.ratio(rows, every="1d", group_by="store")["ratio"])
    )


@pytest.mark.parametrize("hidden", ["_temporary/0/a.parquet", ".staging/a.parquet", ".a.parquet"])
def test_hidden_files_count_only_if_the_pattern_names_them(connection, hidden):
    save(LATER, "job/a.parquet")
    save(ROWS, f"job/{hidden}")
    with pytest.raises(duckdb.Error, match=f"hidden file 'job/{hidden}'"):
        ratio(connection, "job/**/*.parquet")
    assert_same(ratio(connection, f"./job/{hidden}"), reference.ratio(ROWS, every="1d"))


@pytest.mark.parametrize(
    ("kind", "log", "folder", "source"),
    [
        ("Delta Lake", "_delta_log/0.json", ".", "lake/table/data/*.parquet"),
        ("Delta Lake", "_delta_log/0.json", ".", "lake/**/*.parquet"),
        ("Iceberg", "metadata/v1.metadata.json", "lake/table/data", "a.parquet"),
        ("Hudi", ".hoodie/hoodie.properties", "lake", "{here}/lake/*/data/a.parquet"),
    ],
)
def test_files_inside_a_lake_table(connection, monkeypatch, tmp_path, kind, log, folder, source):
    save(ROWS, "lake/table/data/a.parquet")
    save(ROWS, f"lake/table/{log}")
    monkeypatch.chdir(folder)
    with pytest.raises(duckdb.Error, match=f"reaches into the {kind} table"):
        ratio(connection, source.format(here=tmp_path))


def test_a_lake_table_beside_the_files_does_no_harm(connection):
    save(ROWS, "lake/plain/a.parquet")
    save(ROWS, "lake/table/_delta_log/0.json")
    assert_same(ratio(connection, "lake/*/*.parquet"), reference.ratio(ROWS, every="1d"))


def test_nothing_is_looked_for_where_settings_forbid_it(tmp_path):
    save(ROWS, "open/a.parquet")
    with duckdb.connect() as confined:
        register(confined)
        confined.execute(f"SET allowed_directories = [{literal(f'{tmp_path}/open')}]")
        confined.execute("SET enable_external_access = false")
        result = ratio(confined, f"{tmp_path}/open/*.parquet")
    assert_same(result, reference.ratio(ROWS, every="1d"))


@pytest.mark.parametrize("method", [*METHODS, "with_orders"])
def test_every_macro_looks_at_its_path(connection, method):
    save(shop(), "date=2024-01-01/a.parquet")
    given = ["date=2024-01-01/a.parquet", *ARGUMENTS.get(method, {}).values()]
    arguments = ", ".join(map(literal, given))
    if method == "with_orders":
        arguments = f"'shop', {arguments}, 'demand'"
    else:
        arguments += ", every := '1d'"
    with pytest.raises(duckdb.Error, match="name of a folder"):
        connection.execute(f"FROM bullwhip_{method}({arguments})").fetchall()
