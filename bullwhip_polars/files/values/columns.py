"""Give each column its type, decided from all of its cells."""

from collections.abc import Mapping

import polars as pl

from bullwhip_polars.errors import BullwhipError, Message
from bullwhip_polars.files.messages import warn
from bullwhip_polars.files.options import ScanOptions
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values import dates, fast_casts, keys, kinds, numbers
from bullwhip_polars.files.values.cells import is_marker, is_value
from bullwhip_polars.files.values.distinct import DistinctCells
from bullwhip_polars.files.values.fast_casts import Role

_MISSING_DATE = "Their rows are left out of every analysis."
_MISSING_NUMBER = Message(
    "A period with no other value counts as zero[, or is left out with `missing=skip`]."
)


def convert(table: FileTable, options: ScanOptions, *, others: bool) -> pl.LazyFrame:
    """Type the named columns, and the `others` too, or else leave those out."""
    schema = table.frame.collect_schema()
    roles: dict[str, Role] = dict.fromkeys(schema if others else (), "unnamed")
    roles |= dict.fromkeys(options.keys, "key")
    roles |= dict.fromkeys(options.inferred, "unnamed")
    roles |= dict.fromkeys(options.numbers, "number")
    roles |= dict.fromkeys(options.dates, "date")

    as_text = {
        name: role
        for name, role in roles.items()
        if schema[name] == pl.String
        and (role in ("date", "number") or not table.origin(name).typed)
    }
    converted = parse(table, as_text, options)
    for name in options.dates:
        if name not in as_text and _may_hide_dates(table, name, options):
            converted[name] = _date(DistinctCells.of(table, name), options)
    for name in options.numbers:
        if schema[name] == pl.Null:
            converted[name] = col(name).cast(pl.Float64)

    frame = table.frame
    if converted:
        frame = frame.with_columns(value.alias(name) for name, value in converted.items())
    return frame if others else frame.select(col(name) for name in schema if name in roles)


def parse(table: FileTable, roles: Mapping[str, Role], options: ScanOptions) -> dict[str, pl.Expr]:
    """An expression for each column of text, which parses it as its role requires."""
    if not roles:
        return {}
    sample = table.frame.select(map(col, roles)).head(kinds.SAMPLE).collect()
    converted = fast_casts.take(table, roles, sample, options)
    rest = {name: role for name, role in roles.items() if name not in converted}
    readings = {
        name: numbers.NumberReadings.of(DistinctCells.of(table, name))
        for name, role in rest.items()
        if role == "number" or (role == "unnamed" and _holds_values(sample[name]))
    }
    # One file has one decimal mark, so a column that proves it settles those that do not.
    proven = {readings[name].decimal for name in readings if roles[name] == "number"}
    proven |= {
        "." for name in roles if roles[name] == "number" and numbers.proves_point(sample[name])
    }
    if not options.numbers:
        proven |= {each.decimal for each in readings.values() if _are_numbers(each)}
        proven |= {"." for name in converted if numbers.proves_point(sample[name])}
    proven -= {None}
    shared = proven.pop() if len(proven) == 1 else None
    alike = len({table.origin(name).name for name in roles if roles[name] == "number"}) < 2

    for name, role in rest.items():
        if role == "date":
            converted[name] = _date(DistinctCells.of(table, name), options)
        elif role == "number":
            parsed = readings[name].settle(options.decimal, shared if alike else None)
            converted[name] = readings[name].distinct.mapped(parsed, _MISSING_NUMBER)
        elif role == "key":
            converted[name] = keys.parse(DistinctCells.of(table, name))
        elif name in readings:
            converted[name] = _unnamed(readings[name], shared, options)
        else:
            converted[name] = keys.as_text(col(name))
    return converted


def _date(distinct: DistinctCells, options: ScanOptions) -> pl.Expr:
    return distinct.mapped(dates.parse(distinct, options.date_format), _MISSING_DATE)


def _unnamed(readings: numbers.NumberReadings, shared: str | None, options: ScanOptions) -> pl.Expr:
    """Dates or numbers if every cell is one, and no code would be altered. Else text."""
    distinct, texts = readings.distinct, readings.distinct.texts
    as_written = keys.as_text(col(distinct.column))
    if texts.is_empty() and distinct.column in options.inferred and distinct.markers.is_empty():
        return pl.lit(None)  # It takes the type that the other file's column has.
    if texts.is_empty() or texts.str.contains(r"^[-+]?0[0-9]+$|^[0-9]{16,}$").any():
        return as_written
    try:
        if not _are_numbers(readings) or texts.str.contains(fast_casts.COMPACT_DATE).all():
            return _date(distinct, options)
        if texts.str.contains(r"^[-+]?0[0-9]").any():
            return as_written
        parsed = readings.settle(options.decimal, shared)
        fractions = texts.str.contains(r"^[0-9]+\.[0-9]*[1-9]0*$")
        if parsed.filter(fractions).n_unique() < texts.filter(fractions).n_unique():
            distinct.refuse(
                fractions & parsed.is_duplicated(),
                "is the same number as a cell that is written differently, so it may be a code",
            )
        if texts.str.contains(r"^-?[0-9]+$").all():
            parsed = parsed.cast(pl.Int64)
        return distinct.mapped(parsed, _MISSING_NUMBER)
    except BullwhipError as error:
        if not options.named:
            warn(f"{error} The column stays text.")
        return as_written


def _are_numbers(readings: numbers.NumberReadings) -> bool:
    parsed = readings.point.is_not_null() | readings.comma.is_not_null()
    return readings.distinct.count(parsed) > readings.distinct.count(~parsed)


def _holds_values(sample: pl.Series) -> bool:
    cells = [cell for cell in sample.drop_nulls().str.strip_chars() if cell and not is_marker(cell)]
    return not cells or 2 * sum(map(is_value, cells)) > len(cells)


def _may_hide_dates(table: FileTable, name: str, options: ScanOptions) -> bool:
    """Whether a typed column holds its dates as something else, such as the integer 20250131."""
    dtype = table.frame.collect_schema()[name]
    if not dtype.is_integer():
        return dtype.is_numeric() or isinstance(dtype, pl.Categorical | pl.Enum | pl.Null)
    if options.date_format in ("period", "iso", None):
        highest = table.frame.select(col(name).max()).collect(engine="streaming").item()
        return options.date_format != "period" and (highest or 0) >= dates.FIRST_SERIAL
    return True
