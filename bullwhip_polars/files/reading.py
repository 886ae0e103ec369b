"""`scan`: from files as people save them to a LazyFrame."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.layout import reshape
from bullwhip_polars.files.messages import unreadable
from bullwhip_polars.files.options import Options
from bullwhip_polars.files.sources import opening, paths
from bullwhip_polars.files.values import columns


def scan(
    path: paths.Source,
    *,
    dates: str | Sequence[str] = (),
    numbers: str | Sequence[str] = (),
    keys: str | Sequence[str] = (),
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    date_format: str | None = None,
    wide: str | None = None,
    split_by: str | None = None,
    quantity: str = "quantity",
) -> pl.LazyFrame:
    """Read Parquet, Arrow, CSV, JSON or Excel files as a LazyFrame.

    Parquet and Arrow give a plain lazy scan. Text files are checked from end to end at the call,
    so that each column's format is decided from all of its cells. Whatever is left out or read
    as missing is reported in a `BullwhipWarning`.

    Parameters
    ----------
    path
        A file, a glob, a folder (hive-partitioned or not), or a list of them.
    dates, numbers, keys
        The columns that you will use, by role. Names match in any letter case, and come back as
        you spell them. A bad or ambiguous cell in one of them is an error. A key is never parsed
        as a number, unless all its values are plain integers. Other columns are typed where that
        is safe, and otherwise stay text.
    sheet
        A workbook's sheet, by name or by position from 1.
    encoding, separator, header_row
        Override what is detected. Rows count from 1.
    decimal
        ``"."`` or ``","``, for numbers such as ``1,234`` that could be read either way.
    date_format
        ``"dmy"``, ``"mdy"`` or ``"ymd"`` for dates such as ``01/02/2025``; ``"excel"`` for serial
        numbers; ``"period"`` for period numbers; or a `strptime` pattern.
    wide
        For a sheet with a column for each period or product: the name of the column that its
        headings go to, such as ``"date"`` or ``"sku"``. They are periods if it is in `dates`,
        which then defaults to ``"date"``.
    split_by
        A column that says which flow each row is. Each of its values, or each one in `numbers`,
        becomes a column.
    quantity
        The column that `split_by` splits, and the name for a wide sheet's cells.

    Returns
    -------
    LazyFrame

    Raises
    ------
    BullwhipError
        If a file is missing, corrupt, ambiguous or past a size limit.
    """
    options = Options(
        dates=_names(dates, "dates") or (["date"] if wide else []),
        numbers=_names(numbers, "numbers"),
        keys=_names(keys, "keys"),
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        header_row=header_row,
        decimal=decimal,
        date_format=date_format,
        wide=wide,
        split_by=split_by,
        quantity=quantity,
    )
    return read(path, options, others=True)


def read(path: paths.Source, options: Options, *, others: bool) -> pl.LazyFrame:
    """`scan`, which without `others` spends no time on columns that are not named."""
    try:
        return _read(path, options, others)
    except OSError as error:
        reason = error.strerror or error
        raise BullwhipError(f"Cannot read {error.filename or path}: {reason}.") from None
    except pl.exceptions.PolarsError as error:
        raise unreadable(paths.describe(path), "a table", error) from error


def _read(path: paths.Source, options: Options, others: bool) -> pl.LazyFrame:
    files, name = paths.locate(path), paths.describe(path)
    tables = opening.open_tables(files, name, options)
    if options.wide:
        # File by file, since each may hold other periods or products.
        tables = [reshape.unpivot(table, options) for table in tables]
    table = opening.stack(tables, name)
    if options.split_by:
        table, flows = reshape.split(table, options)
        options = replace(options, numbers=flows)
    elif options.wide and not options.numbers:
        options = replace(options, numbers=[options.quantity])
    if options.wide and options.wide not in options.named:
        options = replace(options, keys=[*options.keys, options.wide])

    roles = {"dates": options.dates, "keys": options.keys, "numbers": options.numbers}
    spelled: dict[str, str] = {}
    for role, names in roles.items():
        for asked in names:
            found = table.resolve(asked, role)
            if spelled.setdefault(found, asked) != asked:
                raise BullwhipError(
                    f"{spelled[found]!r} and {asked!r} are the same column of {name}. Name it once."
                )
    return columns.convert(table.renamed(spelled), options, others=others)


def _names(names: str | Sequence[str], argument: str) -> list[str]:
    if isinstance(names, str):
        return [names]
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise BullwhipError(
            f"`{argument}` must be a column's name or a list of them; got {names!r}."
        )
    return list(names)
