"""Folders and globs, on a disk and in a store alike."""

import datetime as dt
import io

import polars as pl
import pytest

import bullwhip_polars as bw


@pytest.mark.parametrize("folder", ["date", "Date"])
def test_a_stored_column_wins_over_its_folder(folder, warehouse, rows, holds_rows):
    for (month,), part in rows.group_by(pl.col("date").dt.truncate("1mo").alias("month")):
        warehouse.put(f"monthly/{folder}={month}/store=07/part.parquet", part)
    for source in ("monthly", "monthly/", "monthly/*/*/*.parquet", "monthly/**"):
        holds_rows(warehouse / source)
        frame = bw.scan(warehouse / source).collect()
        assert frame.columns == [*rows.columns, "store"]
        assert frame["store"].unique().to_list() == ["07"]


@pytest.mark.parametrize("above", ["date=2030-01-01", "sku=9", "a=b=c"])
def test_folders_above_the_path_replace_no_column(above, warehouse, rows, holds_rows):
    for (sku,), part in rows.group_by("sku"):
        warehouse.put(f"{above}/sales/sku={sku}/part.parquet", part.drop("sku"))
    for source in ("sales", "sales/*/*.parquet"):
        holds_rows(warehouse / f"{above}/{source}")
        assert {*bw.scan(warehouse / f"{above}/{source}").collect_schema()} == {*rows.columns}


def test_folders_in_the_path_make_columns(warehouse, rows):
    warehouse.put("x=1/x=2/hive/store=1/a.parquet", rows)
    warehouse.put("x=1/x=2/stored/store=1/a.parquet", rows.with_columns(store=pl.lit("own")))
    for end in ("", "/a.parquet", "/*.parquet"):
        for folder, store in [("hive", 1), ("stored", "own")]:
            frame = bw.scan(warehouse / f"x=1/x=2/{folder}/store=1{end}").collect()
            assert frame.select("x", "store").unique().rows() == [(2, store)]


def test_a_folder_that_only_some_paths_have_makes_no_column(warehouse, rows, holds_rows):
    warehouse.put("run=5/a.parquet", rows[:42])
    warehouse.put("b.parquet", rows[42:])
    holds_rows([warehouse / "run=5/a.parquet", warehouse / "b.parquet"])


def test_the_command_line_takes_such_a_column_only_by_name(rows, bullwhip, tmp_path):
    (folder := tmp_path / "date=2030-01-01/store=1").mkdir(parents=True)
    rows.rename({"date": "order_date"}).write_parquet(folder / "a.parquet")
    code, out, _ = bullwhip("ratio", folder, "--every=1w", "--group-by=store", "--format=csv")
    assert code == 0
    assert pl.read_csv(out.encode()).select("store", "periods").rows() == [(1, 12)]


def test_text_files_follow_the_same_rule(save, tmp_path):
    save("date,n\n2025-01-31,1\n", "run=5/sales/date=2025-01-01/store=3/a.csv")
    frame = bw.scan(tmp_path / "run=5/sales").collect()
    assert frame.rows(named=True) == [{"date": dt.date(2025, 1, 31), "n": 1, "run": 5, "store": 3}]


def test_a_list_stands_for_the_folder_that_its_paths_share(warehouse, rows, holds_rows):
    names = [f"run=5/sku={sku}/part.parquet" for sku in ("000", "001")]
    for name, part in zip(names, rows.partition_by("sku"), strict=True):
        warehouse.put(name, part.drop("sku"))
    holds_rows([warehouse / name for name in names])


@pytest.mark.parametrize("stored", [[], ["n"]])
def test_folder_values(stored, warehouse):
    for n, city in enumerate(["S%C3%A3o Paulo", "__HIVE_DEFAULT_PARTITION__"]):
        folder = f"t/city={city}/day=2025-01-3{n}/_id={n}/" + "".join(f"{x}=9/" for x in stored)
        warehouse.put(f"{folder}0.parquet", pl.DataFrame({"n": [n]}))
    assert bw.scan(warehouse / "t").collect().sort("n").rows() == [
        (0, "São Paulo", dt.date(2025, 1, 30), 0),
        (1, None, dt.date(2025, 1, 31), 1),
    ]


def test_two_layouts_are_refused(warehouse, rows):
    warehouse.put("t/store=1/a.parquet", rows)
    warehouse.put("t/b.parquet", rows)
    with pytest.raises(bw.BullwhipError, match="partitioned by different columns"):
        bw.scan(warehouse / "t")


