"""Any text file as UTF-8 with plain line ends. One that already is needs no copy in memory."""

import codecs
import gzip
import io
import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from bullwhip_polars.errors import BullwhipError, Message
from bullwhip_polars.files.formats import code_pages
from bullwhip_polars.files.messages import note, too_large, unreadable

MOST_BYTES = 1_000_000_000

_CHUNK = 1 << 20
_GZIP = b"\x1f\x8b"
# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LONE_RETURN = re.compile(rb"\r[^\n]")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
# With errors="surrogateescape", a byte that is not UTF-8 becomes U+DC00 plus that byte.
_STRAY = re.compile("[\udc80-\udcff]")
#: Bytes that Windows-1252 lacks, or that Western text hardly ever has.
_NOT_WESTERN = re.compile("[\udc81\udc83\udc88\udc8d\udc8f\udc90\udc9d]")
# Signs of another script: three non-ASCII characters in a row, or two stray bytes with no Latin
# letter beside them, as a Chinese character has.
_NON_ASCII_RUN = re.compile(
    r"[^\x00-\x7f\udca0]{3,}|(?<![A-Za-z])[\udcb0-\udcff][\udca1-\udcff](?![A-Za-z\udc80-\udcff])"
)
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}


@dataclass(frozen=True)
class TextFile:
    """UTF-8 text whose lines end in LF or CRLF, on disk or in memory."""

    name: str
    source: Path | bytes

    def open(self) -> BinaryIO:
        return io.BytesIO(self.source) if isinstance(self.source, bytes) else self.source.open("rb")

    @property
    def size(self) -> int:
        return len(self.source) if isinstance(self.source, bytes) else self.source.stat().st_size

    def start(self, size: int = _CHUNK) -> bytes:
        with self.open() as stream:
            return stream.read(size).removeprefix(codecs.BOM_UTF8)


def as_utf8(file: Path, encoding: str | None) -> TextFile:
    utf8 = encoding is None or codecs.lookup(encoding).name in ("utf-8", "utf-8-sig")
    if utf8 and file.is_file() and _is_plain(file):
        return TextFile(str(file), file.absolute())
    text = _decode(_read_whole(file), str(file), encoding)
    if len(_CONTROL.findall(text, 0, 4096)) > 8:
        raise _not_text(file)
    # Fixed-width exports pad with NUL.
    text = text.removeprefix("\ufeff").replace("\0", "").replace("\r\n", "\n").replace("\r", "\n")
    return TextFile(str(file), text.encode())


def _is_plain(file: Path) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with file.open("rb") as stream:
        try:
            while chunk := stream.read(_CHUNK):
                chunk += stream.read(1) if chunk.endswith(b"\r") else b""
                if b"\0" in chunk or (b"\r" in chunk and _LONE_RETURN.search(chunk)):
                    return False
                decoder.decode(chunk)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return False
    return True


def _read_whole(file: Path) -> bytes:
    if file.stat().st_size > MOST_BYTES:
        raise too_large(file, "it is not plain UTF-8 text", MOST_BYTES)
    with file.open("rb") as stream:
        data = _up_to_limit(stream, file, "it is a pipe")
    if not data.startswith(_GZIP):
        return data
    try:
        with gzip.open(io.BytesIO(data)) as unpacked:
            return _up_to_limit(unpacked, file, "it is compressed")
    except (OSError, EOFError, zlib.error) as error:
        raise unreadable(file, "gzip", error) from None


def _up_to_limit(stream: io.BufferedIOBase, file: Path, why: str) -> bytes:
    kept = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        kept.write(chunk)
        if kept.tell() > MOST_BYTES:
            raise too_large(file, why, MOST_BYTES)
    return kept.getvalue()


def _decode(data: bytes, name: str, encoding: str | None) -> str:
    encoding = _marked(data) or encoding
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        start = data.rfind(b"\n", 0, error.start) + 1
    if encoding:
        raise BullwhipError.of(
            "{}, row {}, is not {} text. The file is cut short or corrupt, or it needs another "
            "`encoding`.",
            name,
            line,
            encoding,
        )
    text = data.decode("utf-8", "surrogateescape")
    if len(_CONTROL.findall(text, 0, 4096)) > 8:
        raise _not_text(name)
    if not _is_western(text):
        raise BullwhipError(
            f"{name}, row {line}, is neither UTF-8 nor Windows-1252. "
            f"Name its code page: {code_pages.offer(data[start:][:_CHUNK])}."
        )
    note(
        Message(
            "{}: read as Windows-1252 from row {}. If names look wrong, set `encoding`.", name, line
        )
    )
    return text.translate(_WINDOWS_1252)


def _marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or the NUL in every other byte of UTF-16."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:200]
    for offset, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        if start[offset::2].count(0) > len(start) // 3 and 0 not in start[1 - offset :: 2]:
            return encoding
    return None


def _is_western(text: str) -> bool:
    """Western text has an accent here and there; in other scripts whole words are non-ASCII."""
    first = next(_STRAY.finditer(text)).start()
    sample = text[max(first - 100, 0) : first + _CHUNK]
    in_runs = len(_STRAY.findall("".join(_NON_ASCII_RUN.findall(sample))))
    return not _NOT_WESTERN.search(sample) and in_runs <= 0.3 * len(_STRAY.findall(sample))


def _not_text(name: object) -> BullwhipError:
    return BullwhipError(
        f"{name} is not text, Parquet, Arrow or a workbook. It may be corrupt, or packed with "
        "something other than gzip: unpack or export it again."
    )
