"""A user's SQL expression, which Polars parses, and the type that it needs each column to have.

A text file's columns have no types yet. Each takes the one that its cells suggest, unless the
expression works only with another: `move = 201` and `move = '201'` both mean what they say.
"""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, product
from typing import Literal

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.messages import quoted
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values import kinds

Role = Literal["date", "number", "key"]

_EXAMPLES: dict[Role, object] = {"date": dt.date(2000, 1, 1), "number": 1.0, "key": "1"}
_ROLES: dict[kinds.Kind, tuple[Role, ...]] = {
    "date": ("date", "number", "key"),
    "number": ("number", "date", "key"),
    "text": ("key", "number"),
}
_MOST_TRIALS = 300
_QUOTING = "Write it as in SQL, with 'text' and dates in single quotes and \"Long Names\" in double"
_IN_QUOTES = re.compile("'[^']*'|\"[^\"]*\"")


def names_in(text: str) -> list[str] | None:
    """The names that an expression uses, or None if the text is no expression on one row."""
    if re.search(r"\(\s*select\b", _IN_QUOTES.sub("", text), re.IGNORECASE):
        return None
    try:
        # Without brackets, `net sales` would be the column `net` under another name.
        return list(dict.fromkeys(pl.sql_expr(f"({text}\n)").meta.root_names()))
    except pl.exceptions.PolarsError:
        return None


@dataclass(frozen=True)
class Expression:
    text: str
    #: The table's own spelling of each name in the text.
    columns: Mapping[str, str]
    #: How to read each of the table's columns that holds text.
    roles: Mapping[str, Role]
    dtype: pl.DataType

    @classmethod
    def of(cls, text: str, table: FileTable, argument: str) -> "Expression":
        problem = f"`{argument}` is {quoted(text)}, which"
        names = names_in(text)
        if names is None or re.search(r"\b\d{4}-\d\d-\d\d\b", _IN_QUOTES.sub("", text)):
            raise BullwhipError(f"{problem} is not an expression. {_QUOTING}.")
        columns = {name: table.resolve(name, argument) for name in names}
        sample = table.frame.select(map(col, {*columns.values()})).head(kinds.SAMPLE).collect()
        # Polars compares a date with a number, as days since 1970.
        counted = {own for name, own in columns.items() if _meets_number(name, text)}
        if dated := [own for own in sorted(counted) if _holds_dates(sample[own])]:
            raise BullwhipError(f"{problem} compares {quoted(dated[0])} to a number. {_QUOTING}.")

        failures = []
        for roles in islice(_trials(sample, counted), _MOST_TRIALS):
            rows = {
                name: [_EXAMPLES[roles[own]]] * 2 if own in roles else sample[own].clear(2)
                for name, own in columns.items()
            }
            try:
                result = pl.DataFrame(rows or {"_": [1, 1]}).sql(f"SELECT ({text}\n) FROM self")
            except pl.exceptions.PolarsError as error:
                failures.append(str(error).partition("\n")[0].rstrip("."))
                continue
            if columns and len(result) != 2:
                raise BullwhipError(f"{problem} sums rows up. Write it for one row at a time.")
            return cls(text, columns, roles, result.dtypes[0])
        raise BullwhipError(f"{problem} does not fit {table.name} ({failures[0]}). {_QUOTING}.")

    def run(self, query: str, rows: pl.LazyFrame, typed: Mapping[str, pl.Expr]) -> pl.LazyFrame:
        """Run a query in which the names mean the `typed` columns. The rows keep their own."""
        schema = rows.collect_schema()
        views = {
            name: typed.get(own, col(own))
            for name, own in self.columns.items()
            if own in typed or own != name
        }
        held = {name: f"_bw_held_{at}" for at, name in enumerate(views) if name in schema}
        shown = rows.with_columns(
            *(col(name).alias(aside) for name, aside in held.items()),
            *(view.alias(name) for name, view in views.items()),
        )
        return (
            shown.sql(query.format(f"({self.text}\n)"))
            .with_columns(pl.col(aside).alias(name) for name, aside in held.items())
            .drop(pl.selectors.by_name(*held.values(), *({*views} - {*held})))
        )


def _trials(sample: pl.DataFrame, counted: set[str]) -> Iterator[dict[str, Role]]:
    """Each way to read the columns of text, the likeliest first."""
    texts = sorted(name for name, dtype in sample.schema.items() if dtype == pl.String)
    choices = [("number",) if one in counted else _ROLES[kinds.of(sample[one])] for one in texts]
    ranks = islice(product(*(range(len(roles)) for roles in choices)), 3**10)
    for picks in sorted(ranks, key=sum):
        yield {name: roles[at] for name, roles, at in zip(texts, choices, picks, strict=True)}


def _meets_number(name: str, text: str) -> bool:
    column = rf'(?<!\w)(?<!from )"?{re.escape(name)}"?'
    after = rf"{column}\s*(?:[<>=!]+|\s(?:not\s+)?between\s)\s*-?\d"
    return bool(re.search(rf"{after}|\d\s*[<>=!]+\s*{column}(?![\w(])", text, re.IGNORECASE))


def _holds_dates(sample: pl.Series) -> bool:
    return kinds.of(sample) == "date" and not kinds.are_whole(sample)