def test_hidden_folders_do_not_count(warehouse, rows, holds_rows):
    warehouse.put("job/day/part-0.parquet", rows)
    for hidden in ("_temporary", "_temporary/0/task_1", ".staging", "day/_temporary/0"):
        warehouse.put(f"job/{hidden}/part-0.parquet", rows[:30])
    warehouse.put("job/_SUCCESS", b"{}")
    for source in ("job", "job/**/*.parquet", "job/*/*.parquet", "job/*", "job/**", "j?b/**/*"):
        holds_rows(warehouse / source)
    # Unless they are asked for by name.
    for source in ("job/.staging", "job/_temp*/*.parquet", "job/*/_temporary"):
        assert bw.scan(warehouse / source).collect().height == 30


def test_a_wildcard_goes_through_a_folder_with_an_underscore(warehouse, rows, holds_rows):
    warehouse.put("regions/east/a.parquet", rows[:42])
    warehouse.put("regions/_other/a.parquet", rows[42:])
    for source in ("regions/*/*.parquet", "regions/**/*.parquet"):
        holds_rows(warehouse / source)
    for source in ("regions", "regions/*"):
        with pytest.warns(bw.BullwhipWarning, match=r"1 file left out.*_other/a\.parquet"):
            assert bw.scan(warehouse / source).collect().height == 42


def test_an_empty_file_is_refused(warehouse, rows, holds_rows):
    warehouse.put("t/jan.parquet", rows)
    warehouse.put("t/_temporary/feb.parquet", b"")
    holds_rows(warehouse / "t")
    warehouse.put("t/late/feb.parquet", b"")
    for source in ("t", "t/**/*.parquet", "t/late", "t/*/f*"):
        with pytest.raises(bw.BullwhipError, match=r"late/feb\.parquet is empty"):
            bw.scan(warehouse / source)
    holds_rows(warehouse / "t/*.parquet")


def test_an_object_that_marks_a_folder_is_no_file(bucket, rows, holds_rows):
    rows.write_parquet(stream := io.BytesIO())
    bucket.put("t/a.parquet/0.parquet", stream.getvalue())
    for marker in ("t/", "t/a.parquet", "t/a.parquet_$folder$"):
        bucket.put(marker, b"")
    holds_rows(bucket / "t")
    holds_rows(bucket / "t/*")


@pytest.mark.parametrize("name", ["köln a#b~c+d&e", "a%3Ab", "a[1]"])
def test_a_folder_may_have_any_name(name, warehouse, rows, holds_rows):
    warehouse.put(f"{name}/{name}/{name}.parquet", rows)
    warehouse.put("a1/a1/a1.parquet", rows[:5])
    globs = [f"{name}/*/*.parquet"] * ("[" not in name)
    for source in (name, f"{name}/{name}/{name}.parquet", *globs):
        holds_rows(warehouse / source)


@pytest.mark.parametrize("other", [pl.Enum(["B", "A"]), pl.Categorical, pl.String])
def test_enums_that_differ_from_file_to_file(other, rows, bullwhip, tmp_path):
    for n, dtype in enumerate([pl.Enum(["A"]), other]):
        part = rows.slice(42 * n, 42).with_columns(sku=pl.lit("A", dtype))
        part.with_columns(tags=pl.concat_list("sku")).write_parquet(tmp_path / f"{n}.parquet")
    frame = bw.scan(tmp_path, keys="sku")
    assert frame.collect()["tags"].to_list() == [["A"]] * 84
    result = bw.ratio(frame, every="1w", group_by="sku").collect()
    assert result.select("sku", "periods").rows() == [("A", 12)]
    assert bullwhip("ratio", tmp_path, "--every", "1w", "--group-by", "sku")[0] == 0


def test_files_without_an_extension_count(warehouse, rows, holds_rows):
    warehouse.put("hive/000000_0", rows[:42])
    warehouse.put("hive/part-00000.parquet", rows[42:])
    warehouse.put("hive/README", b"Sales.")
    warehouse.put("hive/report.html", b"<html>")
    warehouse.put("hive/done", b"")
    holds_rows(warehouse / "hive")


@pytest.mark.parametrize("name", ["part.parquet.bak", "more.txt", "old/more.orc", "_east.parquet"])
def test_a_file_that_is_left_out_is_named(name, warehouse, rows, holds_rows):
    warehouse.put("t/part.parquet", rows)
    warehouse.put(f"t/{name}", rows[:5])
    with pytest.warns(bw.BullwhipWarning, match=f"1 file left out.*t/{name}"):
        holds_rows(warehouse / "t")
    assert bw.scan([warehouse / "t", warehouse / f"t/{name}"]).collect().height == 89


def test_a_file_url_is_a_path(rows, holds_rows, tmp_path):
    rows.write_parquet(path := tmp_path / "a b.parquet")
    holds_rows(path.as_uri())
