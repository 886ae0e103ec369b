import datetime as dt
import importlib
import json
import os
import subprocess
import sys
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import ClassVar
from urllib.parse import quote

import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.cli import main


def needs(library):
    """The library, or a skip, unless every test is meant to run."""
    if os.environ.get("BULLWHIP_TEST_ALL"):
        return importlib.import_module(library)
    return pytest.importorskip(library)


@pytest.fixture
def rows():
    """Twelve whole weeks."""
    return pl.DataFrame(
        {
            "date": [dt.date(2024, 1, 1) + dt.timedelta(n) for n in range(84)],
            "sku": [f"00{n % 2}" for n in range(84)],
            "demand": [10 + n * n % 11 for n in range(84)],
            "orders": [5 + n**3 % 29 for n in range(84)],
        }
    )


@pytest.fixture
def holds_rows(rows):
    """Assert that a source has exactly `rows`, and their weekly ratio."""
    demand, orders = rows.select("demand", "orders").to_numpy().reshape(12, 7, 2).sum(axis=1).T

    def holds_rows(source, **options):
        frame = bw.scan(source, **options)
        assert frame.select(rows.columns).collect().sort("date").equals(rows)
        ratio = bw.ratio(frame, every="1w").collect()["ratio"].item()
        assert ratio == pytest.approx(orders.var() / demand.var())

    return holds_rows


@pytest.fixture
def bullwhip(capfd, monkeypatch, tmp_path):
    """Run a command line. Give its exit code, its output, and all that reached standard error."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main([*map(str, arguments)]), *capfd.readouterr())


@dataclass
class Bucket:
    port: int
    name: str

    SECRETS: ClassVar = {
        "aws_access_key_id": "dummy-key-id",
        "aws_secret_access_key": "dummy/secret+key",
        "aws_session_token": "dummy-session-token",
    }

    @property
    def endpoint(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def options(self):
        where = {"aws_endpoint_url": self.endpoint, "aws_region": "us-east-1"}
        return self.SECRETS | where | {"aws_allow_http": "true"}

    def __truediv__(self, key):
        return f"s3://{self.name}/{key}"

    def request(self, method, path, body=None):
        connection = HTTPConnection("127.0.0.1", self.port)
        try:
            connection.request(method, quote(path), body)
            return connection.getresponse().read()
        finally:
            connection.close()

    def put(self, key, content):
        self.request("PUT", f"/{self.name}/{key}", content)

    def fail(self, fault, text):
        self.request("PUT", f"/_fault/{fault}/{text}")

    def sent(self):
        """Bytes by path, since the last call."""
        return json.loads(self.request("GET", "/_sent"))


@pytest.fixture(scope="session")
def s3_port():
    needs("moto")
    command = [sys.executable, Path(__file__).with_name("server.py")]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            yield int(server.stdout.readline())
        finally:
            server.terminate()


@pytest.fixture
def bucket(s3_port, monkeypatch, tmp_path):
    """A new bucket, and an environment in which every client finds it and nothing else."""
    bucket = Bucket(s3_port, f"bucket-{os.urandom(4).hex()}")
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    settings = bucket.options | {
        "aws_ec2_metadata_disabled": "true",
        "aws_config_file": str(tmp_path / "none"),
        "aws_shared_credentials_file": str(tmp_path / "none"),
        "polars_cloud_max_retries": "0",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name.upper(), value)
    bucket.request("PUT", f"/{bucket.name}")
    yield bucket
    bucket.request("DELETE", "/_fault")


@dataclass
class Warehouse:
    """A folder on a disk or in a bucket."""

    folder: Path
    bucket: Bucket | None

    def __truediv__(self, name):
        return self.bucket / name if self.bucket else str(self.folder / name)

    def put(self, name, content):
        (path := self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, bytes):
            path.write_bytes(content)
        else:
            content.write_parquet(path)
        if self.bucket:
            self.bucket.put(name, path.read_bytes())


@pytest.fixture(params=["disk", "s3"])
def warehouse(request, tmp_path):
    return Warehouse(tmp_path, request.getfixturevalue("bucket") if request.param == "s3" else None)


@pytest.fixture
def deltalake():
    return needs("deltalake")


@pytest.fixture
def delta(deltalake, rows):
    """Write a Delta table that holds `rows` now, and other rows in its older files."""

    def delta(location):
        for version, mode in [(rows.with_columns(orders=1000), "error"), (rows, "overwrite")]:
            table = version.cast(rows.schema).to_arrow()
            deltalake.write_deltalake(location, table, mode=mode, partition_by=["sku"])
        return location

    return delta


@pytest.fixture
def iceberg(rows, tmp_path):
    """The same for Iceberg, by default in the folder `sales`. Gives the catalogue's table."""
    needs("pyiceberg")
    catalogs = []

    def iceberg(warehouse, folder="sales"):
        properties = {"uri": f"sqlite:///{tmp_path}/catalog.db"}
        if bucket := warehouse.bucket:
            properties |= {"s3.endpoint": bucket.endpoint, "s3.region": "us-east-1"}
        catalogs.append(catalog := needs("pyiceberg.catalog.sql").SqlCatalog("shop", **properties))
        catalog.create_namespace("shop")
        table = catalog.create_table("shop.sales", rows.to_arrow().schema, warehouse / folder)
        table.append(rows.with_columns(orders=1000).cast(rows.schema).to_arrow())
        table.overwrite(rows.to_arrow())
        return table

    yield iceberg
    for catalog in catalogs:
        catalog.close()
