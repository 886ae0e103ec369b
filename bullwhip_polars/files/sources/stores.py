"""Reaching a store through PyIceberg and PyArrow, which name their settings unlike Polars."""

import os

from bullwhip_polars import unstable
from bullwhip_polars.files.messages import note
from bullwhip_polars.files.sources.redaction import reason
from bullwhip_polars.files.sources.urls import StorageOptions, Url

# PyIceberg's name for each setting, and the names that Polars knows it by.
_PROPERTIES = {
    "s3.endpoint": ("aws_endpoint_url", "aws_endpoint", "endpoint_url", "endpoint"),
    "s3.region": ("aws_region", "region", "aws_default_region", "default_region"),
    "s3.access-key-id": ("aws_access_key_id", "access_key_id"),
    "s3.secret-access-key": ("aws_secret_access_key", "secret_access_key"),
    "s3.session-token": ("aws_session_token", "session_token", "aws_token", "token"),
    "s3.anonymous": ("aws_skip_signature", "skip_signature"),
    "adls.account-name": ("azure_storage_account_name", "account_name"),
    "adls.account-key": ("azure_storage_account_key", "account_key"),
    "adls.sas-token": ("azure_storage_sas_key", "azure_storage_sas_token", "sas_token"),
    "gcs.oauth2.token": ("bearer_token",),
}
_VARIABLES = ("AWS_ENDPOINT", "AWS_REGION", "AWS_DEFAULT_REGION", "AWS_SKIP", "AZURE_STORAGE")


def properties(options: StorageOptions) -> dict[str, str]:
    """The storage options, and failing those the environment's, under PyIceberg's names."""
    given = {name.lower(): str(value) for name, value in options.items()}
    variables = {
        name.lower(): value for name, value in os.environ.items() if name.startswith(_VARIABLES)
    }
    found = {
        own: settings[name]
        for settings in (variables, given)
        for own, names in _PROPERTIES.items()
        for name in reversed(names)
        if name in settings
    }
    found |= {name: value for name, value in given.items() if "." in name}
    if "s3.endpoint" in found:
        # Without a region, Amazon would be asked about a bucket that is somewhere else.
        found.setdefault("s3.region", "us-east-1")
    return found


def empty_objects(folder: Url) -> list[str]:
    """The keys of no bytes below a folder in S3, relative to it. Polars' listing hides them."""
    if folder.scheme not in ("s3", "s3a"):
        return []
    from pyarrow import fs

    settings = properties(unstable.store_settings(folder.address, folder.options))
    prefix = "/".join([folder.host, *folder.parts])
    try:
        store = fs.S3FileSystem(
            endpoint_override=settings.get("s3.endpoint"),
            region=settings.get("s3.region") or fs.resolve_s3_region(folder.host),
            access_key=settings.get("s3.access-key-id"),
            secret_key=settings.get("s3.secret-access-key"),
            session_token=settings.get("s3.session-token"),
            anonymous=settings.get("s3.anonymous", "").lower() == "true",
        )
        entries = store.get_file_info(fs.FileSelector(prefix, allow_not_found=True, recursive=True))
    except (OSError, ValueError) as error:
        note(f"{folder} could not be checked for empty files ({reason(error, folder.options)}).")
        return []
    return [entry.path.removeprefix(f"{prefix}/") for entry in entries if entry.size == 0]
