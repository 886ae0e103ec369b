"""Reading from a store and writing to it, and what is said when that fails."""

import datetime as dt
import io
import traceback

import numpy as np
import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.files.atomic import sink_parquet
from bullwhip_polars.files.sources.paths import describe
from bullwhip_polars.files.sources.redaction import reason, redacted

SIGNED = "?X-Amz-Credential=dummy-credential&X-Amz-Signature=dummy-signature"
IS_OLD = pl.__version__.startswith("1.")


def parquet(frame, **options):
    frame.write_parquet(stream := io.BytesIO(), **options)
    return stream.getvalue()


def refusal(action):
    """The message of an error, in whose whole traceback there is no secret."""
    with pytest.raises(bw.BullwhipError) as caught:
        action()
    assert "dummy" not in "".join(traceback.format_exception(caught.value))
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_files_by_url(bucket, rows, holds_rows):
    bucket.put("sales.parquet", parquet(rows))
    holds_rows(bucket / "sales.parquet")
    holds_rows(f"{bucket.endpoint}/{bucket.name}/sales.parquet{SIGNED}")
    bucket.fail("refuse", "list-type")
    holds_rows(bucket / "sales.parquet")


@pytest.mark.parametrize("warehouse", ["s3"], indirect=True)
def test_storage_options_win(warehouse, bucket, rows, delta, iceberg, holds_rows, monkeypatch):
    bucket.put("plain/0.parquet", parquet(rows))
    sources = [bucket / "plain", delta(bucket / "delta"), iceberg(warehouse).metadata_location]
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"{bucket.endpoint}/elsewhere")
    bucket.fail("refuse", "elsewhere")
    for source in sources:
        holds_rows(source, storage_options=bucket.options | {"max_retries": 0})


@pytest.mark.parametrize("kind", ["parquet", "delta"])
def test_only_the_needed_bytes_travel(kind, bucket, deltalake):
    days = pl.date_range(dt.date(2024, 1, 1), dt.date(2024, 1, 28), eager=True)
    rows = pl.DataFrame({"date": days.gather(np.arange(56_000) // 2000), "demand": 1, "orders": 2})
    rows = rows.with_columns(unused=np.random.default_rng(0).random(len(rows)))
    rows = rows.with_columns(more=pl.col("unused") * 3, most=pl.col("unused") * 7)
    for week, part in enumerate(rows.iter_slices(28_000)):
        if kind == "delta":
            deltalake.write_deltalake(bucket / "t", part.to_arrow(), mode="append")
        else:
            bucket.put(f"t/{week}.parquet", parquet(part))
    frame = bw.scan(bucket / "t")

    def travelled(query):
        bucket.sent()
        query.collect()
        return sum(size for path, size in bucket.sent().items() if path.endswith(".parquet"))

    everything = travelled(frame)
    assert travelled(bw.ratio(frame, every="1d")) < everything / 2
    late = frame.rename(
        {"unused": "demand", "demand": "unused", "more": "orders", "orders": "more"}
    )
    whole = travelled(bw.ratio(late, every="1d"))
    assert travelled(bw.ratio(late, every="1d", since="2024-01-15")) < whole * 0.85


def test_a_filter_skips_whole_folders(bucket, rows):
    for (sku,), part in rows.group_by("sku"):
        bucket.put(f"run=1/t/sku={sku}/0.parquet", parquet(part.drop("sku")))
    frame = bw.scan(bucket / "run=1/t")
    bucket.fail("refuse", "sku=001")
    assert frame.filter(sku="000").collect().height == 42


def test_any_query_runs_on_a_remote_scan(bucket, rows):
    bucket.put("sales.parquet", parquet(rows))
    queries = [
        lambda frame: frame.sort("orders", "date").head(3),
        lambda frame: frame.filter(pl.col("demand") > 12).select("orders").head(3),
        lambda frame: frame.head(9).filter(pl.col("demand") > 12),
        lambda frame: frame.select(pl.len()),
        lambda frame: frame.join(frame.head(2), on="date").sort("date"),
    ]
    for query in queries:
        found = query(bw.scan(bucket / "sales.parquet")).collect(engine="streaming")
        assert found.equals(query(rows))


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("a.parquet", "404"),
        ("a", "404"),
        ("*.parquet", "No file matches"),
        ("a.csv", "not Parquet"),
    ],
)
def test_a_missing_object(key, words, bucket):
    message = refusal(lambda: bw.scan(bucket / key))
    assert bucket / key in message
    assert words in message


def test_a_missing_bucket(bucket):
    assert "NoSuchBucket" in refusal(lambda: bw.scan("s3://no-such-bucket/sales"))


def test_refused_access(bucket, rows, delta):
    bucket.put("plain/0.parquet", parquet(rows))
    delta(bucket / "delta")
    bucket.fail("refuse", "plain")
    bucket.fail("refuse", "_delta_log/0")
    signed = f"{bucket.endpoint}/{bucket.name}/plain/0.parquet{SIGNED}"
    for source in [bucket / "plain", bucket / "plain/0.parquet", bucket / "delta", signed]:
        message = refusal(lambda source=source: bw.scan(source))
        assert describe(source) in message
        assert "403" in message
        assert "credentials" in message


@pytest.mark.parametrize("warehouse", ["s3"], indirect=True)
def test_refused_iceberg_metadata(warehouse, iceberg):
    metadata = iceberg(warehouse).metadata_location
    warehouse.bucket.fail("refuse", ".metadata.json")
    assert "credentials" in refusal(lambda: bw.scan(metadata))


@pytest.mark.parametrize(
    ("fault", "signed"), [("refuse", False), ("refuse", True), ("drop", False)]
)
def test_a_failure_after_the_scan_gives_no_rows(fault, signed, bucket, rows):
    bucket.put("t/a.parquet", parquet(rows[:42]))
    bucket.put("t/b.parquet", parquet(rows[42:]))
    urls = [f"{bucket.endpoint}/{bucket.name}/t/{name}.parquet{SIGNED}" for name in "ab"]
    frame = bw.scan(urls if signed else bucket / "t")
    bucket.fail(fault, "b.parquet")
    actions = [
        frame.collect,
        bw.ratio(frame, every="1w").collect,
        lambda: bw.in_batches(frame, bw.ratio, every="1w"),
    ]
    for action in actions:
        if IS_OLD:
            with pytest.raises((OSError, pl.exceptions.PolarsError)):
                action()
        else:
            assert refusal(action).startswith("Cannot read")


def test_the_command_line_shows_no_signature(bucket, rows, bullwhip):
    bucket.put("sales.parquet", parquet(rows))
    url = f"{bucket.endpoint}/{bucket.name}/sales.parquet"
    call = ["ratio", url + SIGNED, url + SIGNED, "--demand", "demand", "--orders", "orders"]
    code, _, err = bullwhip(*call)
    assert code == 0
    assert url in err
    assert "dummy" not in err
    for fault, source in [("refuse", url + SIGNED), ("drop", bucket / "sales.parquet")]:
        bucket.fail(fault, "sales")
        code, out, err = bullwhip("ratio", source)
        assert (code, out, err.count("\n")) == (2, "", 1)
        assert "dummy" not in err


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("ftp://127.0.0.1/a.parquet", "not a URL that can be used"),
        ("s3://dummy:dummy/key@bucket/a.parquet", "s3://bucket/a.parquet holds a key"),
        ("s3://bucket/a.parquet?sig=dummy", "holds a key or a query"),
        ("http://127.0.0.1/*.parquet?sig=dummy", "does not list its files"),
    ],
)
def test_urls_that_cannot_be_used(source, words, bucket):
    assert words in refusal(lambda source=source: bw.scan(source))


