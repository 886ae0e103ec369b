"""What a report was asked for, and by whom."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import polars as pl

from bullwhip_polars.analyses.causes import causes
from bullwhip_polars.analyses.time import time_aggregation
from bullwhip_polars.analyses.tradeoff import tradeoff
from bullwhip_polars.arguments import as_list, column_names, whole_number
from bullwhip_polars.errors import BullwhipError, Caller
from bullwhip_polars.series.calendar_choice import has_periods
from bullwhip_polars.series.options import Keywords, Names, is_dated, parse_options

_LENGTH = re.compile(r"([1-9][0-9]{0,3})(d|w|mo|q|y)")


@dataclass(frozen=True)
class Origin:
    """Where the rows came from, in the caller's own terms."""

    sources: Sequence[str]
    words: Mapping[str, str]
    """What the caller calls each flow."""
    call: str
    """The command or the code that makes the report again."""
    spelling: Caller


@dataclass(frozen=True)
class Request:
    """A checked call."""

    keywords: Keywords
    """As given, without `group_by`."""
    groups: list[str]
    products: list[str]
    levels: list[str]
    drivers: list[str]
    season: int | None
    buckets: list[Any] | None
    lead_time: int | str | None
    """A number of periods, a length such as "2w", or the `lead_column`."""
    lead_column: str | None
    title: str
    guess_every: bool
    whole_lists: bool = False
    """Whether every series is listed, as in a workbook, and not only the first few."""
    paired: bool = False
    """Whether each flow has a file of its own, so that the data's period is the longer one's."""

    @classmethod
    def checked(
        cls,
        schema: pl.Schema,
        *,
        product: Names | None = None,
        levels: Names | None = None,
        season: int | None = None,
        buckets: object = None,
        title: str | None = None,
        drivers: Names = (),
        lead_time: int | str | None = None,
        **keywords: Any,
    ) -> Self:
        if not isinstance(title, str | None):
            raise BullwhipError.of("`title` is {!r}. Use text.", title)
        date = keywords.get("date", "date")
        unset = keywords.get("every") is None and not has_periods(keywords.get("calendar"))
        guess_every = unset and date is not None and is_dated(date, "date", schema)
        trial: Any = keywords | ({"every": "1d"} if guess_every else {})
        nothing = pl.DataFrame(schema=schema)

        parse_options(schema, trial)
        for argument, names in (("product", product), ("levels", levels)):
            if as_list(names) and names is not None:
                parse_options(schema, trial, product=(argument, names))
        ungrouped = trial | {"group_by": None}
        if buckets is not None:
            time_aggregation(nothing, buckets, **ungrouped)  # type: ignore[arg-type]
        if driving := column_names(drivers, "drivers", schema):
            causes(nothing, drivers=driving, **ungrouped)
        column = lead_time if isinstance(lead_time, str) and lead_time in schema else None
        if column is None and is_length(lead_time):
            if not parse_options(schema, trial).calendar.dated:
                raise BullwhipError.of(
                    "`lead_time` is {!r}, but the periods are numbered. Give a count.", lead_time
                )
        elif lead_time is not None:
            tradeoff(nothing, lead_time, **trial | {"group_by": column, "missing": "zero"})

        hierarchy = column_names(levels, "levels", schema)
        return cls(
            groups=column_names(keywords.pop("group_by", None), "group_by", schema),
            keywords=keywords,  # type: ignore[arg-type]
            products=column_names(product, "product", schema) or hierarchy,
            levels=hierarchy,
            drivers=driving,
            season=None if season is None else whole_number(season, "season", least=2),
            buckets=None if buckets is None else as_list(buckets),
            lead_time=lead_time,
            lead_column=column,
            title=title or "Bullwhip report",
            guess_every=guess_every,
        )

    @property
    def items(self) -> list[str]:
        """The keys of the series that the answers are about."""
        return self.products or self.groups

    @property
    def keys(self) -> list[str]:
        """Those of the finest series."""
        lead = [self.lead_column] if self.lead_column else []
        return list(dict.fromkeys([*self.groups, *self.levels, *self.products, *lead]))


def is_length(value: object) -> bool:
    """Whether it is a length of time, such as "2w"."""
    return isinstance(value, str) and _LENGTH.fullmatch(value) is not None
