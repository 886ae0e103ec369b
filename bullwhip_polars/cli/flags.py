"""Every flag that more than one subcommand takes, declared once."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import typer

from bullwhip_polars.analyses.catalog import KEYWORDS, Keyword


def flag(text: str, metavar: str | None = None, panel: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def option(name: str, keyword: Keyword | None = None, panel: str | None = None) -> Any:
    """The flag for one of an analysis's own keywords."""
    keyword = keyword or KEYWORDS[name]
    if keyword.columns == "setting":
        return typer.Option(help=keyword.help, metavar=keyword.metavar, parser=_number_or_column)
    # A switch is named outright, or Typer would give it a --no- twin.
    names = ["--" + name.replace("_", "-")] if keyword.type is bool else []
    return flag(keyword.help, keyword.metavar, panel, *names)


def _number_or_column(text: str) -> float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(str(text))
    return text


def _column(text: str, panel: str | None = None) -> Any:
    return flag(text, "COLUMN", panel)


def _series(text: str, metavar: str | None = None) -> Any:
    return flag(text, metavar, "From rows to series")


def _shaping(text: str, metavar: str | None = None, *names: str) -> Any:
    return flag(text, metavar, "Shaping an export", *names)


def _reading(text: str, metavar: str) -> Any:
    return flag(text, metavar, "Reading files")


#: The panel of `--help` for rarer flags. The few that most calls need have no panel, which lists
#: them first.
MORE = "More options"
_SECOND = "For the second file alone."

#: One for each field of `Files`.
FILES = {
    "file": typer.Argument(
        metavar="FILE",
        help="Parquet, Arrow, CSV, JSON, Excel or DuckDB: a file, a folder, a glob in quotes, or "
        "-. Also a Delta Lake or Iceberg table, and URLs such as s3://bucket/sales.",
    ),
    "orders_file": typer.Argument(
        metavar="ORDERS_FILE", help="The orders, if FILE holds only the sales."
    ),
    "inventory_file": flag("A third file, of the counts that --inventory names.", "FILE", MORE),
    "date": _column("Dates or period numbers. Repeat for a year and a month. By default: date."),
    "demand": _column("What customers took. Repeat to add. By default: demand."),
    "orders": _column("What was ordered. Repeat to add. By default: orders."),
    "quantity": _column(
        "The amounts, or SQL arithmetic, with two files or --split-by. By default: quantity."
    ),
    "orders_quantity": _column("The second file's, if it differs.", MORE),
    "orders_date": _column("The second file's, if it differs.", MORE),
    "sheet": _reading("A sheet's name or number. Repeat to stack.", "NAME"),
    "table": _reading("A table or view of a DuckDB file.", "NAME"),
    "decimal": _reading("The decimal mark: . or ,", "MARK"),
    "date_format": _reading(
        "dmy, mdy, ymd, excel, period, iso, fiscal, or a pattern: %d%m%Y.", "FORMAT"
    ),
    "encoding": _reading("A code page, such as cp1251.", "NAME"),
    "separator": _reading("One character, or 'tab'.", "MARK"),
    "header_row": _reading("The header's row, from 1.", "N"),
    "wide": _reading(
        "The headings are values of this column: date, or a key such as sku.", "COLUMN"
    ),
    "split_by": _reading(
        "Tells each row's flow. --demand and --orders then name its values.", "COLUMN"
    ),
    "orders_sheet": _reading(_SECOND, "NAME"),
    "orders_table": _reading("The orders' table, in the second file or else in FILE.", "NAME"),
    "orders_decimal": _reading(_SECOND, "MARK"),
    "orders_date_format": _reading(_SECOND, "FORMAT"),
    "rename": _shaping("Rename a column, in whichever file has it.", "OLD=NEW"),
    "fill_down": _shaping("An empty cell takes the value above.", "COLUMN"),
    "fill_within": _shaping("Fill only within each value of this, such as an order.", "COLUMN"),
    "lookup": _shaping("Join a table such as an item master. Its first column is the key.", "FILE"),
    "lookup_on": _shaping("A lookup's key, if not its first column.", "COLUMN"),
    "lookup_sheet": _shaping("A lookup's sheet.", "NAME"),
    "where": _shaping("Keep the rows that meet a condition.", "SQL"),
    "orders_where": _shaping(_SECOND, "SQL"),
    "row_order": _shaping("There is no date: rows are consecutive periods.", None, "--row-order"),
    "negate": _shaping("Turn the sign of demand, or of orders.", "FLOW"),
}


_EVERY = (
    "A period: 1d, 1w, 4w, 1mo, 1q, 1y. By default, how often the data has dates; in answers and "
    "report, how often you order."
)


@dataclass(frozen=True)
class Series:
    every: Annotated[str | None, flag(_EVERY, "LENGTH")] = None
    group_by: Annotated[
        list[str] | None, flag("A series for each value. Repeat for more keys.", "COLUMN")
    ] = None
    origin: Annotated[str | None, _series("A day on which a period starts.", "DATE")] = None
    since: Annotated[str | None, _series("The first day to keep, as 2025-01-31.", "DATE")] = None
    until: Annotated[str | None, _series("The last day to keep.", "DATE")] = None
    partial: Annotated[
        Literal["drop", "keep"], _series("A first or last period that is covered only in part.")
    ] = "drop"
    span: Annotated[
        Literal["series", "table"], _series("Whose first and last period a series runs between.")
    ] = "series"
    missing: Annotated[Literal["zero", "skip"], _series("A period without a value.")] = "zero"
    calendar: Annotated[
        str | None, _series("4-5-4, 4-4-5, 5-4-4, weekdays, or a file of open days.", "NAME")
    ] = None
    per_day: Annotated[
        bool, flag("Divide totals by open days.", None, "From rows to series", "--per-day")
    ] = False


@dataclass(frozen=True)
class Output:
    format: Annotated[
        Literal["table", "csv", "json"] | None,
        flag("How to print. By default a table; csv and json keep every digit.", None, "Output"),
    ] = None
    output: Annotated[
        str | None,
        flag("Write a .parquet, .csv, .json or .xlsx file, or Parquet to a URL.", "PATH"),
    ] = None


NoCheck = Annotated[bool, flag("Skip the data check.", None, "Output", "--no-check")]
