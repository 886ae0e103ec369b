"""The keywords that every analysis takes, checked against the table's schema."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Integral
from typing import Literal, TypedDict

import numpy as np
import polars as pl

from bullwhip_polars.arguments import column_name, column_names, one_of, true_or_false
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.series import fiscal
from bullwhip_polars.series.calendar import Calendar, day_number
from bullwhip_polars.series.calendar_choice import choose_calendar, described

FLOWS = ("demand", "orders")
RECEIPTS = "receipts"
STOCK = "stock"
"""The column of stock counts. A period has its latest count, not their sum, so each row keeps its
exact time in `stamp`."""

Flow = str | pl.Expr
Names = str | Sequence[str]


class PeriodKeywords(TypedDict, total=False):
    """How rows become periods and series. `docs/series.md` has the rules and the defaults."""

    date: str | None
    every: str | None
    group_by: Names | None
    origin: dt.date | str | None
    since: dt.date | str | int | None
    until: dt.date | str | int | None
    partial: Literal["drop", "keep"]
    span: Literal["series", "table"]
    missing: Literal["zero", "skip"]
    calendar: str | pl.DataFrame | pl.LazyFrame | None
    per_day: bool


class DemandKeywords(PeriodKeywords, total=False):
    demand: Flow


class Keywords(DemandKeywords, total=False):
    orders: Flow


@dataclass(frozen=True)
class Options:
    """A checked call. From here on columns go by internal names, so no user's name can collide."""

    schema: pl.Schema
    flows: dict[str, Flow]
    names: dict[str, str]
    """The user's name for each of `key_0`, `key_1`...: first those of `group_by`, then the
    product's."""
    group: list[str]
    date: str | None
    calendar: Calendar
    origin: dt.date | None
    since: int | None
    until: int | None
    drop_partial: bool
    span_table: bool
    zero_fill: bool
    averaged: dict[str, str]
    """Columns such as a price, of which a period has the mean. They never lengthen a series."""
    per_day: bool = False
    supply: dict[str, Flow] = field(default_factory=dict)
    """`STOCK` and `RECEIPTS`, where they are given. They never lengthen a series either."""

    @property
    def quantities(self) -> dict[str, Flow]:
        return self.flows | self.supply

    @property
    def has_stock(self) -> bool:
        return STOCK in self.quantities

    def rate(self, total: pl.Expr) -> pl.Expr:
        """A quantity of the row's `period`, over that period's open days if `per_day`."""
        return total / self.calendar.open_days(pl.col("period")) if self.per_day else total

    @property
    def keys(self) -> list[str]:
        return list(self.names)

    @property
    def product(self) -> list[str]:
        return self.keys[len(self.group) :]


def parse_options(
    schema: pl.Schema,
    keywords: Keywords | DemandKeywords | PeriodKeywords,
    *,
    flows: Mapping[str, tuple[str, Flow]] | None = None,
    product: tuple[str, Names] | None = None,
    averaged: tuple[str, Names] | None = None,
    inventory: Flow | None = None,
    receipts: Flow | None = None,
) -> Options:
    """Check a call. Each of `flows`, `product` and `averaged` is an argument's name and value."""
    given: Mapping[str, object] = keywords
    sources: Mapping[str, tuple[str, object]]
    sources = flows or {flow: (flow, given.get(flow, flow)) for flow in FLOWS}
    known = [*(flow for flow in FLOWS if flow in sources), *PeriodKeywords.__annotations__]
    if unknown := [name for name in given if name not in known]:
        raise BullwhipError(f"No keyword {unknown[0]!r}. Shared keywords: {', '.join(known)}.")

    further = {STOCK: ("inventory", inventory), RECEIPTS: ("receipts", receipts)}
    supplied = [name for name, (_, value) in further.items() if value is not None]
    sources = {**sources, **{name: further[name] for name in supplied}}
    checked = {name: _flow(value, argument, schema) for name, (argument, value) in sources.items()}
    date = keywords.get("date", "date")
    dated = date is not None and is_dated(date, "date", schema)
    group = column_names(given.get("group_by"), "group_by", schema)
    roles = {flow: sources[name][0] for name, flow in checked.items() if isinstance(flow, str)}
    roles |= {} if date is None else {date: "date"}
    _refuse_second_role(group, "group_by", roles)
    products = column_names(product[1], product[0], schema, least=1) if product else []
    if product:
        _refuse_second_role(products, product[0], roles | dict.fromkeys(group, "group_by"))
    _refuse_objects(group, "group_by", schema)
    _refuse_objects(products, product[0] if product else "", schema)
    names = {f"key_{at}": name for at, name in enumerate([*group, *products])}
    means = column_names(averaged[1], averaged[0], schema) if averaged else []
    for name in means:
        assert averaged
        if schema[name] != pl.Boolean:
            require_numeric(schema[name], f"Column {name!r}", averaged[0])
        _refuse_second_role([name], averaged[0], roles | dict.fromkeys(group, "group_by"))

    calendar, origin = _calendar(given, dated)
    since, until = (_bound(given.get(end), end, dated) for end in ("since", "until"))
    if since is not None and until is not None and since > until:
        raise BullwhipError.of(
            "`since` is {}, after `until`, {}. Swap them.",
            calendar.show(since),
            calendar.show(until),
        )
    return Options(
        schema=schema,
        flows={name: flow for name, flow in checked.items() if name not in supplied},
        supply={name: checked[name] for name in supplied},
        names=names,
        group=list(names)[: len(group)],
        date=date,
        calendar=calendar,
        origin=origin,
        since=since,
        until=until,
        drop_partial=_choice(given, "partial", "drop", "keep") == "drop",
        span_table=_choice(given, "span", "series", "table") == "table",
        zero_fill=_choice(given, "missing", "zero", "skip") == "zero",
        averaged={f"mean_{at}": name for at, name in enumerate(means)},
        per_day=bool(given.get("per_day")),
    )