def test_output_to_a_url(bucket, rows, bullwhip, tmp_path):
    bucket.put("in/sales.parquet", parquet(rows))
    sales = bucket / "in/*.parquet"
    for call in (["totals", sales], ["with-orders", sales, sales, "--quantity", "demand"]):
        for target in (bucket / "out/result.parquet", "result.parquet"):
            assert bullwhip(*call, "--output", target)[0] == 0
        written = pl.read_parquet(bucket / "out/result.parquet")
        assert written.equals(pl.read_parquet(tmp_path / "result.parquet"))


@pytest.mark.parametrize(
    ("command", "key", "words"),
    [
        ("ratio", "in/sales.parquet", "never changed"),
        ("ratio", "in/new.parquet", "never changed"),
        ("ratio", "result.csv", "only a table goes to a URL"),
        ("report", "report.html", "only a table goes to a URL"),
        ("ratio", "locked/result.parquet", "403"),
    ],
)
def test_output_that_is_refused(command, key, words, bucket, rows, bullwhip):
    bucket.put("in/sales.parquet", parquet(rows))
    bucket.fail("refuse", "locked")
    code, _, err = bullwhip(command, bucket / "in", "--every", "1w", "--output", bucket / key)
    assert code == 2
    assert words in err
    assert "dummy" not in err
    assert bw.scan(bucket / "").collect().equals(rows)


def test_a_failed_read_leaves_the_old_object(bucket, rows):
    for key in ("t/a", "t/b", "out"):
        bucket.put(f"{key}.parquet", parquet(rows))
    frame = bw.scan(bucket / "t")
    bucket.fail("drop", "b.parquet")
    refusal(lambda: sink_parquet(frame, bucket / "out.parquet"))
    assert pl.read_parquet(bucket / "out.parquet").equals(rows)


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("https://example.com/a.parquet?sv=1&sig=x%2Fy", "https://example.com/a.parquet"),
        ("https://example.com/a.parquet?token", "https://example.com/a.parquet"),
        ("https://me:word@example.com:8443/a", "https://example.com:8443/a"),
        ("https://token@example.com/a", "https://example.com/a"),
        ("https://example.com:8443/a@b", None),
        ("abfss://lake@account.dfs.core.windows.net/a", None),
        ("s3://bucket/202?/day=*/part-?.parquet", None),
        ("exports/what?a=b.csv", None),
    ],
)
def test_a_sources_name(source, name):
    assert describe(source) == (name or source)
    assert redacted(f"Demand is from {source}, and") == f"Demand is from {name or source}, and"


def test_a_reason_holds_no_secret(monkeypatch):
    monkeypatch.setenv("AZURE_STORAGE_ACCOUNT_KEY", "from+the/environment==")
    error = OSError("key from+the/environment== or 'given-here' at a?sig=1:\n<Code>No</Code>other")
    assert reason(error, {"bearer_token": "given-here"}) == "key *** or '***' at a No"
