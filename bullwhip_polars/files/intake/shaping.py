"""The shaping flags, each applied to the files that it fits. One that fits none is an error."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from bullwhip_polars.errors import BullwhipError, Message, no_such_column
from bullwhip_polars.files import reading
from bullwhip_polars.files.intake import guessing, input_file, missing_columns
from bullwhip_polars.files.intake.files import Files
from bullwhip_polars.files.intake.input_file import InputFile
from bullwhip_polars.files.messages import listed, note, quoted, warn
from bullwhip_polars.files.options import ScanOptions, find, fold
from bullwhip_polars.files.shaping import computing, dialects, filling
from bullwhip_polars.files.shaping.lookup import Lookup
from bullwhip_polars.files.table import FileTable


def shaped(sources: Sequence[InputFile], flags: Files) -> list[tuple[InputFile, FileTable]]:
    """Each file as a table of the rows that count, before its columns have types."""
    renames = _renames(flags.rename or [])
    sources = [_with_mentions(source, flags, renames) for source in sources]
    opened = [_open(source) for source in sources]
    opened += [_open_lookup(file, flags, sources[0].reading) for file in flags.lookup or []]
    _require("rename", [*renames], opened)
    opened = [[_renamed(page, renames) for page in pages] for pages in opened]
    _require("fill_down", flags.fill_down or [], opened)
    _require("fill_within", flags.fill_within or [], opened)
    opened = [[_filled(page, sources[0].options) for page in pages] for pages in opened]
    _require("lookup_on", flags.lookup_on or [], opened[len(sources) :])

    sources = [guessing.before_unpivot(*pair) for pair in zip(sources, opened, strict=False)]
    tables = [_as_table(*pair) for pair in zip(sources, opened, strict=False)]
    for file, pages in zip(flags.lookup or [], opened[len(sources) :], strict=True):
        with reading.explained(file):
            lookup = Lookup.of(reading.as_table(pages, file, ScanOptions()), flags.lookup_on or [])
            tables = _looked_up(tables, lookup)
    conditions = _conditions(flags, tables)
    return [
        (source, _filtered(source, table, own))
        for source, table, own in zip(sources, tables, conditions, strict=True)
    ]


def _renames(given: Sequence[str]) -> dict[str, str]:
    renames: dict[str, str] = {}
    for text in given:
        old, _, new = (part.strip() for part in text.rpartition("="))
        if not old or not new or new.startswith("_bw_"):
            raise BullwhipError.of(
                "`rename` is {}. Write OLD=NEW, as in Material=sku.", quoted(text)
            )
        if renames.setdefault(old, new) != new:
            raise BullwhipError.of("`rename` gives {} two names. Give it one.", quoted(old))
    return renames


def _open(source: InputFile) -> list[FileTable]:
    with source.explained():
        return reading.open_pages(source.path, source.sheets, source.options)


def _with_mentions(source: InputFile, flags: Files, renames: Mapping[str, str]) -> InputFile:
    """Tell the reader of every column that the flags mention.

    The names help it to find the header, and it adds the columns `block` and `sheet` only if they
    are named.
    """
    options = source.options
    texts = [options.quantity] if options.split_by else [*options.numbers]
    texts += [*(flags.where or []), *(flags.orders_where or [] if source.is_second else [])]
    mentioned = [*renames, *(name for text in texts for name in dialects.names_in(text) or [])]
    options = replace(
        source.reading,
        mentioned=mentioned,
        fill_down=flags.fill_down or (),
        fill_within=flags.fill_within or (),
    )
    return replace(source, reading=options)


def _open_lookup(file: str, flags: Files, options: ScanOptions) -> list[FileTable]:
    sheet = flags.lookup_sheet if input_file.holds(file, "Excel") else None
    options = ScanOptions(encoding=options.encoding, keys=flags.lookup_on or ())
    with input_file.explained(file, "lookup_", "sheet"):
        return reading.open_pages(file, sheet, options)


def _require(flag: str, names: Sequence[str], opened: Sequence[Sequence[FileTable]]) -> None:
    columns = [name for pages in opened for page in pages for name in page.columns]
    for name in names:
        if not columns:
            raise BullwhipError.of(
                "`{}` is for a `lookup` file. Give one, or leave the flag out.", flag
            )
        if fold(name) not in map(fold, columns):
            raise no_such_column(name, Message("`{}` in any file", flag), dict.fromkeys(columns))


def _renamed(table: FileTable, renames: Mapping[str, str]) -> FileTable:
    columns = table.columns
    changes = {own: new for old, new in renames.items() if (own := find(old, columns))}
    after = [changes.get(name, name) for name in columns]
    for old, new in changes.items():
        if [*map(fold, after)].count(fold(new)) > 1:
            raise BullwhipError.of(
                "`rename` would give {} two columns named {}. Choose another name for {}, or "
                "rename the other column too.",
                table.name,
                quoted(new),
                quoted(old),
            )
    return table.renamed(changes)


def _filled(table: FileTable, options: ScanOptions) -> FileTable:
    names, within = (
        [name for name in given if find(name, table.columns)]
        for given in (options.fill_down, options.fill_within)
    )
    return filling.fill_down(table, names, replace(options, fill_within=within))


def _as_table(source: InputFile, pages: list[FileTable]) -> FileTable:
    options = source.options
    # A wide sheet's cells take the quantity's name, unless that is a formula which uses them.
    amounts = [*options.numbers, options.quantity]
    if any(
        text != "quantity" and "quantity" in (dialects.names_in(text) or []) for text in amounts
    ):
        options = replace(options, numbers=(), quantity="quantity")
    if not options.wide and len({frozenset(page.columns) for page in pages}) > 1:
        # Wide sheets of different years have different columns, and cannot be stacked. The hint of
        # --wide says more than that error would.
        missing_columns.require_dates(source, pages[0])
    with source.explained():
        return reading.as_table(pages, source.path, options)


def _looked_up(tables: list[FileTable], lookup: Lookup) -> list[FileTable]:
    if not any(map(lookup.fits, tables)):
        raise BullwhipError.of(
            "The key of {} is {}, which no file has. Name the key in `lookup_on`, or give it one "
            "name with `rename`. {}",
            lookup.table.name,
            listed(lookup.key),
            " ".join(f"{table.name} has {listed(table.columns, 30)}." for table in tables),
        )
    return [lookup.added_to(table) if lookup.fits(table) else table for table in tables]


def _conditions(flags: Files, tables: Sequence[FileTable]) -> list[list[tuple[str, str]]]:
    """Each file's conditions, with their flags."""

    def names(text: str) -> set[str]:
        return {*map(fold, dialects.names_in(text) or [])}

    theirs = flags.orders_where or []
    conditions: list[list[tuple[str, str]]] = [[] for _ in tables]
    for text in flags.where or []:
        fitting = [at for at, one in enumerate(tables) if names(text) <= {*map(fold, one.columns)}]
        if fitting[:2] == [0, 1] and names(text) in map(names, theirs):
            fitting.remove(1)
            note(Message("In the second file, `orders_where` takes the place of {}.", quoted(text)))
        elif fitting:
            for at in sorted({*range(len(tables))} - {*fitting, *[1] * bool(theirs)}):
                warn(
                    Message(
                        "All rows of {} count: it lacks the columns of {}. If it has them under "
                        "other names, use `rename`.",
                        tables[at].name,
                        quoted(text),
                    )
                )
        for at in fitting or [0]:
            conditions[at].append((text, "where"))
    for text in theirs:
        conditions[1].append((text, "orders_where"))
    return conditions


def _filtered(source: InputFile, table: FileTable, conditions: list[tuple[str, str]]) -> FileTable:
    with source.explained():
        for text, flag in conditions:
            table = computing.where(table, text, flag, source.reading)
    return table
