"""The fast way to type a clean column: guess a cast from a sample, then prove it on every row."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import polars as pl

from bullwhip_polars.files.options import ScanOptions
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values import dates, keys, numbers
from bullwhip_polars.files.values.cells import UNCALCULATED

Role = Literal["date", "number", "key", "unnamed"]

COMPACT_DATE = r"^(19|20)\d\d[01]\d[0-3]\d$"
_ISO_DAY = r"^\d{4}-\d\d-\d\d$"
_ISO_TIME = r"^\d{4}-\d\d-\d\d([T ])\d\d:\d\d:\d\d(\.\d+)?$"
# 007 is a code, and 1.10 may be one that differs from 1.1.
_CODE = r"^[-+]?0[0-9]|\.[0-9]+0$|^[0-9]{16,}$"
# Printable ASCII, with no space at either end and no leading = or '.
_TIDY_KEY = r"^[!-&(-<>-~]([ -~]*[!-~])?$"


class FastCast(NamedTuple):
    value: pl.Expr
    #: True in each row for which `value` is right.
    holds: pl.Expr


def take(
    table: FileTable, roles: Mapping[str, Role], sample: pl.DataFrame, options: ScanOptions
) -> dict[str, pl.Expr]:
    """The columns that a plain cast reads rightly, found in one streaming pass."""
    commas = {
        table.origin(name).name
        for name, role in roles.items()
        if role == "number" and numbers.proves_comma(sample[name])
    }

    def trusts_points(name: str) -> bool:
        return table.origin(name).decimal_point and table.origin(name).name not in commas

    guesses = [
        (name, guess)
        for name, role in roles.items()
        for guess in _guesses(col(name), role, sample[name], trusts_points(name), options)
        if sample.select(guess.holds.all()).item()
    ]
    if not guesses:
        return {}
    proofs = table.frame.select(
        guess.holds.all().alias(str(index)) for index, (_, guess) in enumerate(guesses)
    )
    found: dict[str, pl.Expr] = {}
    for (name, guess), proven in zip(
        guesses, proofs.collect(engine="streaming").row(0), strict=True
    ):
        if proven:
            found.setdefault(name, guess.value)
    return found


def _guesses(
    cell: pl.Expr, role: Role, sample: pl.Series, decimal_point: bool, options: ScanOptions
) -> list[FastCast]:
    """Readings worth trying, the preferred first."""

    def cast(value: pl.Expr, condition: pl.Expr | bool = True) -> FastCast:
        return FastCast(value, cell.is_null() | (value.is_not_null() & condition))

    integer, real = cell.cast(pl.Int64, strict=False), cell.cast(pl.Float64, strict=False)
    has_point = options.decimal == "." or (
        options.decimal is None and (decimal_point or numbers.proves_point(sample))
    )
    if role == "number":
        return [cast(real, True if has_point else integer.is_not_null())]
    if role == "key":
        if (
            sample.count()
            and sample.to_frame().select(keys.is_integer(keys.as_text(cell)).all()).item()
        ):
            return [FastCast(integer, cell.is_not_null() & keys.is_integer(cell))]
        tidy = cell.str.contains(_TIDY_KEY) & (cell != UNCALCULATED)
        return [FastCast(cell, tidy.fill_null(False))]

    guesses = []
    if "%" not in (options.date_format or ""):
        if _all(sample, _ISO_DAY):
            day = cell.str.to_date("%Y-%m-%d", strict=False)
            guesses.append(cast(day, cell.str.len_bytes() == 10))
        if _all(sample, _ISO_TIME) and not _all(sample, "00:00:00$"):
            between = sample.str.extract(_ISO_TIME).drop_nulls()[0]
            pattern = f"%Y-%m-%d{between}%H:%M:%S%.f"
            guesses.append(cast(cell.str.to_datetime(pattern, time_unit="us", strict=False)))
    if role == "date" and options.date_format in (None, "iso") and sample.count():
        guesses.append(cast(integer, integer < dates.FIRST_SERIAL))
    if role == "unnamed" and sample.count() and not _all(sample, COMPACT_DATE):
        guesses.append(cast(integer, keys.is_integer(cell)))
        if has_point:
            guesses.append(cast(real, ~cell.str.contains(_CODE)))
    return guesses


def _all(sample: pl.Series, pattern: str) -> bool:
    return sample.count() > 0 and bool(sample.str.contains(pattern).all())
