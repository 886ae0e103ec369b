"""What the flags ask of each file."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace

from bullwhip_polars.errors import BullwhipError, called_by, current_caller
from bullwhip_polars.files import reading
from bullwhip_polars.files.intake.files import SECOND_FILE, Files
from bullwhip_polars.files.options import DATE, ScanOptions
from bullwhip_polars.files.sources import opening, paths

#: Column names under the keyword that gave them.
Named = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Needs:
    """The columns that a subcommand works on."""

    #: Each flow, with the names given for it. With two files, the second flow is the second's.
    flows: Mapping[str, "Ask"]
    keys: Named = field(default_factory=dict)
    #: The second file's names for the keys, if they differ.
    orders_keys: Sequence[str] = ()
    #: Those of the keys that hold an amount, such as a lead time.
    settings: Sequence[str] = ()
    #: Further columns, from whichever file has them: of numbers, and of any type.
    numbers: Named = field(default_factory=dict)
    others: Named = field(default_factory=dict)
    #: Whether a keyword, such as `every="1mo"`, needs dates and not period numbers.
    days: bool = False


@dataclass(frozen=True)
class Ask:
    """The column names that one flag asks for."""

    flag: str
    names: Sequence[str]
    #: Whether the user chose them for this file. A default may give way to a guess.
    is_given: bool = True

    @classmethod
    def of(cls, flag: str, given: str | Sequence[str] | None, *default: str) -> "Ask":
        names = [given] if isinstance(given, str) else list(dict.fromkeys(given or ()))
        return cls(flag, names or default or [flag], bool(names))


@dataclass(frozen=True)
class InputFile:
    """One file of the command line."""

    file: str
    sheets: Sequence[str]
    #: How to read it. `options` adds the columns named below.
    reading: ScanOptions
    date: Ask
    #: The columns of each flow or, with `split_by`, its values there.
    flows: Mapping[str, Ask]
    keys: Named
    #: The column that `split_by` splits.
    quantity: Ask | None = None
    is_second: bool = False

    @property
    def path(self) -> str:
        return path_of(self.file)

    @property
    def options(self) -> ScanOptions:
        is_made = len(self.date.names) > 1 or self.reading.row_order
        return replace(
            self.reading,
            dates=[DATE] if is_made else self.date.names,
            date_parts=self.date.names if len(self.date.names) > 1 else (),
            keys=listing(self.keys),
            numbers=listing({flow: ask.names for flow, ask in self.flows.items()}),
            quantity=self.quantity.names[0] if self.quantity else "quantity",
        )

    def explained(self) -> AbstractContextManager[None]:
        own = ("sheet", "table", "decimal", "date_format")
        return explained(self.path, "orders_" if self.is_second else "", *own)


@contextmanager
def explained(path: str, prefix: str, *own: str) -> Iterator[None]:
    """Make errors name this file, and its own flags, such as --orders-sheet for --sheet."""
    caller = current_caller().renaming(**{name: prefix + name for name in own})
    with called_by(caller), reading.explained(path):
        yield


def path_of(file: str) -> str:
    return "/dev/stdin" if file == "-" else file


def listing(named: Named) -> list[str]:
    return list(dict.fromkeys(name for names in named.values() for name in names))


def sources(files: Files, needs: Needs) -> list[InputFile]:
    if files.row_order and (files.date or files.orders_date):
        raise BullwhipError.of("`row_order` is for files without dates. Leave it or `date` out.")
    first = InputFile(
        files.file,
        files.sheet or (),
        _options(files),
        Ask.of("date", files.date),
        needs.flows,
        needs.keys,
    )
    found = [_alone(first, files)] if files.orders_file is None else _pair(first, files, needs)
    return found if files.inventory_file is None else [*found, _of_counts(first, files, needs)]


def _of_counts(first: InputFile, files: Files, needs: Needs) -> InputFile:
    """The third file shares the first's encoding and number format, but not its layout."""
    if "inventory" not in needs.numbers:
        raise BullwhipError.of("`inventory_file` needs `inventory`, to name its column of counts.")
    ours = first.reading
    reading = ScanOptions(
        encoding=ours.encoding, decimal=ours.decimal, date_format=ours.date_format
    )
    counts = {"inventory": Ask("inventory", needs.numbers["inventory"])}
    date = Ask("date", first.date.names, is_given=False)
    return InputFile(str(files.inventory_file), (), reading, date, counts, needs.keys)


