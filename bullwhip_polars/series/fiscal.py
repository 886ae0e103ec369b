"""A company's own weeks or periods, numbered one after another, and the labels that it knows."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import polars as pl

_FIRST_YEAR = 1970
#: A year and a number within it, in lower case: 202001, 2020-w01, fy2023 p13.
LABEL = re.compile(
    r"(?:fy ?)?(?P<year>(?:19|20)\d\d)[-/ |]*(?P<unit>w|wk|kw|cw|week|p|period)? ?(?P<part>\d\d?)"
)


@dataclass(frozen=True)
class FiscalYears:
    """Years of `length` periods each. The `long` ones have one more, as with a week 53.

    >>> years = FiscalYears(52, (2023,), "{year}-W{part:02}")
    >>> years.label(years.number(2024, 1) - 1)
    '2023-W53'
    """

    length: int
    long: tuple[int, ...]
    template: str

    def number(self, year: int, part: int) -> int:
        return (year - _FIRST_YEAR) * self.length + sum(one < year for one in self.long) + part

    def label(self, number: int) -> str:
        year = _FIRST_YEAR + (number - 1) // self.length
        while self.number(year, 1) > number:
            year -= 1
        return self.template.format(year=year, part=number - self.number(year, 0))


_in_use: ContextVar[FiscalYears | None] = ContextVar("fiscal_years", default=None)


@contextmanager
def labelled_by(years: FiscalYears | None) -> Iterator[None]:
    """Inside, messages show period numbers by these labels, and `since` and `until` take them."""
    token = _in_use.set(years)
    try:
        yield
    finally:
        _in_use.reset(token)


def label_of(number: int) -> str | None:
    years = _in_use.get()
    return years.label(number) if years else None


def with_labels(result: pl.DataFrame) -> pl.DataFrame:
    """A result for people to read, with labels in its columns of periods."""
    years = _in_use.get()
    if years is None:
        return result
    periods = pl.selectors.matches("^(date|changed|.+_date)$") & pl.selectors.integer()
    return result.with_columns(
        pl.Series(column.name, [None if n is None else years.label(n) for n in column], pl.String)
        for column in result.select(periods)
    )


def number_of(label: object) -> int | None:
    years, found = _in_use.get(), LABEL.fullmatch(str(label).lower())
    return years.number(int(found["year"]), int(found["part"])) if years and found else None
