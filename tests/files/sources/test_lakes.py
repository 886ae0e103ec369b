"""Tables that their own libraries wrote and then overwrote, on a disk and in a store."""

import datetime as dt
import re
import sys
import uuid
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq
import pytest

import bullwhip_polars as bw

on_disk = pytest.mark.parametrize("warehouse", ["disk"], indirect=True)


def test_delta_gives_its_current_rows(warehouse, delta, holds_rows):
    holds_rows(delta(warehouse / "sales"))
    holds_rows(warehouse / "sale?")


def test_a_scan_keeps_the_version_that_it_saw(delta, deltalake, rows, tmp_path):
    before = bw.scan(delta(tmp_path / "sales"))
    deltalake.DeltaTable(tmp_path / "sales").delete("demand > 12")
    assert before.collect().height == len(rows)
    after = bw.scan(tmp_path / "sales").select(rows.columns).collect().sort("date")
    assert after.equals(rows.filter(pl.col("demand") <= 12))


@pytest.fixture
def spark_times(warehouse, tmp_path):
    """Times that the folder `t` holds as Spark writes them."""
    times = [dt.datetime(1, 1, 1), dt.datetime(2024, 1, 1), dt.datetime(9999, 12, 31)]
    rows = pl.DataFrame({"date": times, "n": [1, 2, 3]})
    spark = {"use_deprecated_int96_timestamps": True, "store_schema": False}
    pq.write_table(rows.to_arrow(), tmp_path / "int96", **spark)
    warehouse.put("t/0.parquet", (tmp_path / "int96").read_bytes())
    return rows


def test_spark_times_in_a_store_or_a_table(spark_times, warehouse, deltalake):
    if warehouse.bucket and pl.__version__.startswith("1."):
        with pytest.raises(bw.BullwhipError, match="outside the years 1677 to 2262"):
            bw.scan(warehouse / "t").collect()
    else:
        assert bw.scan(warehouse / "t").collect().equals(spark_times)
    deltalake.convert_to_deltalake(warehouse / "t")
    table = bw.scan(warehouse / "t")
    assert table.collect().equals(spark_times)
    assert table.filter(pl.col("date") > dt.datetime(3000, 1, 1)).collect()["n"].to_list() == [3]


@on_disk
def test_spark_times_beside_deletion_vectors(spark_times, warehouse, deltalake):
    deltalake.convert_to_deltalake(warehouse / "t")
    feature = deltalake.TableFeatures.DeletionVectors
    deltalake.DeltaTable(warehouse / "t").alter.add_feature(feature, True)
    assert bw.scan(warehouse / "t", dates="date").collect().equals(spark_times)


def test_ordinary_times_cost_no_reading_at_the_call(bucket, deltalake):
    times = pl.DataFrame({"date": [dt.datetime(2024, 1, day, tzinfo=dt.UTC) for day in (1, 2)]})
    deltalake.write_deltalake(bucket / "t", times.to_arrow())
    bucket.sent()
    table = bw.scan(bucket / "t")
    assert not [path for path in bucket.sent() if path.endswith(".parquet")]
    assert table.collect().equals(times)


def test_tables_stack(delta, rows, tmp_path):
    rows.write_parquet(tmp_path / "more.parquet")
    sources = [delta(tmp_path / "a"), delta(tmp_path / "b"), tmp_path / "more.parquet"]
    assert bw.scan(sources).collect()["orders"].sum() == 3 * rows["orders"].sum()


def test_text_in_a_table_is_parsed_and_traced(deltalake, tmp_path):
    cells = pl.DataFrame({"day": ["31.01.2025"] * 2, "n": ["1", "x"]})
    deltalake.write_deltalake(tmp_path / "sales", cells.to_arrow())
    assert bw.scan(tmp_path / "sales", dates="day").collect()["day"][0] == dt.date(2025, 1, 31)
    with pytest.raises(bw.BullwhipError, match="sales, row 2, column 'n': 'x'"):
        bw.scan(tmp_path / "sales", numbers="n")


def test_iceberg_gives_its_current_rows(warehouse, iceberg, holds_rows):
    table = iceberg(warehouse)
    holds_rows(table.metadata_location)
    with pytest.warns(bw.BullwhipWarning, match=Path(table.metadata_location).name):
        holds_rows(warehouse / "sales")
    older = bw.scan(table.metadata.metadata_log[-1].metadata_file)
    assert older.collect()["orders"].unique().to_list() == [1000]


