"""Numbers, dates, names and lengths of time as a planner says them."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from math import sqrt
from typing import NamedTuple, Self

import polars as pl

from bullwhip_polars.errors import current_caller
from bullwhip_polars.files.messages import counted
from bullwhip_polars.plot.rows import labels, shortened
from bullwhip_polars.series import fiscal
from bullwhip_polars.series.calendar import Calendar

NO_FIGURE = "n/a"
KEYS = pl.col(r"^key_\d+$")
"""Results keep the keys' internal names, so that no user's name can collide with a figure's."""

_UNITS = {"d": "day", "w": "week", "mo": "month", "q": "quarter", "y": "year"}
_NOUNS = (
    *("demand", "sales", "consumption", "usage", "issues", "shipments", "deliveries"),
    *("orders", "purchases", "production", "receipts", "imports", "exports"),
)


class Answer(NamedTuple):
    """What is said, in plain text."""

    lead: str
    sentences: Sequence[str] = ()

    def __str__(self) -> str:
        return " ".join([self.lead, *self.sentences])


class Duration(NamedTuple):
    """A length of time, such as 4 and "week"."""

    size: int
    unit: str

    @classmethod
    def of_period(cls, calendar: Calendar) -> Self:
        return cls.parse(calendar.text) if calendar.text else cls(1, "period")

    @classmethod
    def of_bucket(cls, label: str, calendar: Calendar) -> Self:
        if not label.isdigit():
            return cls.parse(label)
        size, unit = cls.of_period(calendar)
        return cls(size * int(label), unit)

    @classmethod
    def parse(cls, text: str) -> Self:
        unit = text.lstrip("0123456789")
        return cls(int(text.removesuffix(unit)), _UNITS[unit])

    @property
    def one(self) -> str:
        """As in "by week" and "by 4-week block"."""
        return self.unit if self.size == 1 else f"{self.size}-{self.unit} block"

    @property
    def each(self) -> str:
        """As in "every week" and "every 4 weeks"."""
        return self.unit if self.size == 1 else self.times(1)

    def times(self, how_many: int) -> str:
        return counted(how_many * self.size, self.unit)


def nouns_for(names: Mapping[str, str]) -> dict[str, str]:
    """What sentences call each flow: "sales" for acme_sales_qty, but "demand" for qty_out."""
    parts = {flow: re.split(r"[\W_]+", name.lower()) for flow, name in names.items()}
    nouns = {flow: next((w for w in own if w in _NOUNS), flow) for flow, own in parts.items()}
    return nouns if len({*nouns.values()}) == len(nouns) else {flow: flow for flow in nouns}


def does(noun: str, plural: str) -> str:
    """A flow with its verb: "orders swing", but "production swings"."""
    return f"{noun} {plural}{'' if noun.endswith('s') else 's'}"


def widely(ratio: float) -> str:
    """How widely orders swing beside demand: the square root of the ratio, in words."""
    times = sqrt(ratio)
    if round(times, 2) == 1:
        return "as widely as"
    if times < 1.5:
        return f"{percent(abs(times - 1))} {'more' if times > 1 else 'less'} than"
    return f"{times:,.{int(times < 10)}f} times as widely as"


def number(value: float | None) -> str:
    """About three digits, and never a small figure rounded to 0."""
    if value is None:
        return NO_FIGURE
    size = float(f"{abs(value):.3g}")
    if size >= 1e12 or 0 < size < 1e-4:
        return f"{value:.1e}"
    if 0 < size < 0.1:
        return f"{value:#.2g}"
    return f"{value + 0.0:,.{2 if size < 10 else 1 if size < 100 else 0}f}"


def quantity(value: float | None) -> str:
    """As `number`, but 12 units are not "12.0"."""
    whole = value is not None and abs(value) < 1e12 and (value == 0 or abs(value) >= 10)
    return f"{round(value or 0):,}" if whole else number(value).removesuffix(".00")


def percent(share: float | None) -> str:
    if share is None:
        return NO_FIGURE
    if 1e-9 < share < 0.001:
        return "under 0.1%"
    fine = 0 < abs(share) < 0.01 or 0.99 < share < 1
    return f"{round(100 * share, 1 if fine else 0) + 0.0:,g}%"


def spoken_list(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def opening(text: str) -> str:
    return text[:1].upper() + text[1:]


def verb(how_many: int, plural: str, singular: str = "") -> str:
    regular = plural[:-1] + "ies" if plural.endswith("fy") else plural + "s"
    return singular or regular if how_many == 1 else plural


def spoken_name(name: str) -> str:
    return f"“{shortened(name, 40)}”"


def names_of(series: pl.DataFrame) -> list[str]:
    return labels(series.select(KEYS).rows())


def full_names_of(series: pl.DataFrame) -> list[str]:
    """Each series' keys in full, for a program to read."""
    return [
        " / ".join("null" if key is None else str(key) for key in row)
        for row in series.select(KEYS).rows()
    ]


def named(series: pl.DataFrame) -> str:
    return spoken_list([spoken_name(name) for name in names_of(series)])


def columns(names: Sequence[str]) -> str:
    return shortened(" / ".join(names), 120)


def option(name: str, value: object = None) -> str:
    """An option as the caller would type it."""
    return current_caller().spell(name, value)


def options(settings: Mapping[str, object]) -> str:
    return " and ".join(option(*each) for each in settings.items())


def day(text: str) -> str:
    """In words, a date or a period's number that a finding of the check holds as text."""
    if fiscal.number_of(text) is not None:
        return text
    try:
        return when(int(text) if text.lstrip("-").isdigit() else dt.date.fromisoformat(text))
    except ValueError:
        return text


def when(date: dt.date | int, calendar: Calendar = Calendar()) -> str:  # noqa: B008
    if isinstance(date, int):
        return fiscal.label_of(date) or f"period {date}"
    return f"{'' if calendar.months and date.day == 1 else f'{date.day} '}{date:%b} {date.year}"
