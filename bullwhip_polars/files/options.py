"""What a caller asks of a file."""

import codecs
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from unicodedata import normalize

from bullwhip_polars.errors import BullwhipError

DATE_FORMATS = ("dmy", "mdy", "ymd", "excel", "period", "iso", "fiscal")
#: The column that `date_parts` and `row_order` make.
DATE = "date"


@dataclass(frozen=True, kw_only=True)
class ScanOptions:
    """The keywords of `scan`, checked, and what the command line adds to them."""

    dates: Sequence[str] = ()
    numbers: Sequence[str] = ()
    keys: Sequence[str] = ()
    sheet: str | int | None = None
    table: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None
    decimal: str | None = None
    date_format: str | None = None
    wide: str | None = None
    split_by: str | None = None
    quantity: str = "quantity"
    fill_down: Sequence[str] = ()
    fill_within: Sequence[str] = ()
    date_parts: Sequence[str] = ()
    storage_options: Mapping[str, Any] | None = field(default=None, repr=False)

    #: Whether a folder such as `store=1` in or above the path makes a column that nobody named.
    #: The command line would mistake `date=2025-01-31/` for the rows' dates when it guesses.
    every_folder: bool = False
    where: Sequence[str] = ()
    row_order: bool = False
    #: Numbers that are no flow, such as a price.
    carried: Sequence[str] = ()
    #: Columns whose cells decide their type, even if they are keys: a lead time is an amount.
    inferred: Sequence[str] = ()
    #: Further names that a condition, a formula or another step will look for.
    mentioned: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.storage_options, Mapping | None):
            raise BullwhipError.of(
                "`storage_options` must be a dict, such as {{'aws_region': ...}}."
            )
        if self.decimal not in (None, ".", ","):
            raise BullwhipError.of("`decimal` must be '.' or ','; got {!r}.", self.decimal)
        separator = self.separator
        if separator is not None and not (
            len(separator) == 1 and separator.isascii() and separator not in '"\r\n\0'
        ):
            raise BullwhipError.of(
                "`separator` must be one character, such as ';'; got {!r}.", separator
            )
        row = self.header_row
        if row is not None and not (isinstance(row, int) and row >= 1):
            raise BullwhipError.of("`header_row` must be a row number, 1 or more; got {!r}.", row)
        if self.date_format not in (None, *DATE_FORMATS) and "%" not in str(self.date_format):
            raise BullwhipError.of(
                "`date_format` must be one of {}, or a pattern such as '%d%m%Y'; got {!r}.",
                ", ".join(DATE_FORMATS),
                self.date_format,
            )
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "".encode(self.encoding)
            except (LookupError, ValueError):
                raise BullwhipError.of(
                    "`encoding` must be a code page such as 'cp1252'; got {!r}.", self.encoding
                ) from None
        if self.fill_within and not self.fill_down:
            raise BullwhipError.of("`fill_within` limits `fill_down`. Give that too, or neither.")
        if len(self.date_parts) not in (0, 2, 3):
            raise BullwhipError(
                "A date's parts are a year, then a quarter, month or week, then perhaps a day; "
                f"got {list(self.date_parts)!r}."
            )
        roles = [*{*self.dates}, *{*self.numbers}, *{*self.keys}]
        for name in roles:
            if roles.count(name) > 1:
                raise BullwhipError(
                    f"Column {name!r} is named in two roles. A column is a date, a quantity or a "
                    "key, and only one of them."
                )

    @property
    def named(self) -> list[str]:
        """The columns that the caller will use."""
        return list(
            dict.fromkeys([*self.dates, *self.keys, *self.numbers, *self.carried, *self.inferred])
        )

    @property
    def headings(self) -> set[str]:
        """All names that the caller uses, folded. They help to find the header row."""
        others = [*self.fill_down, *self.fill_within, *self.date_parts, *self.mentioned]
        others += [self.split_by, self.quantity] if self.split_by else []
        return {fold(name) for name in [*self.named, *others]}


def fold(name: str) -> str:
    """A name without the differences that people do not see or mean: case and spacing."""
    return " ".join(normalize("NFC", name).split()).casefold()


def find(name: str, among: Iterable[str]) -> str | None:
    """The exact name if it is there, else the only one that differs in case or spacing."""
    names = list(among)
    if name in names:
        return name
    alike = [other for other in names if fold(other) == fold(name)]
    return alike[0] if len(alike) == 1 else None
