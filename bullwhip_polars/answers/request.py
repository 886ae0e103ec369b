"""What was asked, checked before any row is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import polars as pl

from bullwhip_polars.analyses.diagnose import diagnose
from bullwhip_polars.analyses.time import time_aggregation
from bullwhip_polars.analyses.tradeoff import tradeoff
from bullwhip_polars.answers.words import nouns_for
from bullwhip_polars.arguments import as_list, column_names, whole_number
from bullwhip_polars.errors import BullwhipError, Caller
from bullwhip_polars.series.calendar import LENGTH
from bullwhip_polars.series.calendar_choice import has_periods
from bullwhip_polars.series.options import FLOWS, Flow, Names, is_dated, parse_options


@dataclass(frozen=True)
class Request:
    keywords: dict[str, Any]
    """The shared keywords as given, without `group_by`."""
    groups: list[str]
    products: list[str]
    levels: list[str]
    drivers: list[str]
    supply: dict[str, Flow]
    """`inventory` and `receipts`, where they are given."""
    lead_time: int | str | None
    """A number of periods, a length such as "2w", or the `lead_column`."""
    lead_column: str | None
    season: int | None
    buckets: list[Any] | None
    is_dated: bool
    guess_every: bool
    nouns: Mapping[str, str] = field(default_factory=dict)
    """What sentences call each flow."""
    whole_lists: bool = False
    """Whether every series is listed, as in a workbook, and not only the first few."""
    paired: bool = False
    """Whether each flow has its own file. The data's period is then the longer of the two."""

    @classmethod
    def checked(
        cls,
        schema: pl.Schema,
        *,
        product: Names | None = None,
        levels: Names | None = None,
        drivers: Names = (),
        lead_time: int | str | None = None,
        inventory: Flow | None = None,
        receipts: Flow | None = None,
        season: int | None = None,
        buckets: Any = None,
        **keywords: Any,
    ) -> Self:
        """Each argument is tried on no rows, in the analysis that will use it."""
        date = keywords.get("date", "date")
        dated = date is not None and is_dated(date, "date", schema)
        unset = keywords.get("every") is None and not has_periods(keywords.get("calendar"))
        trial: Any = keywords | ({"every": "1d"} if dated and unset else {})
        ungrouped, nothing = trial | {"group_by": None}, pl.DataFrame(schema=schema)

        parse_options(schema, trial)
        for argument, names in (("product", product), ("levels", levels)):
            if as_list(names) and names is not None:
                parse_options(schema, trial, product=(argument, names))
        if buckets is not None:
            time_aggregation(nothing, buckets, **ungrouped)
        driving = column_names(drivers, "drivers", schema)
        named = {"inventory": inventory, "receipts": receipts}
        supply = {name: column for name, column in named.items() if column is not None}
        if driving or supply:
            diagnose(nothing, drivers=driving, **ungrouped | supply)
        column = lead_time if isinstance(lead_time, str) and lead_time in schema else None
        if column is None and is_length(lead_time):
            if not dated:
                raise BullwhipError.of(
                    "`lead_time` is {!r}, but the periods are numbered. Give a count.", lead_time
                )
        elif lead_time is not None:
            tradeoff(nothing, lead_time, **trial | {"group_by": column, "missing": "zero"})

        hierarchy = column_names(levels, "levels", schema)
        flows = {
            flow: name if isinstance(name := keywords.get(flow), str) else flow for flow in FLOWS
        }
        return cls(
            groups=column_names(keywords.pop("group_by", None), "group_by", schema),
            keywords=keywords,
            products=column_names(product, "product", schema) or hierarchy,
            levels=hierarchy,
            drivers=driving,
            supply=supply,
            lead_time=lead_time,
            lead_column=column,
            season=None if season is None else whole_number(season, "season", least=2),
            buckets=None if buckets is None else as_list(buckets),
            is_dated=dated,
            guess_every=dated and unset,
            nouns=nouns_for(flows),
        )

    @property
    def keys(self) -> list[str]:
        """The keys of the finest series."""
        lead = [self.lead_column] if self.lead_column else []
        return list(dict.fromkeys([*self.groups, *self.levels, *self.products, *lead]))

    def caller(self, caller: Caller) -> Caller:
        """The caller, with advice on `group_by` redirected to the option that gave the keys."""
        if self.groups and not self.products:
            return caller
        return caller.renaming(
            group_by="levels" if self.levels == self.products != [] else "product"
        )


def is_length(value: object) -> bool:
    """Whether it is a length of time, such as "2w"."""
    return isinstance(value, str) and LENGTH.fullmatch(value) is not None
