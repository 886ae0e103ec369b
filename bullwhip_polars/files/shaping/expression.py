"""A user's SQL expression, fitted to a table.

A text file's columns have no types yet. Each takes the one that its cells suggest, unless the
expression works only with another: `store > 12` and `store LIKE '1%'` both mean what they say.
That is found by trying the expression on two made-up rows.
"""

import datetime as dt
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, product

import polars as pl

from bullwhip_polars.errors import BullwhipError, Message
from bullwhip_polars.files.messages import quoted
from bullwhip_polars.files.options import ScanOptions
from bullwhip_polars.files.shaping.dialects import (
    IN_QUOTES,
    Dialect,
    EvaluationError,
    dialects_for,
    names_in,
)
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values import kinds
from bullwhip_polars.files.values.readings import TextColumn

_MOST_TRIALS = 60
_QUOTING = "Write it as in SQL, with 'text' and dates in single quotes and \"Long Names\" in double"

Readings = Mapping[str, kinds.Kind]


@dataclass(frozen=True)
class Expression:
    text: str
    #: How an error about it starts.
    subject: str
    #: The table's own spelling of each name in the text.
    columns: Mapping[str, str]
    #: Those of the columns that hold text, and how to read each.
    texts: Mapping[str, TextColumn]
    readings: Readings
    dialect: Dialect
    dtype: pl.DataType

    @classmethod
    def of(
        cls,
        text: str,
        table: FileTable,
        argument: str,
        options: ScanOptions,
        is_wanted: Callable[[pl.DataType], bool],
    ) -> "Expression":
        """Find the likeliest way to read the columns under which the result's type `is_wanted`.

        If there is none, any way that evaluates will do, so that the caller can name the wrong
        type.
        """
        subject = str(Message("`{}` is {}, which", argument, quoted(text)))

        def refusal(problem: str, advice: str = _QUOTING) -> BullwhipError:
            return BullwhipError.of("{} {}. {}.", subject, problem, advice)

        names = names_in(text)
        if names is None or re.search(r"\b\d{4}-\d\d-\d\d\b", IN_QUOTES.sub("", text)):
            raise refusal("is not an expression")
        columns = {name: table.resolve(name, argument) for name in names}
        empty = pl.DataFrame(schema=table.frame.collect_schema())
        texts = {
            own: TextColumn(table, own, options)
            for own in columns.values()
            if empty[own].dtype == pl.String
        }
        for name, own in columns.items():
            # Polars would compare a date with a number, as days since 1970.
            cells = texts[own].sample if own in texts else empty[own]
            if _meets_number(name, text) and _holds_dates(cells):
                raise refusal(f"compares {quoted(own)} to a number")
        quoting = {own for name, own in columns.items() if _is_beside_text(name, text)}
        trials = _likeliest(
            {own: column.readings(beside_text=own in quoting) for own, column in texts.items()}
        )

        failure, fit = None, None
        for dialect, is_real, readings in product(dialects_for(text, names), (False, True), trials):
            examples = {own: _example(texts[own], readings[own], is_real) for own in texts}
            rows = {name: examples.get(own, empty[own].clear(2)) for name, own in columns.items()}
            try:
                result = dialect.evaluate(text, pl.DataFrame(rows or {"_": [1, 1]}))
            except EvaluationError as error:
                failure = failure or error
                continue
            if columns and len(result) != 2:
                raise refusal("sums rows up", "Write it for one row at a time")
            found = cls(text, subject, columns, texts, readings, dialect, result.dtype)
            if is_wanted(result.dtype):
                return found
            fit = fit or found
        if fit is None:
            raise refusal(f"does not fit {table.name} ({failure})")
        return fit

    def value(self, typed: Mapping[str, pl.Expr], dtype: type[pl.DataType]) -> pl.Expr:
        """Its value in each row, where `typed` stands in for some of the table's columns."""

        def evaluate(rows: pl.Series) -> pl.Series:
            try:
                return self.dialect.evaluate(self.text, rows.struct.unnest()).cast(dtype)
            except EvaluationError as error:
                raise BullwhipError.of(
                    "{} fails on some row ({}). Correct it, or leave such rows out.",
                    self.subject,
                    error,
                ) from None

        if not self.columns:
            return pl.lit(evaluate(pl.Series([{"_": 1}])).item(), dtype)
        inputs = [typed.get(own, col(own)).alias(name) for name, own in self.columns.items()]
        return pl.struct(inputs).map_batches(evaluate, dtype, is_elementwise=self.dialect.is_by_row)


def _likeliest(choices: Mapping[str, list[kinds.Kind]]) -> list[Readings]:
    """Ways to read the columns, the likeliest first: fewest changed from their first choice, then
    fewest as text."""

    def cost(readings: Readings) -> tuple[int, int]:
        changed = sum(kind != choices[name][0] for name, kind in readings.items())
        return changed, [*readings.values()].count("text")

    def every_way() -> Iterator[Readings]:
        for picks in product(*choices.values()):
            yield dict(zip(choices, picks, strict=True))

    return sorted(islice(every_way(), 3**10), key=cost)[:_MOST_TRIALS]


def _example(column: TextColumn, kind: kinds.Kind, is_real: bool) -> pl.Series:
    """Two made-up cells of a kind.

    Text is first tried as a word and not as a real cell, since DuckDB would find '2.4' equal to 2.
    """
    if kind == "text":
        return pl.Series([column.sample[0] if is_real and len(column.sample) else "word"] * 2)
    if kind == "date":
        return pl.Series([dt.date(2000, 1, 1)] * 2)
    return pl.Series([1 if kinds.are_whole(column.sample) else 1.5] * 2)


def _is_beside_text(name: str, text: str) -> bool:
    """Whether one of the clauses that use a name has a quoted text."""
    clauses = re.split(r"(?i)\s(?:and|or|then|else)\s", re.sub("'[^']*'", "''", text))
    return any("'" in one and re.search(rf"(?<!\w){re.escape(name)}(?!\w)", one) for one in clauses)


def _meets_number(name: str, text: str) -> bool:
    column = rf'(?<!\w)(?<!from )"?{re.escape(name)}"?'
    after = rf"{column}\s*(?:[<>=!]+|\s(?:not\s+)?between\s)\s*-?\d"
    before = rf"\d\s*[<>=!]+\s*{column}(?![\w(])(?!\s*-)"
    return bool(re.search(f"(?<!- )(?<!-){after}|{before}", text, re.IGNORECASE))


def _holds_dates(sample: pl.Series) -> bool:
    is_stored = sample.dtype != pl.String
    return kinds.of(sample) == "date" and (is_stored or not kinds.are_whole(sample))
