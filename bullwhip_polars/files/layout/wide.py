"""Wide sheets, with a column for each period or product."""

from dataclasses import replace

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.messages import counted, listed, note, quoted, sql_text, warn
from bullwhip_polars.files.options import ScanOptions, find
from bullwhip_polars.files.table import HEADING, PLACE, FileTable, col
from bullwhip_polars.files.values import spellings
from bullwhip_polars.files.values.cells import TOTAL, is_marker, is_value, trimmed

#: The column for the second half of a heading such as 'Jan 2025 Sales'.
MEASURE = "measure"


def unpivot(table: FileTable, options: ScanOptions) -> FileTable:
    """A row for each filled cell. The cell's heading goes into the column that `wide` names."""
    name = str(options.wide)
    quantity = _quantity(options)
    columns = table.columns
    if repeated := sorted(table.repeated):
        raise BullwhipError(
            f"{table.name} has more than one column named {listed(repeated)}. Rename all but one."
        )
    for made in (name, quantity):
        if find(made, columns):
            raise BullwhipError.of(
                "`wide={}` makes a column {!r}, which {} already has. If it has a row for each "
                "period and product, leave out `wide`.",
                name,
                made,
                table.name,
            )
    asked = [*options.named, *options.date_parts, options.split_by or name]
    named = {find(other, columns) for other in asked}
    free = [column for column in columns if column not in named]
    totals = [column for column in free if TOTAL.fullmatch(column)]
    free = [column for column in free if column not in totals]
    by_period = name in (options.date_parts or options.dates)
    pairs = _periods_with_measures(table, free, options) if by_period else {}
    if by_period:
        spread = [*pairs] or [*filter(_is_part if options.date_parts else is_period, free)]
    else:
        # What stands before the dates, such as a store's number, describes the row.
        dates = options.date_parts or options.dates
        dated = [columns.index(found) for date in dates if (found := find(date, columns))]
        after = _of_numbers(table, [one for one in columns[max(dated, default=0) :] if one in free])
        spread = after or _of_numbers(table, free)
    if not spread:
        kind = "is headed by a date or a period's number" if by_period else "holds numbers"
        raise BullwhipError.of(
            "`wide={}` was given, but no column of {} {}. Columns: {}.",
            name,
            table.name,
            kind,
            listed(columns, 12),
        )
    for column in free[free.index(spread[0]) : free.index(spread[-1])]:
        if column not in spread:
            kind = "is not headed by a period" if by_period else "does not hold numbers"
            raise BullwhipError(
                f"{table.name}: column {quoted(column)} {kind}, unlike those on both sides of it. "
                "Correct it or remove it."
            )

    rest = [column for column in columns if column not in {*spread, *totals}]
    unused = [column for column in free[free.index(spread[-1]) :] if column in rest]
    if (
        not by_period
        and rest
        and table.frame.select(map(col, rest)).head(1000).collect().is_duplicated().any()
    ):
        warn(
            f"{table.name}: several rows have the same {listed(rest)}. If {quoted(spread[0])} or "
            "another column of numbers tells them apart, name it as a key. Otherwise it counts "
            "as a quantity."
        )
    note(
        f"{table.name}: read {counted(len(spread), 'column')}, {quoted(spread[0])} to "
        f"{quoted(spread[-1])}, as {quoted(name)}."
        + (f" Left out {listed(totals)} as a total." if totals else "")
        + (f" Not counted: {listed(unused)}." if unused else "")
    )
    if by_period:
        _refuse_quantities(table, spread)
    cells = pl.selectors.by_name(spread)
    located = (
        table.located.with_columns(cells.cast(pl.String))
        .unpivot(
            cells, index=pl.selectors.by_name(rest) | PLACE, variable_name=name, value_name=quantity
        )
        .filter(trimmed(col(quantity)).is_not_null())
        .with_columns(col(name).alias(HEADING + quantity), col(name).alias(HEADING + name))
    )
    if pairs:
        periods, measures = (
            col(name).replace_strict([*pairs], each) for each in zip(*pairs.values(), strict=True)
        )
        located = located.with_columns(periods.alias(name), measures.alias(MEASURE))
    return replace(table, located=located, bare=None, typed=False)


def with_measure(heading: str) -> tuple[str, str] | None:
    """The two parts of a heading such as 'Jan 2025 Sales'."""
    cuts = (at for at in reversed(range(len(heading))) if heading[at] == " ")
    at = next((at for at in cuts if spellings.is_date(heading[:at])), None)
    return None if at is None or is_period(heading) else (heading[:at], heading[at + 1 :])


def _periods_with_measures(
    table: FileTable, free: list[str], options: ScanOptions
) -> dict[str, tuple[str, str]]:
    """The period and measure of each column, in a sheet with several columns under each period."""
    pairs = {column: pair for column in free if (pair := with_measure(column))}
    if len(pairs) <= sum(map(is_period, free)) or find(MEASURE, table.columns):
        return {}
    measures = [*dict.fromkeys(measure for _, measure in pairs.values())]
    if len(measures) > 1 and MEASURE not in options.headings:
        choice = f"{MEASURE} = {sql_text(measures[0])}"
        raise BullwhipError.of(
            "{} has {} under each period. Name the flows among them with `split_by={}`, or keep "
            "one with `where={}`.",
            table.name,
            listed(measures),
            MEASURE,
            choice,
        )
    return pairs


def _refuse_quantities(table: FileTable, headings: list[str]) -> None:
    """Refuse numbers as headings unless, like periods, they are in order or close together."""
    numbers = [int(text) for text in headings if text.isdecimal()]
    if len(numbers) < len(headings) or sorted(numbers) in (numbers, numbers[::-1]):
        return
    if max(numbers) - min(numbers) > 5 * len(numbers) and not all(
        len(one) in (6, 8) for one in headings
    ):
        raise BullwhipError.of(
            "{}: the headings {} look like quantities, not periods. Give the row of the periods "
            "in `header_row`.",
            table.name,
            listed(headings, 4),
        )


def _quantity(options: ScanOptions) -> str:
    """The name for a wide sheet's cells."""
    if options.split_by or not options.numbers:
        return options.quantity
    if len(options.numbers) > 1:
        raise BullwhipError.of(
            "A wide sheet holds one quantity, and {} were asked for. Give sales and orders as two "
            "files, or name the column that tells them apart in `split_by`.",
            listed(options.numbers),
        )
    return options.numbers[0]


def is_period(heading: str) -> bool:
    return bool(
        spellings.NUMBERED.fullmatch(heading.lower())
        or spellings.parse_any(heading, everywhere=True)
    )


def _is_part(heading: str) -> bool:
    return heading.isdecimal() or spellings.part(heading.lower(), foreign=True) is not None


def _of_numbers(table: FileTable, columns: list[str]) -> list[str]:
    sample = table.frame.head(1000).collect()

    def holds_numbers(column: pl.Series) -> bool:
        if column.dtype != pl.String:
            return column.dtype.is_numeric() or column.dtype == pl.Null
        cells = [cell.strip() for cell in column.drop_nulls().head(50)]
        kinds = [
            is_value(cell) and not spellings.parse(cell.lower().removesuffix(" 00:00:00"), "ymd")
            for cell in cells
            if cell and not is_marker(cell)
        ]
        return 2 * sum(kinds) >= len(kinds)

    return [name for name in columns if holds_numbers(sample[name])]
