"""The columns that a default name may stand for. Only a lone candidate is ever used."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property

import polars as pl

from bullwhip_polars.errors import Message
from bullwhip_polars.files.intake.input_file import Ask, InputFile, listing
from bullwhip_polars.files.messages import note, quoted, warn
from bullwhip_polars.files.options import find, fold
from bullwhip_polars.files.shaping import date_parts, dialects
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values import kinds

_YEAR = re.compile(r"year|jahr|ann[ée]e|\b(yr|fy|jaar|a[ñn]n?o|år)\b")
_YEAR_AND_PART = re.compile(r"(19|20)\d\d[0-5]\d")
_PERIOD = re.compile(r"\b(period[eo]?|day|t|time)\b")
_NO_QUANTITY = re.compile(
    r"price|preis|prix|cost|stock|inventory|discount|promo|forecast|return|status|type|%"
    r"|\b(id|no|nr|number|code|key|sku|item|material|product|store|plant|site|line|rate|po|order)$"
)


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
        return [name for name in self._counts if _YEAR.search(words(name))]

    @cached_property
    def parts_of_years(self) -> list[str]:
        return [
            name for name in self.free if date_parts.unit_named(name) and name not in self.years
        ]

    @cached_property
    def dates(self) -> list[str]:
        if dated := self.of_kind("date"):
            return dated
        counts = [one for one in self._counts if _PERIOD.search(words(one)) or self._is_coded(one)]
        return list(dict.fromkeys([*self.years, *self.parts_of_years, *counts]))

    def _is_coded(self, name: str) -> bool:
        """Whether a column holds years with their months or weeks, as 202501."""
        return all(map(_YEAR_AND_PART.fullmatch, kinds.cells(self.sample[name])))

    @cached_property
    def quantities(self) -> list[str]:
        times = {*self.dates, *self.years}
        numbers = (name for name in self.of_kind("number") if name not in times)
        return [name for name in numbers if not _NO_QUANTITY.search(words(name))]

    @cached_property
    def _counts(self) -> list[str]:
        return [name for name in self.of_kind("number") if kinds.are_whole(self.sample[name])]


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
    """A sheet with a column for each product must know its dates from its products."""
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
    found = _lone(lacking[0], Candidates(source, table).quantities, source)
    if source.quantity:
        return replace(source, quantity=found)
    flows = {flow: found if ask is lacking[0] else ask for flow, ask in source.flows.items()}
    return replace(source, flows=flows)


def _lone(ask: Ask, candidates: list[str], source: InputFile) -> Ask:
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
    """Months 1 to 12 without their years would add up every January."""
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
