"""From the files on the command line to one table of flows, and its grain."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

import bullwhip_polars as bw
from bullwhip_polars.cli import messages
from bullwhip_polars.cli.flags import SECOND_FILE, Files
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files import reading
from bullwhip_polars.files.options import Options, find
from bullwhip_polars.files.sources import opening, paths
from bullwhip_polars.files.table import MissingColumnError
from bullwhip_polars.files.values import keys as file_keys
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.grain import infer_every

_MOST_HELD_BYTES = 300_000_000
_ALIGNMENT = "Weeks start on Monday and years in January; if yours do not, set `origin`"

#: Column names under the keyword that gave them.
Named = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Input:
    frame: pl.LazyFrame
    date: str
    #: Each file's own rows and date column, by the file's name.
    parts: list[tuple[str, pl.LazyFrame, str]]

    def grain(self) -> str | None:
        """The shortest period for which every file has rows, announced in a note."""
        with messages.progress("Reading dates"):
            found = [(name, infer_every(frame, date)) for name, frame, date in self.parts]
        grains = [every for _, every in found if every]
        if not grains:
            return None
        every = max(grains, key=lambda text: Calendar.parse(text, "every").longest)
        reason = "the data's own grain"
        if len({*grains}) > 1:
            reason = "the longer of " + " and ".join(f"{own} in {name}" for name, own in found)
            reason += f". {_ALIGNMENT}"
        messages.note(f"Using `every={every}`, {reason}.")
        return every


def on_disk(files: Files) -> list[Path]:
    given = (files.file, files.orders_file)
    return paths.locate([_path(file) for file in given if file is not None])


def one_table(files: Files, keys: Named, flows: Named) -> Input:
    """A file that holds every flow."""
    for name in SECOND_FILE:
        if getattr(files, name) is not None:
            raise BullwhipError(f"`{name}` is for a second file. Give one, or leave the flag out.")
    if files.quantity is not None and files.split_by is None:
        raise BullwhipError(
            "`quantity` is for two files, or for `split_by`. With one file, name its columns "
            "with `demand` and `orders`."
        )
    frame = _read(files.file, _options(files), {"date": [files.date]}, keys, flows)
    return Input(frame, files.date, [(files.file, frame, files.date)])


def two_tables(
    files: Files,
    keys: Named,
    second: tuple[str, str | None],
    orders_keys: Sequence[str] = (),
    keep: Sequence[str] = (),
) -> Input:
    """Sales and orders, stacked. `second` is the flag, and its value, for the second flow."""
    other = str(files.orders_file)
    if files.split_by is not None:
        raise BullwhipError("`split_by` is for one file that holds both flows. Leave it out.")
    sold = _either(("quantity", files.quantity), ("demand", files.demand))
    ordered = _either(("orders_quantity", files.orders_quantity), second)
    sold = sold or ("quantity", "quantity")
    ordered = ordered or ("orders_quantity", files.quantity or "quantity")
    dated = files.orders_date or files.date

    ours = _options(files)
    theirs = replace(
        ours,
        sheet=files.orders_sheet or ours.sheet,
        decimal=files.orders_decimal or ours.decimal,
        date_format=files.orders_date_format or ours.date_format,
        wide=dated if ours.wide == files.date else ours.wide,
    )
    # One workbook beside one CSV file needs no second flag.
    books = ["Excel" in map(opening.format_of, paths.locate(_path(f))) for f in (files.file, other)]
    if books == [False, True]:
        ours = replace(ours, sheet=None)
    if books == [True, False]:
        theirs = replace(theirs, sheet=files.orders_sheet)

    sales = _read(files.file, ours, {"date": [files.date]}, keys, {sold[0]: [sold[1]]}, bool(keep))
    their_keys = {"orders_keys": orders_keys} if orders_keys else keys
    try:
        orders = _read(
            other,
            theirs,
            {"orders_date": [dated]},
            their_keys,
            {ordered[0]: [ordered[1]]},
            bool(keep),
        )
    except BullwhipError as error:
        raise BullwhipError(
            re.sub("`(?=sheet|decimal|date_format)", "`orders_", str(error))
        ) from None

    names = list(dict.fromkeys(name for given in keys.values() for name in given))
    sales, orders = file_keys.match(sales, orders, names, orders_keys)
    stacked = bw.with_orders(
        sales, orders, sold[1], files.date, names, ordered[1], dated, orders_keys, keep
    )
    return Input(stacked, "date", [(files.file, sales, files.date), (other, orders, dated)])


def _either(*flags: tuple[str, str | None]) -> tuple[str, str] | None:
    """Whichever of two flags for one column was given. `quantity` may stay for the other file."""
    given = [(flag, value) for flag, value in flags if value is not None]
    if len(given) > 1 and given[0][0] != "quantity":
        raise BullwhipError(
            f"`{given[0][0]}` and `{given[1][0]}` name one column. Give one of them."
        )
    return given[-1] if given else None


def _options(files: Files) -> Options:
    return Options(
        sheet=files.sheet,
        encoding=files.encoding,
        separator="\t" if files.separator in ("tab", r"\t") else files.separator,
        header_row=files.header_row,
        decimal=files.decimal,
        date_format=files.date_format,
        wide=files.wide,
        split_by=files.split_by,
        quantity=files.quantity or "quantity",
    )


def _path(file: str) -> str:
    return "/dev/stdin" if file == "-" else file


def _read(
    file: str, options: Options, dates: Named, keys: Named, flows: Named, others: bool = False
) -> pl.LazyFrame:
    def names(named: Named) -> list[str]:
        return [name for given in named.values() for name in given]

    options = replace(options, dates=names(dates), keys=names(keys), numbers=names(flows))
    try:
        with messages.progress("Reading"):
            frame = reading.read(_path(file), options, others=others)
            return frame.collect(engine="streaming").lazy() if _is_worth_holding(file) else frame
    except MissingColumnError as error:
        flags = {name: flag for flag, given in {**dates, **keys, **flows}.items() for name in given}
        error.argument = f"`{flags.get(error.name, error.argument)}`"
        raise BullwhipError(f"{error}{_hint(error)}") from None


def _is_worth_holding(file: str) -> bool:
    """The grain, the analysis and the check would each parse a text file again."""
    found = paths.locate(_path(file))
    is_small = sum(each.stat().st_size for each in found) <= _MOST_HELD_BYTES
    return is_small and all(opening.format_of(each) == "text" for each in found)


def _hint(error: MissingColumnError) -> str:
    if "," in error.name:
        return " For several columns, repeat the flag."
    if error.name in ("demand", "orders") and find("quantity", error.columns):
        return " Give the orders as a second file, or tell the flows apart with `split_by`."
    if error.name == "quantity" and find("demand", error.columns):
        return " Two files are sales and orders; for many of one kind, put a glob in quotes."
    if error.name == "date" and sum(name[-1:].isdigit() for name in error.columns) > 3:
        return " If the headings are periods, add `wide=date`."
    return ""
