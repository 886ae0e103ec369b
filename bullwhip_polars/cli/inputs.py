"""From the files on the command line to one table of flows, and its grain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

import bullwhip_polars as bw
from bullwhip_polars.cli import messages
from bullwhip_polars.cli.flags import Files
from bullwhip_polars.errors import BullwhipError, no_such_column
from bullwhip_polars.files import reading
from bullwhip_polars.files.intake import guessing, input_file, missing_columns, shaping
from bullwhip_polars.files.intake.input_file import InputFile, Needs, listing, path_of
from bullwhip_polars.files.messages import listed
from bullwhip_polars.files.options import find
from bullwhip_polars.files.sources import failures, paths
from bullwhip_polars.files.sources.urls import Place
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values import keys as file_keys
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.infer_every import infer_every
from bullwhip_polars.series.options import FLOWS

_ALIGNMENT = "Weeks start on Monday and years in January; if yours do not, set `origin`"


@dataclass(frozen=True)
class Input:
    frame: pl.LazyFrame
    date: str
    #: Each file's own rows and date column, by the file's name.
    parts: list[tuple[str, pl.LazyFrame, str]]
    #: Each flow's column in the frame.
    columns: Mapping[str, str]
    #: What the user calls each flow: its columns or values, or else its file.
    words: Mapping[str, str]

    @property
    def sources(self) -> list[str]:
        return list(dict.fromkeys(name for name, _, _ in self.parts))

    def grain(self, days: pl.Series, by_flow: Sequence[pl.Series]) -> str:
        """The shortest period for which every file has rows, announced in a note."""
        each = by_flow if len(self.parts) > 1 else [days]
        found = [(part[0], infer_every(own)) for part, own in zip(self.parts, each, strict=True)]
        grains = [every for _, every in found]
        every = max(grains, key=lambda text: Calendar.parse(text, "every").longest)
        reason = "which is how often the data has dates"
        if len({*grains}) > 1:
            reason = "the longer of " + " and ".join(f"{own} in {name}" for name, own in found)
            reason += f". {_ALIGNMENT}"
        messages.note(f"Using `every={every}`, {reason}.")
        return every


def on_disk(files: Files) -> list[Place]:
    given = (files.file, files.orders_file, *(files.shaping.lookup or []))
    return paths.occupied([path_of(file) for file in given if file is not None])


def read(files: Files, needs: Needs) -> Input:
    """One file that holds every flow, or sales and orders, stacked."""
    negated = files.shaping.negate or []
    if unknown := [flow for flow in negated if flow not in needs.flows]:
        raise BullwhipError(f"`negate` is {unknown[0]!r}. Use one of {listed(needs.flows)}.")
    with messages.progress("Reading"):
        shaped = _named(shaping.shaped(input_file.sources(files, needs), files.shaping), needs)
        frames = [_typed(source, table, negated) for source, table in shaped]
    sources = [source for source, _ in shaped]
    parts = [
        (one.file, frame, one.options.dates[0]) for one, frame in zip(sources, frames, strict=True)
    ]
    columns = {flow: _column(ask.names) for one in sources for flow, ask in one.flows.items()}
    if len(sources) == 1:
        return Input(frames[0], parts[0][2], parts, columns, columns)

    (_, sales, date), (_, orders, orders_date) = parts
    keys = listing(needs.keys)
    orders = orders.rename(dict(zip(needs.orders_keys, keys, strict=False)))
    sales, orders = file_keys.match(sales, orders, keys)
    sold, ordered = columns.values()
    kept = listing({**needs.numbers, **needs.others})
    stacked = bw.with_orders(sales, orders, sold, date, keys, ordered, orders_date, keep=kept)
    stems = [Path(paths.describe(one.file)).stem for one in sources]
    names = [sold, ordered] if sold != ordered else stems
    words = dict(zip(columns, names if names[0] != names[1] else columns, strict=True))
    return Input(stacked, "date", parts, dict(zip(columns, FLOWS, strict=True)), words)


def _named(
    shaped: list[tuple[InputFile, FileTable]], needs: Needs
) -> list[tuple[InputFile, FileTable]]:
    """The sources with the columns that each will give."""
    columns = dict.fromkeys(name for _, table in shaped for name in table.columns)
    for flag, names in {**needs.numbers, **needs.others}.items():
        for name in names:
            if not any(find(name, table.columns) for _, table in shaped):
                raise no_such_column(name, f"`{flag}`", columns)

    def settled(source: InputFile, table: FileTable) -> InputFile:
        numbers, others = (
            [name for name in listing(named) if find(name, table.columns)]
            for named in (needs.numbers, needs.others)
        )
        options = replace(source.reading, carried=numbers, inferred=[*needs.settings, *others])
        with source.explained():
            source = guessing.with_date(replace(source, reading=options), table)
            guessing.warn_of_years(source, table)
            return guessing.with_quantities(source, table)

    shaped = [(settled(source, table), table) for source, table in shaped]
    missing_columns.require_columns(shaped)
    return shaped


def _typed(source: InputFile, table: FileTable, negated: Sequence[str]) -> pl.LazyFrame:
    asks = [source.quantity] if source.quantity else source.flows.values()
    amounts = {name: ask.flag for ask in asks for name in ask.names}
    formulas = {text: amounts[text] for text in amounts if guessing.is_formula(text, table.columns)}
    with source.explained():
        frame = reading.typed(table, source.options, others=False, formulas=formulas)
        totals = {
            _column(ask.names): 0 - _total(ask.names) if flow in negated else _total(ask.names)
            for flow, ask in source.flows.items()
            if len(ask.names) > 1 or flow in negated
        }
        return failures.guarded(frame.with_columns(**totals) if totals else frame, source.path)


def _column(names: Sequence[str]) -> str:
    return " + ".join(names)


def _total(names: Sequence[str]) -> pl.Expr:
    """The sum of the values that a row has, or null if it has none."""
    values = [col(name).cast(pl.Float64) for name in names]
    return pl.when(pl.coalesce(values).is_not_null()).then(pl.sum_horizontal(values))
