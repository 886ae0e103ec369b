"""Numbers as people write them: 1,234.5, 1.234,5, $ 12, (12) and 12-."""

from dataclasses import dataclass

import polars as pl

from bullwhip_polars.errors import Message
from bullwhip_polars.files.values.cells import plain_digits
from bullwhip_polars.files.values.distinct import TEXT, DistinctCells

_CURRENCY = (
    r"(?:[A-Z]{1,2}\$|\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|BRL|MXN"
    r"|kr\.?|zł|Kč|Rs\.?|Fr\.)"
)
_NEGATIVE = r"^\((.*)\)$|^-(.*)$|^(.*)-$"


@dataclass(frozen=True)
class NumberReadings:
    """A column's distinct cells, read with a decimal point and with a decimal comma."""

    distinct: DistinctCells
    point: pl.Series
    comma: pl.Series

    @classmethod
    def of(cls, distinct: DistinctCells) -> "NumberReadings":
        return cls(distinct, *either_way(distinct.texts))

    @property
    def decimal(self) -> str | None:
        """The decimal mark that most cells prove, if any proves one."""
        points = self.distinct.count(self.point.is_not_null() & self.comma.is_null())
        commas = self.distinct.count(self.comma.is_not_null() & self.point.is_null())
        return None if not points + commas else "." if points >= commas else ","

    def settle(self, given: str | None, elsewhere: str | None) -> pl.Series:
        """The numbers, by the decimal mark that is `given`, or proven here or `elsewhere`."""
        self.distinct.refuse_uncalculated()
        decimal = given or self.decimal or elsewhere
        differ = (self.point != self.comma).fill_null(False)
        # In a format that always writes points, such as a workbook's number cells, 1.234 is a
        # fraction. If text with decimal commas stands beside it, the user must say which is meant.
        origin = self.distinct.table.origin(self.distinct.column)
        fraction = self.distinct.texts.str.contains(".", literal=True) & origin.decimal_point
        if not given and decimal != ".":
            self.distinct.refuse(
                differ & (fraction if decimal else ~fraction),
                Message(
                    "could hold a decimal mark or a thousands separator. Say how decimals are "
                    "written: `decimal=.` or `decimal=,`"
                ),
            )
        numbers = self.comma if decimal == "," else self.point
        other = self.point if decimal == "," else self.comma
        self.distinct.refuse(
            numbers.is_null() & other.is_null(),
            "is not a number. Correct the cell, or empty it to count it as missing",
        )
        self.distinct.refuse(
            numbers.is_null(),
            Message(
                "does not fit the decimal mark {!r}, with which this column is read. Write all "
                "numbers one way, or set `decimal`",
                decimal,
            ),
        )
        currencies = self.distinct.texts.str.extract(f"({_CURRENCY})")
        if len(used := currencies.drop_nulls().unique(maintain_order=True)) > 1:
            self.distinct.refuse(
                currencies == used[1],
                f"is in another currency than the cells in {used[0]}. Convert them to one",
            )
        return numbers


def either_way(cells: pl.Series) -> list[pl.Series]:
    """Trimmed cells read with a decimal point, and with a comma. Null where one is no number."""
    text = plain_digits(pl.col(TEXT))
    # A currency sign may stand inside or outside a minus sign or brackets.
    text = text.str.replace(rf"^([-+(]?) *{_CURRENCY} *| *{_CURRENCY} *([-)]?)$", "$1$2")
    parts = cells.to_frame(TEXT).select(
        size=text.str.replace(_NEGATIVE + r"|^\+(.*)$", "$1$2$3$4").str.strip_chars(),
        sign=pl.when(text.str.contains(_NEGATIVE)).then(-1.0).otherwise(1.0),
    )
    return parts.select(point=_number(".", ","), comma=_number(",", ".")).get_columns()


def _number(decimal: str, thousands: str) -> pl.Expr:
    groups = [rf"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+" for mark in (thousands, " ", "'")]
    lakhs = rf"[1-9][0-9]?(?:[{thousands}][0-9]{{2}})+[{thousands}][0-9]{{3}}"
    whole = "|".join(["[0-9]+", *groups, lakhs])
    pattern = (
        rf"^(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?$"
        r"|^(?i:inf|infinity)$"
    )
    size = pl.col("size")
    digits = size.str.replace_all(f"[{thousands} ']", "").str.replace(",", ".", literal=True)
    number = digits.cast(pl.Float64, strict=False) * pl.col("sign")
    return pl.when(size.str.contains(pattern)).then(number)


def proves_point(cells: pl.Series) -> bool:
    """Whether some cell, such as 12.5 or 0.125, cannot be thousands with a point between."""
    fraction = cells.str.contains(r"^-?[0-9]*\.[0-9]+$")
    return bool((fraction & ~cells.str.contains(r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$")).any())


def proves_comma(cells: pl.Series) -> bool:
    """Whether some cell, such as 2,5 or 1.234,567, cannot be thousands with a comma between."""
    return bool(cells.str.contains(r"^-?(?:\d+,\d\d?|\d{1,3}(?:\.\d{3})+,\d+)$").any())
