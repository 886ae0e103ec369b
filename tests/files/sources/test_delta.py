"""Delta tables with the features that Spark and Databricks turn on, from logs written here."""

import io
import json
import os
import struct
from pathlib import Path
from urllib.parse import quote

import polars as pl
import pytest

import bullwhip_polars as bw

pytestmark = pytest.mark.usefixtures("deltalake")
on_disk = pytest.mark.parametrize("warehouse", ["disk"], indirect=True)

Z85 = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"
TYPES = {pl.Int64: "long", pl.Float64: "double", pl.String: "string", pl.Date: "date"}


def deletion_vector(positions):
    """An inline vector of an even number of positions: a Roaring bitmap with one array."""
    count = len(positions)
    bitmap = struct.pack(
        f"<IQIIIHHI{count}H", 1681511377, 1, 0, 12346, 1, 0, count - 1, 16, *positions
    )
    words = struct.unpack(f">{len(bitmap) // 4}I", bitmap)
    text = "".join(Z85[word // 85**power % 85] for word in words for power in (4, 3, 2, 1, 0))
    return {
        "storageType": "i",
        "pathOrInlineDv": text,
        "sizeInBytes": len(bitmap),
        "cardinality": count,
    }


def put_table(warehouse, folder, rows, *, features=(), city=None, file=None, renamed=None):
    """A table of `rows`, in one file, which also holds 20 deleted rows if it may.

    `city` is the value of a partition column, and `renamed` each column's name in the file.
    """
    stored, add = rows, {}
    if "deletionVectors" in features:
        stored = pl.concat([rows[:3], rows[-20:], rows[3:]])
        add["deletionVector"] = deletion_vector(range(3, 23))
    stored.rename(renamed or {}).write_parquet(content := io.BytesIO())
    # Spark escapes a few characters of a folder's name, and then the whole path in the log.
    file = file or (
        f"city={quote(city, ' ö')}/0.parquet".replace("%C3%B6", "ö") if city else "0.parquet"
    )
    warehouse.put(f"{folder}/{file}", content.getvalue())
    partition = {"city": city} if city else {}
    fields = [
        {"name": name, "type": TYPES[dtype], "nullable": True, "metadata": {}}
        for name, dtype in {**rows.schema, **dict.fromkeys(partition, pl.String)}.items()
    ]
    for number, field in enumerate(fields if renamed else (), 1):
        field["metadata"] = {
            "delta.columnMapping.id": number,
            "delta.columnMapping.physicalName": renamed.get(field["name"], field["name"]),
        }
    protocol = {"minReaderVersion": 3, "minWriterVersion": 7}
    metadata = {
        "id": "1",
        "format": {"provider": "parquet", "options": {}},
        "schemaString": json.dumps({"type": "struct", "fields": fields}),
        "partitionColumns": [*partition],
        "configuration": {"delta.columnMapping.mode": "name"} if renamed else {},
    }
    add |= {
        "path": quote(file, "/="),
        "partitionValues": partition,
        "size": content.tell(),
        "modificationTime": 0,
        "dataChange": True,
        "stats": json.dumps({"numRecords": len(stored)}),
    }
    log = [
        {"protocol": protocol | {"readerFeatures": features, "writerFeatures": features}},
        {"metaData": metadata},
        {"add": add},
    ]
    warehouse.put(f"{folder}/_delta_log/{0:020}.json", "\n".join(map(json.dumps, log)).encode())
    return warehouse / folder


@pytest.mark.parametrize("features", [[], ["deletionVectors"]], ids=["plain", "deletions"])
@pytest.mark.parametrize(
    ("folder", "city"),
    [("t", "Bonn"), ("My Data/köln", None), ("5% #1~[a]", None), ("t", "Köln 5% #1: a+b")],
)
def test_the_rows_wherever_the_table_lies(folder, city, features, warehouse, rows, holds_rows):
    holds_rows(table := put_table(warehouse, folder, rows, features=features, city=city))
    assert bw.scan(table).select(pl.len()).collect().item() == len(rows)
    if city:
        assert bw.scan(table).collect()["city"].to_list() == [city] * len(rows)


@pytest.mark.parametrize("features", [[], ["deletionVectors"]], ids=["plain", "deletions"])
def test_an_escape_in_the_path_leads_to_no_other_table(features, warehouse, rows, holds_rows):
    put_table(warehouse, "a:b", rows[:5])
    table = put_table(warehouse, "a%3Ab", rows, features=features, city="Bonn")
    if warehouse.bucket:
        with pytest.raises(bw.BullwhipError, match="has an escape such as %3A"):
            bw.scan(table)
    else:
        holds_rows(table)


@on_disk
def test_deleted_rows_stay_deleted_through_a_link(warehouse, rows, holds_rows, tmp_path):
    (tmp_path / "link").symlink_to(put_table(warehouse, "a b", rows, features=["deletionVectors"]))
    holds_rows(tmp_path / "link")


@on_disk
def test_a_partition_whose_folder_has_a_random_name(warehouse, rows):
    table = put_table(warehouse, "t", rows, city="Bonn", file="x7/0.parquet")
    assert bw.scan(table).collect().equals(rows.with_columns(city=pl.lit("Bonn")))


def test_renamed_columns(warehouse, rows, holds_rows):
    swapped = {"demand": "orders", "orders": "demand", "sku": "col-1"}
    features = ["columnMapping", "deletionVectors"]
    holds_rows(put_table(warehouse, "t", rows, features=features, renamed=swapped))


def test_column_mapping_as_deltalake_writes_it(deltalake, rows, holds_rows, tmp_path):
    rows = rows.with_columns(pl.col("demand").alias('Net "kg". Total'))
    for part in rows.iter_slices(30):
        mapping = {"delta.columnMapping.mode": "name"}
        deltalake.write_deltalake(
            tmp_path, part.to_arrow(), mode="append", configuration=mapping, partition_by="sku"
        )
    holds_rows(tmp_path)
    frame = bw.scan(tmp_path)
    whole = frame.collect()
    assert whole.select(rows.columns).sort("date").equals(rows)
    queries = [
        lambda frame: frame.filter(pl.col("demand") > 12).select("orders").head(3),
        lambda frame: frame.head(40).filter(pl.col("demand") > 12),
        lambda frame: frame.select("orders", "date"),
        lambda frame: frame.select(pl.len()),
    ]
    for query in queries:
        assert query(frame).collect().equals(query(whole))


@on_disk
@pytest.mark.parametrize("feature", ["v2Checkpoint", "vacuumProtocolCheck"])
def test_features_that_only_deltalake_reads(feature, warehouse, rows, holds_rows):
    holds_rows(put_table(warehouse, "t", rows, features=[feature]))


@on_disk
@pytest.mark.parametrize("feature", ["typeWidening", "fromTheFuture"])
def test_a_feature_that_cannot_be_read_is_named(feature, warehouse, rows):
    with pytest.raises(bw.BullwhipError, match=f"uses the feature {feature}, which cannot be read"):
        bw.scan(put_table(warehouse, "t", rows, features=[feature]))


@on_disk
def test_a_lost_file_gives_no_result(warehouse, rows, bullwhip):
    Path(put_table(warehouse, "t", rows, features=["v2Checkpoint"]), "0.parquet").unlink()
    code, out, err = bullwhip("ratio", "t", "--every", "1w")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert "0.parquet" in err


@on_disk
def test_supplygraph_with_deleted_rows(warehouse, bullwhip):
    if not (folder := os.environ.get("BULLWHIP_REAL_DATA")):
        pytest.skip("BULLWHIP_REAL_DATA names no folder.")
    tables = [
        put_table(
            warehouse,
            f"My Data/{name}",
            pl.read_csv(f"{folder}/supplygraph_{name}.csv", try_parse_dates=True),
            features=["deletionVectors"],
        )
        for name in ("sales", "production")
    ]
    for every, expected in [("1d", (220, 0.4147)), ("1w", (31, 1.5827))]:
        _, out, _ = bullwhip("ratio", *tables, "--every", every, "--format", "csv")
        found = pl.read_csv(out.encode()).select("periods", "ratio").row(0)
        assert found == pytest.approx(expected, abs=5e-5)
    bullwhip("report", *tables, "--every", "1w", "--output", page := warehouse / "page.html")
    assert "1.58" in Path(page).read_text(encoding="utf-8")
