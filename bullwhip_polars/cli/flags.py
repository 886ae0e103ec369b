"""Every flag that more than one subcommand takes, declared once."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import typer

from bullwhip_polars.analyses.catalog import KEYWORDS, Keyword


def flag(text: str, metavar: str | None = None, panel: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def option(name: str, keyword: Keyword) -> Any:
    """The flag for one of an analysis's own keywords."""
    if keyword.columns == "setting":
        return typer.Option(help=keyword.help, metavar=keyword.metavar, parser=_number_or_column)
    # A switch is named outright, or Typer would give it a --no- twin.
    names = ["--" + name.replace("_", "-")] if keyword.type is bool else []
    return flag(keyword.help, keyword.metavar, None, *names)


def _number_or_column(text: str) -> float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(str(text))
    return text


def _column(text: str) -> Any:
    return flag(text, "COLUMN", "Columns")


def _series(text: str, metavar: str | None = None) -> Any:
    return flag(text, metavar, "From rows to series")


def _shaping(text: str, metavar: str | None = None, *names: str) -> Any:
    return flag(text, metavar, "Shaping an export", *names)


def _reading(text: str, metavar: str) -> Any:
    return flag(text, metavar, "Reading files")


#: A flag that may be repeated.
Many = list[str] | None


@dataclass(frozen=True)
class Shaping:
    """In the order in which they apply."""

    rename: Annotated[Many, _shaping("In whichever file has OLD.", "OLD=NEW")] = None
    fill_down: Annotated[Many, _shaping("An empty cell takes the value above.", "COLUMN")] = None
    lookup: Annotated[
        Many, _shaping("Add its columns to each file that has its first column.", "FILE")
    ] = None
    lookup_on: Annotated[Many, _shaping("A lookup's key, if not its first column.", "COLUMN")] = (
        None
    )
    lookup_sheet: Annotated[str | None, _shaping("A lookup's sheet.", "NAME")] = None
    where: Annotated[Many, _shaping("Keep the rows that meet a condition.", "SQL")] = None
    orders_where: Annotated[Many, _shaping("For the second file alone.", "SQL")] = None
    row_order: Annotated[
        bool, _shaping("There is no date: rows are consecutive periods.", None, "--row-order")
    ] = False
    negate: Annotated[Many, _shaping("Turn the sign of demand, or of orders.", "FLOW")] = None


@dataclass(frozen=True)
class Files:
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="Parquet, Arrow, CSV, JSON or Excel: a file, a folder, a glob in quotes, or -. "
            "Also a Delta Lake or Iceberg table, and URLs such as s3://bucket/sales.",
        ),
    ]
    orders_file: Annotated[
        str | None,
        typer.Argument(metavar="ORDERS_FILE", help="The orders, if FILE holds only the sales."),
    ] = None

    date: Annotated[
        Many, _column("Dates or period numbers. Repeat for a year and a month. By default: date.")
    ] = None
    demand: Annotated[Many, _column("What customers took. Repeat to add. By default: demand.")] = (
        None
    )
    orders: Annotated[Many, _column("What was ordered. Repeat to add. By default: orders.")] = None
    quantity: Annotated[
        str | None,
        _column(
            "The amounts, or SQL arithmetic, with two files or --split-by. By default: quantity."
        ),
    ] = None
    orders_quantity: Annotated[str | None, _column("The second file's, if it differs.")] = None
    orders_date: Annotated[Many, _column("The second file's, if it differs.")] = None

    sheet: Annotated[Many, _reading("A sheet's name or number. Repeat to stack.", "NAME")] = None
    decimal: Annotated[str | None, _reading("The decimal mark: . or ,", "MARK")] = None
    date_format: Annotated[
        str | None, _reading("dmy, mdy, ymd, excel, period, or a pattern: %d%m%Y.", "FORMAT")
    ] = None
    encoding: Annotated[str | None, _reading("A code page, such as cp1251.", "NAME")] = None
    separator: Annotated[str | None, _reading("One character, or 'tab'.", "MARK")] = None
    header_row: Annotated[int | None, _reading("The header's row, from 1.", "N")] = None
    wide: Annotated[
        str | None,
        _reading("The headings are values of this column: date, or a key such as sku.", "COLUMN"),
    ] = None
    split_by: Annotated[
        str | None,
        _reading("Tells each row's flow. --demand and --orders then name its values.", "COLUMN"),
    ] = None
    orders_sheet: Annotated[Many, _reading("For the second file alone.", "NAME")] = None
    orders_decimal: Annotated[str | None, _reading("For the second file alone.", "MARK")] = None
    orders_date_format: Annotated[str | None, _reading("For the second file alone.", "FORMAT")] = (
        None
    )

    shaping: Shaping = Shaping()


#: The flags that mean nothing with one file.
SECOND_FILE = (
    "orders_quantity",
    "orders_date",
    "orders_sheet",
    "orders_decimal",
    "orders_date_format",
    "orders_where",
)


@dataclass(frozen=True)
class Series:
    every: Annotated[
        str | None, _series("A period: 1d, 1w, 4w, 1mo, 1q, 1y. By default, the data's.", "LENGTH")
    ] = None
    group_by: Annotated[
        list[str] | None, _series("A series for each value. Repeat for more keys.", "COLUMN")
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
        flag("Write a .parquet, .csv, .json or .xlsx file, or Parquet to a URL.", "PATH", "Output"),
    ] = None


NoCheck = Annotated[bool, flag("Skip the data check.", None, "Output", "--no-check")]

PRODUCT, LEVELS, DRIVERS, SEASON, BUCKETS = (
    option(name, KEYWORDS[name]) for name in ("product", "levels", "drivers", "season", "buckets")
)