@on_disk
def test_iceberg_without_a_catalogue(warehouse, iceberg, holds_rows, tmp_path):
    iceberg(warehouse)
    files = sorted((folder := tmp_path / "sales/metadata").glob("*.metadata.json"))
    for version, file in enumerate(files, 8):
        file.rename(folder / f"v{version}.metadata.json")
    # The hint is written after the commit, so it may lag.
    (folder / "version-hint.text").write_text("9")
    holds_rows(tmp_path / "sales")
    for version, name in enumerate("abc", 8):
        (folder / f"v{version}.metadata.json").rename(folder / f"{name}.metadata.json")
    (folder / "version-hint.text").write_text("c")
    holds_rows(tmp_path / "sales")


@on_disk
@pytest.mark.parametrize("version", ["00000", "00002"])
def test_rival_iceberg_versions_are_refused(version, warehouse, iceberg):
    iceberg(warehouse)
    warehouse.put(f"sales/metadata/{version}-{uuid.UUID(int=1)}.metadata.json", b"{}")
    with pytest.raises(bw.BullwhipError, match=r"same version\. Give the metadata file"):
        bw.scan(warehouse / "sales")


@on_disk
@pytest.mark.parametrize(
    "older", ["v{}.metadata.json", f"{{:05}}-{uuid.UUID(int=1)}.metadata.json"]
)
def test_iceberg_that_started_counting_again(older, warehouse, iceberg, rows, holds_rows, tmp_path):
    """As when a table moves to a catalogue, whose first commit is number 0."""
    table = iceberg(warehouse)
    table.overwrite(rows.with_columns(orders="demand").to_arrow())
    files = sorted((folder := tmp_path / "sales/metadata").glob("*.metadata.json"))
    for version, file in enumerate(files, 5):
        last = file.rename(folder / older.format(version))
    moved = table.catalog.register_table("shop.moved", str(last))
    moved.overwrite(rows.to_arrow())
    Path(moved.metadata_location).rename(folder / f"00000-{uuid.UUID(int=2)}.metadata.json")
    with pytest.warns(bw.BullwhipWarning, match="newest metadata file, 00000-"):
        holds_rows(warehouse / "sales")


@on_disk
def test_iceberg_with_signs_of_a_later_commit(warehouse, iceberg, holds_rows, tmp_path):
    iceberg(warehouse)
    files = sorted((folder := tmp_path / "sales/metadata").glob("*.metadata.json"))
    for version, file in enumerate(files, 1):
        file.rename(folder / f"v{version}.metadata.json")
    (folder / "other.metadata.json").write_text("{}")
    with pytest.warns(bw.BullwhipWarning, match=r"'other\.metadata\.json' may be newer"):
        holds_rows(warehouse / "sales")
    (folder / "version-hint.text").write_text("4")
    with pytest.raises(bw.BullwhipError, match=r"at version 4, .* is v3\.metadata"):
        bw.scan(warehouse / "sales")


@on_disk
def test_equality_deletes_are_named(warehouse, iceberg, bullwhip, monkeypatch):
    from pyiceberg import manifest

    # PyIceberg writes no deletes, so it is made to label an added file and its manifest as such.
    table = iceberg(warehouse)
    file = next(iter(table.scan().plan_files())).file
    deletes = manifest.DataFile.from_args(
        content=manifest.DataFileContent.EQUALITY_DELETES,
        equality_ids=[1],
        **{
            name: getattr(file, name)
            for name in (
                "file_path",
                "file_format",
                "partition",
                "record_count",
                "file_size_in_bytes",
            )
        },
    )
    deletes.spec_id = file.spec_id
    monkeypatch.setattr(
        manifest.ManifestWriterV2, "content", lambda _: manifest.ManifestContent.DELETES
    )
    with table.transaction() as changes, changes.update_snapshot().fast_append() as snapshot:
        snapshot.append_data_file(deletes)
    code, out, err = bullwhip("ratio", table.metadata_location)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert "uses equality deletes" in err


