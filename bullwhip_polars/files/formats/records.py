"""JSON Lines, and a JSON array of objects."""

import codecs
import glob
import io
import json
from pathlib import Path

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.formats import decoding
from bullwhip_polars.files.messages import quoted, too_large, unreadable
from bullwhip_polars.files.table import FILE, ROW, FileTable


def read(text: decoding.TextFile) -> FileTable:
    """Types come from every record, so a late fraction or a late field is not lost."""
    is_array = text.start().lstrip().startswith(b"[")
    with text.open() as stream:
        marked = stream.read(3) == codecs.BOM_UTF8
    source = text.source
    if is_array or marked:
        if text.size > decoding.MOST_BYTES:
            why = "it is one JSON array" if is_array else "it is JSON with a byte-order mark"
            raise too_large(text.name, why, decoding.MOST_BYTES)
        source = text.start(text.size)
    elif isinstance(source, Path) and glob.has_magic(str(source)):
        source = Path(glob.escape(str(source)))  # scan_ndjson has no glob=False.
    try:
        if is_array:
            frame = pl.read_json(source, infer_schema_length=None).lazy()
        else:
            schema = pl.scan_ndjson(source, infer_schema_length=None).collect_schema()
            frame = pl.scan_ndjson(source, schema=schema)
    except (pl.exceptions.PolarsError, OSError) as error:
        raise (None if is_array else _bad_line(text)) or unreadable(
            text.name, "JSON", error
        ) from None
    return FileTable(
        text.name, frame.with_row_index(ROW, 1).with_columns(**{FILE: pl.lit(text.name)})
    )


def _bad_line(text: decoding.TextFile) -> BullwhipError | None:
    with io.TextIOWrapper(text.open(), "utf-8-sig") as lines:
        for number, line in enumerate(lines, 1):
            try:
                if not line.strip() or isinstance(json.loads(line, parse_constant=int), dict):
                    continue
            except ValueError:
                pass
            return BullwhipError(
                f"{text.name}, row {number}: {quoted(line.strip())} is not one whole JSON object. "
                "The file may be cut short. It needs one object on each line, or an array of them, "
                "with null in place of NaN or Infinity."
            )
    return None