def _alone(source: InputFile, files: Files) -> InputFile:
    for name in SECOND_FILE:
        if getattr(files, name):
            raise BullwhipError.of(
                "`{}` is for a second file. Give one, or leave the flag out.", name
            )
    if files.split_by is not None:
        return replace(source, quantity=Ask.of("quantity", files.quantity))
    if files.quantity is None:
        return source
    if [*source.flows] == ["demand"] and not files.demand:
        return replace(source, flows={"demand": Ask.of("quantity", files.quantity)})
    raise BullwhipError.of(
        "`quantity` is for two files, or for `split_by`. With one file, name its columns with "
        "`demand` and `orders`."
    )


def _pair(first: InputFile, files: Files, needs: Needs) -> list[InputFile]:
    if files.split_by is not None:
        raise BullwhipError.of("`split_by` is for one file that holds both flows. Leave it out.")
    if needs.orders_keys and len(needs.orders_keys) != len(listing(needs.keys)):
        raise BullwhipError.of("`orders_keys` must name one column for each of `keys`, in order.")
    (_, sold), (flow, ordered) = needs.flows.items()
    if ordered.is_given and files.orders_quantity is not None:
        raise BullwhipError.of(
            "`orders_quantity` and `{}` name one column. Give one of them.", ordered.flag
        )
    if sold.is_given and files.quantity and (ordered.is_given or files.orders_quantity):
        raise BullwhipError.of("`quantity` and `demand` name one column. Give one of them.")
    if not ordered.is_given:
        ordered = Ask.of("orders_quantity", files.orders_quantity, files.quantity or "quantity")
    if not sold.is_given:
        sold = Ask.of("quantity", files.quantity)
    elif files.quantity:
        ordered = Ask("quantity", [files.quantity])

    dated = Ask.of("orders_date", files.orders_date, *first.date.names)
    ours = first.reading
    second = InputFile(
        str(files.orders_file),
        files.orders_sheet or first.sheets,
        replace(
            ours,
            table=files.orders_table or ours.table,
            decimal=files.orders_decimal or ours.decimal,
            date_format=files.orders_date_format or ours.date_format,
            wide=dated.names[0] if [ours.wide] == [*first.date.names] else ours.wide,
        ),
        dated,
        {flow: ordered},
        {"orders_keys": needs.orders_keys} if needs.orders_keys else needs.keys,
        is_second=True,
    )
    first = replace(first, flows={"demand": sold})
    # If only one of the files is a workbook, --sheet is for that one. The same goes for --table.
    books, databases = (
        [holds(one.path, kind) for one in (first, second)] for kind in ("Excel", "DuckDB")
    )
    if books == [False, True] and not files.orders_sheet:
        first = replace(first, sheets=())
    if books == [True, False]:
        second = replace(second, sheets=files.orders_sheet or ())
    if databases == [False, True] and not files.orders_table:
        first = replace(first, reading=replace(ours, table=None))
    if databases == [True, False]:
        second = replace(second, reading=replace(second.reading, table=files.orders_table))
    return [first, second]


def holds(path: str, kind: str) -> bool:
    return kind in map(opening.format_of, paths.locate(path))


def _options(files: Files) -> ScanOptions:
    return ScanOptions(
        table=files.table,
        encoding=files.encoding,
        separator="\t" if files.separator in ("tab", r"\t") else files.separator,
        header_row=files.header_row,
        decimal=files.decimal,
        date_format=files.date_format,
        wide=files.wide,
        split_by=files.split_by,
        row_order=files.row_order,
    )