@on_disk
def test_a_lost_iceberg_manifest_is_one_message(warehouse, iceberg, bullwhip):
    table = iceberg(warehouse)
    for manifest in table.current_snapshot().manifests(table.io):
        Path(manifest.manifest_path).unlink()
    code, out, err = bullwhip("ratio", table.metadata_location)
    assert (code, out, err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize("name", ["My Data/köln", "a%3Ab 5%"])
def test_iceberg_under_any_name(name, warehouse, iceberg, holds_rows):
    holds_rows(iceberg(warehouse, f"{name}/sales").metadata_location)


@pytest.mark.parametrize(
    ("marker", "kind"),
    [
        ("_delta_log/00000000000000000000.json", "Delta Lake"),
        ("metadata/v1.metadata.json", "Iceberg"),
        (f"metadata/00000-{uuid.UUID(int=1)}.metadata.json", "Iceberg"),
        (".hoodie/hoodie.properties", "Hudi"),
    ],
)
def test_a_tables_files_are_not_read_one_by_one(marker, kind, warehouse, rows):
    warehouse.put(f"lake/t/{marker}", b"{}")
    warehouse.put("lake/t/data/sku=1/0.parquet", rows)
    inside = ["t/data", "t/data/sku=1", "t/data/sku=1/0.parquet", "t/**/*.parquet", "t/data/*"]
    for source in [*inside, "", "**/*.parquet", "*/*/*/*.parquet"]:
        with pytest.raises(bw.BullwhipError, match=rf"the {kind} table \S*lake/t, .* replaced"):
            bw.scan(warehouse / f"lake/{source}")


def test_a_table_is_found_above_the_working_folder_and_through_links(rows, save, monkeypatch):
    table = save("{}", "t/_delta_log/0.json").parents[1]
    (table / "sku=1").mkdir()
    rows.write_parquet(table / "sku=1/0.parquet")
    (link := table.parent / "link").symlink_to(table / "sku=1")
    monkeypatch.chdir(table / "sku=1")
    for source in (".", "*.parquet", link):
        with pytest.raises(bw.BullwhipError, match="reaches into the Delta Lake table"):
            bw.scan(source)


def test_hudi_is_refused(warehouse):
    warehouse.put("t/.hoodie/hoodie.properties", b"#")
    with pytest.raises(bw.BullwhipError, match=r"is a Hudi table.* own reader"):
        bw.scan(warehouse / "t")


def test_a_folder_named_metadata_is_no_table(warehouse, rows, holds_rows):
    warehouse.put("lake/metadata/sales.metadata.json", b"{}")
    warehouse.put("lake/sales/0.parquet", rows)
    holds_rows(warehouse / "lake/sales")


@pytest.mark.parametrize(
    ("marker", "library", "extra"),
    [
        ("_delta_log/0.json", "deltalake", "delta"),
        ("metadata/v1.metadata.json", "pyiceberg", "iceberg"),
    ],
)
def test_a_missing_extra_is_named(marker, library, extra, save, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(bw.BullwhipError, match=re.escape(f'pip install ".[{extra}]"')):
        bw.scan(save("{}", marker).parents[1])


def test_a_lost_data_file_gives_no_result(delta, deltalake, bullwhip, tmp_path):
    Path(deltalake.DeltaTable(delta(tmp_path / "sales")).file_uris()[0]).unlink()
    code, out, err = bullwhip("ratio", "sales", "--every", "1w")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert "No such file" in err


def test_no_result_is_written_into_a_table(warehouse, delta, bullwhip):
    table = delta(warehouse / "sales")
    code, _, err = bullwhip("ratio", table, "--output", warehouse / "sales/sku=000/r.parquet")
    assert code == 2
    assert "never changed" in err


def test_a_report_on_delta_in_s3_is_that_of_plain_parquet(bucket, deltalake, bullwhip, tmp_path):
    flows = bw.with_orders(*bw.simulate(stores=1, skus=3, days=140), keys=["sku"])
    flows.write_parquet(tmp_path / "flows.parquet")
    for version, mode in [(flows[:200], "error"), (flows, "overwrite")]:
        deltalake.write_deltalake(
            bucket / "flows", version.to_arrow(), mode=mode, partition_by="sku"
        )

    def report(source):
        flags = ["--every", "1w", "--product", "sku", "--title", "Flows"]
        assert bullwhip("report", source, *flags)[0] == 0
        return (tmp_path / "report.html").read_text("utf-8")

    def figures(page, source):
        text = re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", page).replace(source, "")
        return re.findall(r"[0-9][0-9.,]*", text)

    page = report(bucket / "flows")
    expected = figures(report("flows.parquet"), "flows.parquet")
    assert figures(page, bucket / "flows") == expected
    assert len(expected) > 30
    assert not any(secret in page for secret in bucket.SECRETS.values())
