"""Guess the columns that the user has not named. A guess is used only if it has no rival."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property

import polars as pl

from bullwhip_polars.errors import Message
from bullwhip_polars.files.intake.input_file import Ask, InputFile, listing
from bullwhip_polars.files.messages import note, quoted, warn
from bullwhip_polars.files.options import find, fold
from bullwhip_polars.files.shaping import dialects
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values import kinds, spellings

_YEAR = re.compile(r"year|jahr|ann[ée]e|\b(yr|fy|jaar|a[ñn]n?o|år)\b")
_YEAR_AND_PART = re.compile(r"(19|20)\d\d[0-5]\d")
_PERIOD = re.compile(r"\b(period[eo]?|day|t|time)\b")
_NO_QUANTITY = re.compile(
    r"price|preis|prix|cost|discount|promo|forecast|return|status|type|%"
    r"|\b(id|no|nr|number|code|key|sku|item|material|product|store|plant|site|line|rate|po|order)$"
)
_AVERAGE = re.compile(r"\b(average|avg|mean)\b")
_STOCK = re.compile(r"stock|inventory")
#: The words that stand for each flow, and for an amount of either.
MEANINGS = {
    "demand": re.compile(
        r"demand|sales?\b|sold|used|usage|consum|issued|distribut|dispens|absatz|verkauf|vente"
    ),
    "orders": re.compile(r"order(s|ed| q)|purchas|recei|made|produc|built|replen|bestell|commande"),
    "quantity": re.compile(r"quant|qty|units|pieces|menge|anzahl|cantidad|aantal"),
}
#: How many parts a year may have.
_PARTS = (4, 12, 13, 52, 53)


class Candidates:
    """A table's first rows, and what each of its free columns could be."""

    def __init__(self, source: InputFile, table: FileTable) -> None:
        self.table = table
        asks = [source.date, *([source.quantity] if source.quantity else source.flows.values())]
        options = source.reading
        taken = [*listing(source.keys), *(name for ask in asks for name in ask.names)]
        taken += [options.split_by or "", options.wide or "", *options.carried]
        self.free = [name for name in table.columns if fold(name) not in map(fold, taken)]

    @cached_property
    def sample(self) -> pl.DataFrame:
        return self.table.frame.head(kinds.SAMPLE).collect()

    def of_kind(self, kind: kinds.Kind) -> list[str]:
        return [name for name in self.free if kinds.of(self.sample[name]) == kind]

    @cached_property
    def years(self) -> list[str]:
        """The columns of years: by their names, or else by holding a few consecutive years."""
        named = [name for name in self._counts if _YEAR.search(words(name))]
        return [name for name in named if not _means_flow(name)] or [
            name
            for name in self._counts
            if len(run := self._run(name)) > 1 and 1970 <= run[0] < run[-1] < 2100
        ]

    @cached_property
    def parts_of_years(self) -> list[str]:
        """The columns of quarters, months, weeks or periods.

        They are known by their names or, if there is a column of years, by their values.
        """

        def is_part(name: str) -> bool:
            cells = kinds.cells(self.sample[name])
            is_named = bool(spellings.unit_named(name)) and not _means_flow(name)
            if self.years and "period" in words(name) and not _means_flow(name):
                return all(spellings.NUMBERED.fullmatch(cell.lower()) for cell in cells)
            if not is_named and not (self.years and 1 < len(cells) <= max(_PARTS)):
                return False
            parts = [spellings.part(cell.lower(), foreign=True) for cell in cells]
            if is_named:
                return 2 * sum(map(bool, parts)) > len(parts)
            is_counted = self._run(name)[:1] == [1] and len(cells) in _PARTS[1:]
            return is_counted or all(part and part.unit for part in parts)

        found = [name for name in self.free if name not in self.years and is_part(name)]
        return [name for name in found if spellings.unit_named(name)] or found

    def _run(self, name: str) -> list[int]:
        """A column's values, if they are whole numbers with none missing between them."""
        values = sorted(map(int, kinds.cells(self.sample[name]))) if name in self._counts else []
        return values if values and values[-1] - values[0] + 1 == len(values) else []

    @cached_property
    def dates(self) -> list[str]:
        if dated := self.of_kind("date"):
            return dated
        counts = [
            one
            for one in self._counts
            if (_PERIOD.search(words(one)) and self._is_numbered(one)) or self._is_coded(one)
        ]
        weeks = [one for one in self.free if spellings.unit_named(one) and self._is_numbered(one)]
        # Numbers that only look like years are not a date on their own.
        years = [one for one in self.years if self.parts_of_years or _YEAR.search(words(one))]
        return list(dict.fromkeys([*years, *self.parts_of_years, *weeks, *counts]))

    def _is_numbered(self, name: str) -> bool:
        """Whether a column with a name such as "week" counts periods, and is no flow."""
        return not _means_flow(name) and not _NO_QUANTITY.search(words(name))

    def _is_coded(self, name: str) -> bool:
        """Whether a column holds years with their months or weeks, as 202501."""
        return all(map(_YEAR_AND_PART.fullmatch, kinds.cells(self.sample[name])))

    @cached_property
    def numbers(self) -> list[str]:
        times = {*self.dates, *(one for one in self.years if _YEAR.search(words(one)))}
        return [name for name in self.of_kind("number") if name not in times]

    @cached_property
    def quantities(self) -> list[str]:
        """The columns of numbers, without those named like a price, a code or a stock level.

        A name such as "stock ordered" is a flow, and stays.
        """
        found = [
            name
            for name in self.numbers
            if not _NO_QUANTITY.search(words(name))
            and (_means_flow(name) or not _STOCK.search(words(name)))
        ]
        return [name for name in found if not _AVERAGE.search(words(name))] or found

    @cached_property
    def _counts(self) -> list[str]:
        return [name for name in self.of_kind("number") if kinds.are_whole(self.sample[name])]


