"""Tell a company's own weeks and periods from ISO weeks and months, by the labels that occur."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from bullwhip_polars.errors import BullwhipError, Message
from bullwhip_polars.files.messages import listed, note, warn
from bullwhip_polars.files.options import DATE, ScanOptions, find
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values import keys, kinds, spellings
from bullwhip_polars.files.values.cells import plain_digits, trimmed
from bullwhip_polars.files.values.distinct import DistinctCells
from bullwhip_polars.series.fiscal import LABEL, FiscalYears

_WEEKS, _PERIODS = 52, 13
_LABEL = "_bw_label"
_TEXT = (pl.String, pl.Categorical, pl.Enum)
_PART_FIRST = re.compile(r"^([a-z]+ ?\d\d?)[-/., ]+(\d{4})$")
#: Where more weeks than this have no row, an absent week 53 proves nothing.
_FEW_GAPS = 0.05


@dataclass(frozen=True)
class Labels:
    """A table's dates, if each is a year and a number."""

    columns: list[str]
    distinct: DistinctCells
    #: The year and the number of each distinct cell.
    parts: list[tuple[int, int]]
    #: "week", "period", "month" or "quarter", if the cells or the heading say so.
    unit: str | None
    #: Whether a 13th part is the sum or the mean of its year's others, as in official statistics.
    has_totals: bool


def labels_of(table: FileTable, options: ScanOptions) -> Labels | None:
    columns = [find(name, table.columns) for name in options.date_parts or options.dates]
    names = [name for name in columns if name]
    is_open = options.date_format in (None, "fiscal") and not options.row_order
    if not is_open or names != columns or len(names) != (2 if options.date_parts else 1):
        return None
    schema = table.frame.collect_schema()
    if not all(schema[name].is_numeric() or schema[name] in _TEXT for name in names):
        return None
    year, *part = (_plain(keys.spelled(name, schema[name])) for name in names)
    year = year.str.replace(r"^(\d\d)$", "20$1") if part else year
    label = pl.concat_str(year, *part, separator="|")
    labelled = table.with_column(_LABEL, label)
    sample = labelled.frame.select(_LABEL).head(kinds.SAMPLE).collect().to_series()
    if not all(map(_match, kinds.cells(sample))):
        return None
    distinct = DistinctCells.of(labelled, _LABEL)
    found = [match for text in distinct.texts if (match := _match(text))]
    if not found or len(found) < len(distinct.texts):
        return None
    parts = [(int(one["year"]), int(one["part"])) for one in found]
    letters = {one["unit"] for one in found}
    unit = "period" if letters <= {"p", "period"} else "week" if None not in letters else None
    unit = unit or spellings.unit_named(names[-1])
    ends_at_13 = max(part for _, part in parts) == _PERIODS
    return Labels(
        names, distinct, parts, unit, ends_at_13 and _has_totals(distinct, parts, options)
    )


def _plain(cell: pl.Expr) -> pl.Expr:
    return trimmed(plain_digits(cell)).str.replace(r"(?:\.0+|年)$", "")


def _match(text: str) -> re.Match[str] | None:
    """The year and number in a label. Bare digits must be six: five are a spreadsheet's date."""
    text = _PART_FIRST.sub(r"\2 \1", text.lower())
    return None if text.isdecimal() and len(text) != 6 else LABEL.fullmatch(text)


def _has_totals(
    distinct: DistinctCells, parts: list[tuple[int, int]], options: ScanOptions
) -> bool:
    table = distinct.table
    amounts = (find(name, table.columns) for name in [*options.numbers, options.quantity])
    if (amount := next(filter(None, amounts), None)) is None:
        return False
    value = col(amount).cast(pl.String).str.replace_all("[, ]", "").cast(pl.Float64, strict=False)
    sums = dict(table.frame.group_by(_LABEL).agg(value.sum()).collect().rows())
    years: dict[int, dict[int, float]] = {}
    for text, (year, part) in zip(distinct.texts, parts, strict=True):
        years.setdefault(year, {})[part] = sums[text]
    whole = [(one.pop(_PERIODS), sum(one.values())) for one in years.values() if len(one) == 13]
    is_sum = all(abs(last) > abs(rest) / 3 for last, rest in whole)
    is_mean = all(abs(12 * last - rest) <= 0.002 * abs(rest) for last, rest in whole)
    return bool(whole) and (is_sum or is_mean)