def is_dated(name: object, argument: str, schema: pl.Schema) -> bool:
    """Whether a date column holds real dates, rather than period numbers."""
    dtype = schema[column_name(name, argument, schema)]
    if dtype not in (pl.Date, pl.Datetime) and not dtype.is_integer():
        raise BullwhipError.of(
            "Column {!r} for `{}` is {}. Convert it to Date, Datetime or integer period numbers; "
            "`bullwhip_polars.scan` does that for text in files.",
            name,
            argument,
            dtype,
        )
    return not dtype.is_integer()


def require_numeric(dtype: pl.DataType, label: str, argument: str) -> None:
    if not dtype.is_numeric() and dtype != pl.Null:
        raise BullwhipError.of(
            "{} for `{}` is {}. Convert it to a numeric type.", label, argument, dtype
        )


def _flow(value: object, argument: str, schema: pl.Schema) -> Flow:
    if not isinstance(value, pl.Expr):
        name = column_name(value, argument, schema)
        require_numeric(schema[name], f"Column {name!r}", argument)
        return name
    for name in value.meta.root_names():
        column_name(name, argument, schema)
    try:
        (dtype,) = pl.LazyFrame(schema=schema).select(value).collect_schema().dtypes()
    except (pl.exceptions.PolarsError, ValueError) as error:
        raise BullwhipError.of(
            "The expression for `{}` must give one numeric column: {}", argument, error
        ) from error
    require_numeric(dtype, "The expression", argument)
    return value


def _refuse_objects(keys: list[str], argument: str, schema: pl.Schema) -> None:
    for key in keys:
        if schema[key] == pl.Object:
            raise BullwhipError.of(
                "Column {!r} for `{}` holds Python objects. Convert it to text or a number.",
                key,
                argument,
            )


def _refuse_second_role(keys: list[str], argument: str, roles: Mapping[str, str]) -> None:
    for key in keys:
        if key in roles:
            raise BullwhipError.of(
                "Column {!r} is given for both `{}` and `{}`. Remove it from `{}`.",
                key,
                argument,
                roles[key],
                argument,
            )


def _calendar(given: Mapping[str, object], dated: bool) -> tuple[Calendar, dt.date | None]:
    true_or_false(given.get("per_day", False), "per_day")
    if not dated:
        for argument in ("every", "origin", "calendar", "per_day"):
            if (value := given.get(argument)) is not None and (argument != "per_day" or value):
                raise BullwhipError.of(
                    "`{}` is {}, but the periods are numbered, not dated. Leave `{}` out, or name "
                    "a column of dates with `date`.",
                    argument,
                    described(value),
                    argument,
                )
        return Calendar(), None
    origin = None if given.get("origin") is None else _date(given["origin"], "origin")
    return choose_calendar(given.get("calendar"), given.get("every"), origin), origin


def _bound(value: object, argument: str, dated: bool) -> int | None:
    if value is None:
        return None
    if dated:
        return day_number(_date(value, argument))
    if (number := fiscal.number_of(value)) is not None:
        return number
    if isinstance(value, Integral | str) and not isinstance(value, bool):
        with suppress(ValueError):
            return int(value)
    raise BullwhipError.of(
        "`{}` is {!r}, but the periods are numbered. Use an integer.", argument, value
    )


def _date(value: object, argument: str) -> dt.date:
    # The date goes through text, which refuses pandas' NaT although that is a datetime.
    text = str(value)[:10] if isinstance(value, dt.date | np.datetime64) else value
    with suppress(ValueError, TypeError):
        return dt.date.fromisoformat(text)  # type: ignore[arg-type]
    raise BullwhipError.of("`{}` is {!r}. Use a date, such as '2025-01-31'.", argument, value)


def _choice(given: Mapping[str, object], argument: str, default: str, other: str) -> object:
    value = given.get(argument, default)
    one_of(value, argument, (default, other))
    return value