def _means_flow(name: str) -> bool:
    return any(MEANINGS[flow].search(words(name)) for flow in ("demand", "orders"))


def words(name: str) -> str:
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])|[_.]", " ", name))


def is_formula(text: str, columns: Collection[str]) -> bool:
    """Whether text that names no column is arithmetic on some, or 1 for counting rows."""
    if find(text, columns):
        return False
    return text == "1" or any(find(name, columns) for name in dialects.names_in(text) or [])


def absent(ask: Ask, table: FileTable, *, formulas: bool = False) -> list[str]:
    columns = table.columns
    unknown = (name for name in ask.names if find(name, columns) is None)
    return [name for name in unknown if not (formulas and is_formula(name, columns))]


def before_unpivot(source: InputFile, pages: Sequence[FileTable]) -> InputFile:
    """Guess the date column early in a sheet with a column for each product, so that it is not
    taken for one."""
    is_by_key = source.reading.wide not in (None, *source.date.names)
    return with_date(source, pages[0]) if is_by_key else source


def with_date(source: InputFile, table: FileTable) -> InputFile:
    if source.reading.row_order or source.date.is_given or not absent(source.date, table):
        return source
    return replace(source, date=_lone(source.date, Candidates(source, table).dates, source))


def with_quantities(source: InputFile, table: FileTable) -> InputFile:
    asks = [source.quantity] if source.quantity else [*source.flows.values()]
    lacking = [ask for ask in asks if absent(ask, table, formulas=True)]
    if len(lacking) != 1 or lacking[0].is_given:
        return source
    quantities = Candidates(source, table).quantities
    plain = [name for name in quantities if not _STOCK.search(words(name))]
    found = _lone(lacking[0], plain or quantities, source)
    if source.quantity:
        return replace(source, quantity=found)
    flows = {flow: found if ask is lacking[0] else ask for flow, ask in source.flows.items()}
    return replace(source, flows=flows)


def _lone(ask: Ask, candidates: list[str], source: InputFile) -> Ask:
    """Take the only candidate, with a note. With none or several, leave the request as it is."""
    if len(candidates) != 1:
        return ask
    note(
        Message(
            "Using `{}={}`, the only column of {} that it can be.",
            ask.flag,
            candidates[0],
            source.file,
        )
    )
    return Ask(ask.flag, candidates)


def warn_of_years(source: InputFile, table: FileTable) -> None:
    """Warn if the date is a month or week without its year, which would add up every January."""
    candidates, date = Candidates(source, table), find(source.date.names[0], table.columns)
    if (
        date is None
        or len(source.date.names) > 1
        or not any(_YEAR.search(words(one)) for one in candidates.free)
    ):
        return
    if kinds.of(candidates.sample[date]) == "date":
        return
    for year in candidates.years:
        years = table.frame.group_by(col(date)).agg(col(year).n_unique().alias("_bw_years"))
        if (years.select(pl.max("_bw_years")).collect(engine="streaming").item() or 0) > 1:
            flag = source.date.flag
            warn(
                Message(
                    "{}: each {} comes in several values of {}, which are added up. For a date of "
                    "both, give `{}={}` `{}={}`.",
                    table.name,
                    quoted(date),
                    quoted(year),
                    flag,
                    year,
                    flag,
                    date,
                )
            )
