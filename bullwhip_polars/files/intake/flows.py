"""The files of a command as one table of flows, and how often it has dates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from bullwhip_polars.analyses.with_orders import with_orders
from bullwhip_polars.errors import BullwhipError, Message, no_such_column
from bullwhip_polars.files import reading
from bullwhip_polars.files.intake import guessing, input_file, missing_columns, shaping
from bullwhip_polars.files.intake.files import Files
from bullwhip_polars.files.intake.input_file import InputFile, Needs, listing
from bullwhip_polars.files.messages import listed, note
from bullwhip_polars.files.options import find
from bullwhip_polars.files.sources import failures, paths
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values import fiscal_labels
from bullwhip_polars.files.values import keys as file_keys
from bullwhip_polars.series.calendar import Calendar
from bullwhip_polars.series.fiscal import FiscalYears
from bullwhip_polars.series.infer_every import infer_every
from bullwhip_polars.series.options import FLOWS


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
    counts_file: str | None = None
    #: Set if the dates are a company's own weeks or periods, which have become numbers.
    fiscal: FiscalYears | None = None

    @property
    def sources(self) -> list[str]:
        return list(
            dict.fromkeys(filter(None, [*(part[0] for part in self.parts), self.counts_file]))
        )

    def grain(self, days: pl.Series, by_flow: Sequence[pl.Series]) -> str:
        """The shortest period for which every file has rows, announced in a note."""
        each = by_flow if len(self.parts) > 1 else [days]
        found = [(part[0], infer_every(own)) for part, own in zip(self.parts, each, strict=True)]
        grains = [every for _, every in found]
        every = max(grains, key=lambda text: Calendar.parse(text, "every").longest)
        if len({*grains}) == 1:
            note(Message("Using `every={}`, which is how often the data has dates.", every))
        else:
            note(
                Message(
                    "Using `every={}`, the longer of {}. Weeks start on Monday and years in "
                    "January; if yours do not, set `origin`.",
                    every,
                    " and ".join(f"{own} in {name}" for name, own in found),
                )
            )
        return every


def read(files: Files, needs: Needs) -> Input:
    """One file that holds every flow, or sales and orders, and perhaps stock counts, stacked."""
    negated = files.negate or []
    if unknown := [flow for flow in negated if flow not in needs.flows]:
        raise BullwhipError.of("`negate` is {!r}. Use one of {}.", unknown[0], listed(needs.flows))
    shaped = shaping.shaped(input_file.sources(files, needs), files)
    of_flows = len(shaped) - (files.inventory_file is not None)
    if files.inventory_file is not None:
        numbers = {flag: names for flag, names in needs.numbers.items() if flag != "inventory"}
        needs = replace(needs, numbers=numbers)
    named = _named(shaped[:of_flows], needs)
    named += _named(shaped[of_flows:], replace(needs, numbers={}, others={}))
    fiscal = _fiscal_years(named, needs)
    frames = [_typed(source, table, fiscal, negated) for source, table in named]
    sources = [source for source, _ in named]
    flows = replace(_stacked(sources[:of_flows], frames[:of_flows], needs), fiscal=fiscal)
    if files.inventory_file is None:
        return flows
    return _with_counts(flows, sources[-1], frames[-1], listing(needs.keys))


def _fiscal_years(named: list[tuple[InputFile, FileTable]], needs: Needs) -> FiscalYears | None:
    labels = []
    for source, table in named:
        with source.explained():
            labels.append(fiscal_labels.labels_of(table, source.options))
    formats = {source.reading.date_format for source, _ in named}
    asked = "fiscal" if "fiscal" in formats else None
    return fiscal_labels.fiscal_years(labels, asked, needs_days=needs.days)


def _with_counts(flows: Input, source: InputFile, counts: pl.LazyFrame, keys: list[str]) -> Input:
    """Stack the stock counts below the flows.

    `with_orders` does that if the counts are passed as its orders, so the real orders take another
    name meanwhile.
    """
    (inventory,), demand, aside = source.options.numbers, flows.columns["demand"], "_bw_orders"
    rows = flows.frame.rename({flows.columns["orders"]: aside})
    rows, counts = file_keys.match(rows, counts, keys)
    kept = [name for name in rows.collect_schema() if name not in (*keys, flows.date, demand)]
    date = source.options.dates[0]
    stacked = with_orders(rows, counts, demand, flows.date, keys, inventory, date, keep=kept)
    frame = stacked.rename({"orders": inventory, aside: "orders"})
    named = {flow: flow for flow in FLOWS}
    return replace(flows, frame=frame, date="date", columns=named, counts_file=source.file)


def _stacked(sources: list[InputFile], frames: list[pl.LazyFrame], needs: Needs) -> Input:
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
    stacked = with_orders(sales, orders, sold, date, keys, ordered, orders_date, keep=kept)
    stems = [one.reading.table or Path(paths.describe(one.file)).stem for one in sources]
    names = [sold, ordered] if sold != ordered else stems
    words = dict(zip(columns, names if names[0] != names[1] else columns, strict=True))
    return Input(stacked, "date", parts, dict(zip(columns, FLOWS, strict=True)), words)


def _named(
    shaped: list[tuple[InputFile, FileTable]], needs: Needs
) -> list[tuple[InputFile, FileTable]]:
    """Settle which columns each file gives. Guess those left unnamed, or refuse."""
    columns = dict.fromkeys(name for _, table in shaped for name in table.columns)
    for flag, names in {**needs.numbers, **needs.others}.items():
        for name in names:
            if not any(find(name, table.columns) for _, table in shaped):
                raise no_such_column(name, Message("`{}`", flag), columns)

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


def _typed(
    source: InputFile, table: FileTable, fiscal: FiscalYears | None, negated: Sequence[str]
) -> pl.LazyFrame:
    asks = [source.quantity] if source.quantity else source.flows.values()
    amounts = {name: ask.flag for ask in asks for name in ask.names}
    formulas = {text: amounts[text] for text in amounts if guessing.is_formula(text, table.columns)}
    with source.explained():
        frame = reading.typed(table, source.options, fiscal, others=False, formulas=formulas)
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
