"""Columns in which every cell reads as a date, and which would still mislead."""

import re

import polars as pl

from bullwhip_polars.errors import Message, Text
from bullwhip_polars.files.messages import sql_name, sql_text
from bullwhip_polars.files.values import spellings
from bullwhip_polars.files.values.distinct import DistinctCells
from bullwhip_polars.files.values.spellings import Period


def refuse_mixed_units(
    distinct: DistinctCells, days: pl.Series, periods: dict[str, Period]
) -> None:
    """Refuse mixed units: a quarter among months is a subtotal, and a month among days is cut
    short."""
    known = {text: period.unit for text, period in periods.items()}
    if not known:
        return
    years = dict.fromkeys(filter(spellings.YEAR.fullmatch, days), "year")
    units = days.replace_strict(known | years, default=None)
    usual = max(sorted({*known.values()}), key=lambda unit: distinct.count(units == unit))
    odd = (units != usual).fill_null(False)
    shapes = sorted({re.sub(r"\d", "_", text) for text in distinct.texts.filter(odd)})
    is_other = distinct.texts.str.contains(
        "^(?:" + "|".join(map(pl.escape_regex, shapes)).replace("_", ".") + ")$"
    )
    fix: Text = "Correct or remove it"
    if 0 < len(shapes) <= 12 and not (is_other & ~odd).any():
        tests = (f"{sql_name(distinct.column)} NOT LIKE {sql_text(shape)}" for shape in shapes)
        fix = Message("Keep the {}s alone with `where={}`", usual, " AND ".join(tests))
    mixed = " and ".join(f"{unit}s" for unit in sorted({*units.filter(odd)}))
    distinct.refuse(
        odd,
        f"is not a {usual} like the other dates, and {mixed} among {usual}s may be their totals. "
        f"{fix}",
    )


def refuse_short_years(distinct: DistinctCells, days: pl.Series) -> None:
    """Refuse what may be days without a year. Jan-25 is a month, but Jan-01 to Jan-31 are days."""
    named = days.str.extract_groups(r"^([a-z]+)[-/. ]+(\d\d)$").struct.unnest()
    months, numbers = (column.drop_nulls() for column in named)
    if (
        numbers.n_unique() > max(months.n_unique(), 4)
        and numbers.cast(pl.Int8).is_between(1, 31).all()
    ):
        distinct.refuse(
            named.to_series().is_not_null(),
            Message(
                "could be a day without a year, or a month. Add the year, or for months give the "
                "pattern, such as `date_format=%b-%y`"
            ),
        )
