"""`scan`: from files as people save them to a LazyFrame."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from inspect import signature

import polars as pl

from bullwhip_polars.errors import BullwhipError, Caller, called_by
from bullwhip_polars.files.layout import ledger, subtotals, summing_keys, versions, wide
from bullwhip_polars.files.messages import unreadable
from bullwhip_polars.files.options import DATE, ScanOptions
from bullwhip_polars.files.shaping import computing, date_parts, filling, row_order
from bullwhip_polars.files.shaping.dialects import names_in
from bullwhip_polars.files.sources import failures, opening, paths
from bullwhip_polars.files.sources.urls import StorageOptions
from bullwhip_polars.files.table import FileTable
from bullwhip_polars.files.values import columns, fiscal_labels
from bullwhip_polars.series.fiscal import FiscalYears
from bullwhip_polars.series.options import Keywords

Sheets = str | int | Sequence[str | int] | None


def scan(
    path: paths.Paths,
    *,
    dates: str | Sequence[str] = (),
    numbers: str | Sequence[str] = (),
    keys: str | Sequence[str] = (),
    sheet: Sheets = None,
    encoding: str | None = None,
    separator: str | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    date_format: str | None = None,
    wide: str | None = None,
    split_by: str | None = None,
    quantity: str = "quantity",
    fill_down: str | Sequence[str] = (),
    date_parts: Sequence[str] = (),
    storage_options: StorageOptions | None = None,
    table: str | None = None,
    where: str | Sequence[str] | None = None,
    fill_within: str | Sequence[str] = (),
) -> pl.LazyFrame:
    """Read Parquet, Arrow, CSV, JSON, Excel or DuckDB files as a LazyFrame.

    Parquet and Arrow give a plain lazy scan. Text files are checked from end to end at the call,
    so that each column's format is decided from all of its cells. Whatever is left out or read
    as missing is reported in a `BullwhipWarning`.

    Parameters
    ----------
    path
        A file, a glob, a folder (hive-partitioned or not), a Delta Lake or Iceberg table, or a list
        of them. Parquet and tables may be at a URL such as ``s3://bucket/sales``.
    dates, numbers, keys
        The columns that you will use, by role. Names match in any letter case, and come back as
        you spell them. A bad or ambiguous cell in one of them is an error. A key is never parsed
        as a number, unless all its values are plain integers. Other columns are typed where that
        is safe, and otherwise stay text.
    sheet
        A workbook's sheet, by name or by position from 1, or a list of sheets to stack.
    encoding, separator, header_row
        Override what is detected. Rows count from 1.
    decimal
        ``"."`` or ``","``, for numbers such as ``1,234`` that could be read either way.
    date_format
        ``"dmy"``, ``"mdy"`` or ``"ymd"`` for dates such as ``01/02/2025``; ``"excel"`` for serial
        numbers; ``"period"`` for period numbers; ``"iso"`` or ``"fiscal"`` for a year and a week;
        or a `strptime` pattern.
    wide
        For a sheet with a column for each period or product: the name of the column that its
        headings go to, such as ``"date"`` or ``"sku"``. They are periods if it is in `dates`,
        which then defaults to ``"date"``.
    split_by
        A column that says which flow each row is. Each of its values, or each one in `numbers`,
        becomes a column.
    quantity
        The column that `split_by` splits, and the name for a wide sheet's cells.
    fill_down
        Columns in which an empty cell takes the value above it, as under a merged cell.
    date_parts
        Columns of a year, then a quarter, month or week, then perhaps a day. They make `date`.
    storage_options
        Credentials and settings for a URL, as for `polars.scan_parquet`. By default they come
        from the store's usual environment variables.
    table
        A table or view of a DuckDB file. By default its only one.
    where
        An SQL condition, or several, such as ``"status <> 'cancelled'"``. Only the rows that meet
        it are kept, and the cells of the others need not parse.
    fill_within
        Columns such as an order's number. `fill_down` then stops where one of them changes.

    Returns
    -------
    LazyFrame

    Raises
    ------
    BullwhipError
        If a file is missing, corrupt, ambiguous or past a size limit.
    """
    conditions = _names(() if where is None else where, "where")
    options = ScanOptions(
        dates=_names(dates, "dates") or (["date"] if wide else []),
        numbers=_names(numbers, "numbers"),
        keys=_names(keys, "keys"),
        table=table,
        encoding=encoding,
        separator=separator,
        header_row=header_row,
        decimal=decimal,
        date_format=date_format,
        wide=wide,
        split_by=split_by,
        quantity=quantity,
        date_parts=_names(date_parts, "date_parts"),
        fill_down=_names(fill_down, "fill_down"),
        fill_within=_names(fill_within, "fill_within"),
        storage_options=storage_options,
        every_folder=True,
        where=conditions,
        mentioned=[name for text in conditions for name in names_in(text) or []],
    )
    # The analysis that follows has the shared keywords.
    with called_by(Caller([*signature(scan).parameters, *Keywords.__annotations__])):
        return load(path, sheet, options)


def load(path: paths.Paths, sheet: Sheets, options: ScanOptions) -> pl.LazyFrame:
    with explained(path, options.storage_options):
        pages = open_pages(path, sheet, options)
        pages = [filling.fill_down(page, options.fill_down, options) for page in pages]
        table = as_table(pages, path, options)
        for condition in options.where:
            table = computing.where(table, condition, "where", options)
        labels = fiscal_labels.labels_of(table, options)
        fiscal = fiscal_labels.fiscal_years([labels], options.date_format)
        frame = typed(table, options, fiscal, others=True)
        return failures.guarded(frame, path, options.storage_options)


@contextmanager
def explained(path: paths.Paths, storage_options: StorageOptions | None = None) -> Iterator[None]:
    """Turn the system's and Polars' errors into ones that name the file."""
    if paths.is_remote(path):
        with failures.explained(f"read {paths.describe(path)}", storage_options):
            yield
        return
    try:
        yield
    except OSError as error:
        reason = error.strerror or error
        raise BullwhipError(f"Cannot read {error.filename or path}: {reason}.") from None
    except pl.exceptions.PolarsError as error:
        raise unreadable(paths.describe(path), "a table", error) from error


def open_pages(path: paths.Paths, sheet: Sheets, options: ScanOptions) -> list[FileTable]:
    """A table for each text file and sheet, and one for all files of a columnar format."""
    sheets = [sheet] if isinstance(sheet, str) or not isinstance(sheet, Sequence) else sheet
    pages: list[FileTable] = []
    for one in sheets or [None]:
        known = {page.name for page in pages}
        opened = opening.open_tables(path, replace(options, sheet=one))
        pages += [page for page in opened if page.name not in known]
    return [subtotals.without_subtotals(page, options) for page in pages]


def as_table(pages: list[FileTable], path: paths.Paths, options: ScanOptions) -> FileTable:
    if options.wide:
        # Page by page, since each may hold other periods or products.
        pages = [wide.unpivot(page, options) for page in pages]
    return opening.stack(pages, paths.describe(path))


def typed(
    table: FileTable,
    options: ScanOptions,
    fiscal: FiscalYears | None,
    *,
    others: bool,
    formulas: Mapping[str, str] = {},
) -> pl.LazyFrame:
    """The named columns in their types, and the `others` if they are wanted.

    `formulas` are the quantities to compute, each with the keyword that gave it.
    """
    # The rows of other flows go first, so that their cells need not parse.
    table, flows = ledger.keep_flows(table, options) if options.split_by else (table, {})
    versions.refuse_versions(table, options)
    for formula, argument in formulas.items():
        table = computing.with_formula(table, formula, argument, options)
    summing_keys.warn_of_summing_keys(table, options)
    filling.suggest_fill_down(table, options)
    table, options = _with_periods(table, options, fiscal)
    if options.split_by:
        table = ledger.spread(table, flows, options)
        options = replace(options, numbers=[*flows])
    elif options.wide and not options.numbers:
        options = replace(options, numbers=[options.quantity])
    if options.wide and options.wide not in [*options.named, *options.date_parts]:
        options = replace(options, keys=[*options.keys, options.wide])
    options = replace(options, numbers=[*options.numbers, *options.carried], carried=())

    roles = {
        "dates": options.dates,
        "keys": [*options.keys, *options.inferred],
        "numbers": options.numbers,
    }
    spelled: dict[str, str] = {}
    for role, names in roles.items():
        for asked in names:
            found = table.resolve(asked, role)
            if spelled.setdefault(found, asked) != asked:
                raise BullwhipError(
                    f"{spelled[found]!r} and {asked!r} are the same column of {table.name}. "
                    "Name it once."
                )
    return columns.convert(table.renamed(spelled), options, others=others)


def _with_periods(
    table: FileTable, options: ScanOptions, fiscal: FiscalYears | None
) -> tuple[FileTable, ScanOptions]:
    """Make the dates that are not simply a column's cells."""
    if fiscal and (labels := fiscal_labels.labels_of(table, options)):
        table = fiscal_labels.numbered(labels, fiscal, in_place=not options.date_parts)
    elif options.row_order:
        table = row_order.numbered(table, options)
    elif options.date_parts:
        table = date_parts.joined(table, options)
    if options.date_parts or options.row_order:
        options = replace(options, dates=list(dict.fromkeys([DATE, *options.dates])))
    return table, replace(options, date_format="period") if fiscal or options.row_order else options


def _names(names: str | Sequence[str], argument: str) -> list[str]:
    if isinstance(names, str):
        return [names]
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise BullwhipError.of("`{}` must be a text or a list of them; got {!r}.", argument, names)
    return list(names)
