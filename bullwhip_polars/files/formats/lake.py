"""The current rows of a Delta Lake or Iceberg table, through Polars' own readers."""

import os
from functools import partial
from importlib import import_module

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.formats import int96, stored_types
from bullwhip_polars.files.messages import listed, note
from bullwhip_polars.files.options import ScanOptions
from bullwhip_polars.files.sources.failures import explained
from bullwhip_polars.files.sources.lakes import DELTA, HINT, ICEBERG, METADATA, Lake
from bullwhip_polars.files.sources.urls import Place, StorageOptions, address
from bullwhip_polars.files.table import FILE, ROW, FileTable, col

#: The rows, and the columns that they get wrong.
_Scan = tuple[pl.LazyFrame, list[str]]

_EXTRAS = {DELTA: ("delta", "deltalake"), ICEBERG: ("iceberg", "pyiceberg")}
_ADVICE = "Check that the table is whole, and that it can be reached with these credentials."
# PyIceberg reads the metadata, and has names of its own for Polars' storage options.
_PROPERTIES = {
    "s3.endpoint": ("aws_endpoint_url", "aws_endpoint", "endpoint_url", "endpoint"),
    "s3.region": ("aws_region", "region", "aws_default_region", "default_region"),
    "s3.access-key-id": ("aws_access_key_id", "access_key_id"),
    "s3.secret-access-key": ("aws_secret_access_key", "secret_access_key"),
    "s3.session-token": ("aws_session_token", "session_token", "aws_token"),
    "s3.anonymous": ("aws_skip_signature", "skip_signature"),
    "adls.account-name": ("azure_storage_account_name", "account_name"),
    "adls.account-key": ("azure_storage_account_key", "account_key"),
    "adls.sas-token": ("azure_storage_sas_key", "azure_storage_sas_token", "sas_token"),
    "gcs.oauth2.token": ("bearer_token",),
}


def read(lake: Lake, options: ScanOptions) -> FileTable:
    """Scan the table as it is now. A later commit does not change what is collected."""
    extra, library = _EXTRAS[lake.kind]
    task = f"the {lake.kind} table {lake.place}"
    try:
        import_module(library)
    except ImportError:
        raise BullwhipError(
            f'Reading {task} needs the {extra} extra. In a clone: pip install ".[{extra}]"'
        ) from None
    with explained(f"read {task}", options.storage_options, _ADVICE):
        scan = _delta if lake.kind == DELTA else _iceberg
        frame, misread = scan(lake.place, options.storage_options or {})
    unusable = dict.fromkeys(misread, "INT96 times outside the years 1677 to 2262")
    stored_types.report_left_out(unusable, str(lake.place), options)
    frame = stored_types.without(frame, unusable)
    located = frame.with_row_index(ROW, 1).with_columns(pl.lit(str(lake.place)).alias(FILE))
    return FileTable(str(lake.place), located, bare=frame, typed=True)


def _delta(folder: Place, options: StorageOptions) -> _Scan:
    from deltalake.exceptions import DeltaProtocolError
    from pyarrow.dataset import ParquetReadOptions

    scan = partial(pl.scan_delta, address(folder), storage_options=dict(options) or None)
    frame = scan()
    if not (misread := int96.overflowed(frame)):
        return frame, []
    # PyArrow reads those times, but is slower and knows neither deletion vectors nor renames.
    micros = ParquetReadOptions(coerce_int96_timestamp_unit="us")
    exact = scan(use_pyarrow=True, pyarrow_options={"parquet_read_options": micros})
    try:
        exact.head(1).collect()
    except (DeltaProtocolError, pl.exceptions.ComputeError):
        return frame, misread
    # PyArrow's own filter loses those rows. Polars hands it none on a column that is computed.
    same = (
        col(name).map_batches(lambda times: times, pl.self_dtype(), is_elementwise=True)
        for name in misread
    )
    return exact.with_columns(same), []


def _iceberg(place: Place, options: StorageOptions) -> _Scan:
    from pyiceberg.table import StaticTable

    metadata = place if place.name.endswith(".metadata.json") else _newest(place)
    table = StaticTable.from_metadata(address(metadata), _properties(options))
    frame = pl.scan_iceberg(table, storage_options=dict(options) or None)
    return frame, int96.overflowed(frame)


def _newest(folder: Place) -> Place:
    """The last metadata file, or the folder itself where only its hint can tell."""
    files: list[Place] = list((folder / "metadata").iterdir())
    versions: dict[int, list[str]] = {}
    for file in files:
        if found := METADATA.fullmatch(file.name):
            versions.setdefault(int(found[1] or found[2]), []).append(file.name)
    if not versions and any(file.name == HINT for file in files):
        return folder
    # Two last files are rival commits, and two first ones are two tables in one folder.
    for rivals in (versions[max(versions)], versions.get(0, [])):
        if len(rivals) > 1:
            raise BullwhipError(
                f"Only its catalogue knows the current rows of the Iceberg table {folder}: "
                f"{listed(sorted(rivals))} have the same version. Give the metadata file that the "
                "catalogue names."
            )
    (name,) = versions[max(versions)]
    if not name.startswith("v"):
        note(
            f"{folder} is read as of its newest metadata file, {name}. To be sure that it was "
            "committed, give the metadata file that the catalogue names."
        )
    return folder / "metadata" / name


def _properties(options: StorageOptions) -> dict[str, str]:
    given = {name.lower(): str(value) for name, value in options.items()}
    variables = {
        name.lower(): value
        for name, value in os.environ.items()
        if name.startswith(("AWS_ENDPOINT", "AWS_REGION", "AWS_DEFAULT_REGION", "AZURE_STORAGE"))
    }
    properties = {
        own: settings[name]
        for settings in (variables, given)
        for own, names in _PROPERTIES.items()
        for name in reversed(names)
        if name in settings
    }
    properties |= {name: value for name, value in given.items() if "." in name}
    if "s3.endpoint" in properties:
        # Without a region, PyIceberg would ask Amazon about a bucket that is somewhere else.
        properties.setdefault("s3.region", "us-east-1")
    return properties