def fiscal_years(
    found: Sequence[Labels | None], date_format: str | None, *, needs_days: bool = False
) -> FiscalYears | None:
    """One numbering for all of a call's files, or None if their labels are ISO weeks or months.

    Fiscal periods have no dates. So if the call `needs_days`, labels that could be ISO weeks are
    read as such, with a warning.
    """
    tables = [labels for labels in found if labels]
    is_asked = date_format == "fiscal"
    if len(tables) < len(found):
        if is_asked:
            raise BullwhipError.of(
                "`date_format=fiscal` needs a year and a week or period in every row of every "
                "file, such as 202501 or 2025-P13. Correct the dates, or leave it out."
            )
        return None
    parts = {part for labels in tables for part in labels.parts}
    units = {labels.unit for labels in tables}
    length = _length(parts, units)
    if any(not 1 <= part <= length + (length == _WEEKS) for _, part in parts):
        return None
    long = tuple(sorted({year for year, part in parts if part > length}))
    if length == _WEEKS:
        impossible = [year for year in long if (year, 52) in parts and not _has_week_53(year)]
        lacking = _years_lacking_week_53(parts)
        reason = (
            f"{impossible[0]} has a week 53, unlike the ISO year"
            if impossible
            else f"{lacking[0]} has no week 53, unlike the ISO year"
            if lacking
            else ""
        )
        if lacking and not impossible and needs_days and not is_asked:
            warn(
                Message(
                    "{}. The weeks are still read as ISO weeks, since this call needs their days, "
                    "so week 53 counts as empty. If they are fiscal weeks, leave out `every`, "
                    "`origin`, `calendar` and any bound that is a date.",
                    reason,
                )
            )
            return None
    else:
        is_calendar = units & {"month", "quarter"} or any(one.has_totals for one in tables)
        counts = Counter(year for year, _ in parts)
        is_own = "period" in units or _PERIODS in counts.values()
        reason = f"a year has {length} periods" if is_own and not is_calendar else ""
    if not reason and not is_asked:
        return None
    years = FiscalYears(length, long, _template(tables[0], length))
    _announce(tables, years, reason, can_be_iso=length == _WEEKS and not is_asked and not long)
    return years


def _length(parts: set[tuple[int, int]], units: set[str | None]) -> int:
    """How many periods a usual year has."""
    highest = max(part for _, part in parts)
    if units == {"period"} and highest < _WEEKS:
        return highest
    if "week" in units or highest > _PERIODS:
        return _WEEKS
    # One year that has only reached 13 may be a quarter's weeks.
    is_weeks = highest == _PERIODS and len({year for year, _ in parts}) == 1 and units == {None}
    return _WEEKS if is_weeks else highest


def _has_week_53(year: int) -> bool:
    return dt.date(year, 12, 28).isocalendar().week == 53


def _years_lacking_week_53(parts: set[tuple[int, int]]) -> list[int]:
    """The 53-week ISO years that lack that week, in a table with hardly any other gap."""
    (first_year, first), (last_year, last) = min(parts), max(parts)
    if len(parts) < (1 - _FEW_GAPS) * ((last_year - first_year) * _WEEKS + last - first + 1):
        return []
    return [
        year
        for year in range(first_year, last_year)
        if _has_week_53(year) and (year, 53) not in parts and {(year, 52), (year + 1, 1)} <= parts
    ]


def _template(labels: Labels, length: int) -> str:
    """A template for labels, written like the table's first, or like 2025-W01 if it has two
    columns."""
    text = labels.distinct.texts[0]
    if len(labels.columns) == 1 and (found := LABEL.fullmatch(text.lower())):
        before, between = text[: found.start("year")], text[found.end("year") : found.start("part")]
        return f"{before}{{year}}{between}{{part:02}}"
    return "{year}-W{part:02}" if length == _WEEKS else "{year}-P{part:02}"


def _announce(tables: list[Labels], years: FiscalYears, reason: str, *, can_be_iso: bool) -> None:
    first = years.number(*min(part for labels in tables for part in labels.parts))
    said = [
        Message(
            "{}: read {} as consecutive fiscal periods{}. The first, {}, is period {}.",
            tables[0].distinct.table.name,
            listed(tables[0].columns),
            reason and f", since {reason}",
            years.label(first),
            first,
        )
    ]
    if can_be_iso:
        said.append(Message("If they are ISO weeks, and week 53 was empty, set `date_format=iso`."))
    if years.long and len(tables) == 1:
        said.append(Message("Another file gets the same numbers only if it has the same week 53."))
    note(Message.joined(said))


def numbered(labels: Labels, years: FiscalYears, *, in_place: bool) -> FileTable:
    """The table with each row's period number, in place of its labels or else as `date`."""
    numbers = pl.Series([years.number(*part) for part in labels.parts], dtype=pl.Int64)
    value = labels.distinct.mapped(numbers, "Their rows are left out of every analysis.")
    table = labels.distinct.table.with_column(labels.columns[0] if in_place else DATE, value)
    return table.through(lambda rows: rows.drop(_LABEL))
