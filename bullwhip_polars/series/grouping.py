"""Group-bys on several columns, by way of one integer.

Polars groups by one integer about twice as fast as by a pair of columns. The code is lossless, as
a hash would not be: each column is a digit, whose base covers that column's range.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class _Digit:
    name: str
    dtype: pl.DataType
    low: int
    base: int
    """A power of two, so that a mask takes the digit out again. Its last value stands for null."""
    nullable: bool

    def value(self, dtype: pl.DataType) -> pl.Expr:
        digit = pl.col(self.name).to_physical().cast(dtype, wrap_numerical=True)
        digit = digit - self.low if self.low else digit
        return digit.fill_null(self.base - 1) if self.nullable else digit

    def restore(self, code: pl.Expr) -> pl.Expr:
        digit = code & (self.base - 1)
        if self.nullable:
            digit = pl.when(digit < self.base - 1).then(digit)
        return from_physical(digit + self.low if self.low else digit, self.dtype).alias(self.name)


@dataclass(frozen=True)
class _Packed:
    digits: list[_Digit]
    dtype: pl.DataType

    def encode(self, frame: pl.LazyFrame, name: str) -> pl.LazyFrame:
        code = self.digits[0].value(self.dtype) if self.digits else pl.lit(0, self.dtype)
        for digit in self.digits[1:]:
            code = code * digit.base + digit.value(self.dtype)
        return frame.with_columns(code.alias(name)).drop(digit.name for digit in self.digits)

    def decode(self, frame: pl.LazyFrame, name: str) -> pl.LazyFrame:
        columns, place = [], 1
        for digit in reversed(self.digits):
            columns.append(digit.restore(pl.col(name) // place if place > 1 else pl.col(name)))
            place *= digit.base
        return frame.select(*reversed(columns), pl.all())


@dataclass(frozen=True)
class _Listed:
    """For columns that are not integers, or too wide: the row number among their combinations."""

    combinations: pl.DataFrame

    def encode(self, frame: pl.LazyFrame, name: str) -> pl.LazyFrame:
        columns = self.combinations.columns
        return frame.join(self._numbered(name), on=columns, nulls_equal=True).drop(columns)

    def decode(self, frame: pl.LazyFrame, name: str) -> pl.LazyFrame:
        return self._numbered(name).join(frame, on=name)

    def _numbered(self, name: str) -> pl.LazyFrame:
        return self.combinations.lazy().with_columns(pl.int_range(pl.len()).alias(name))


Codes = _Packed | _Listed
"""`encode` swaps columns for their code; `decode` puts them back, in front of the rest."""


def codes_for(frame: pl.DataFrame, columns: Sequence[str]) -> Codes:
    digits = [digit for name in columns if (digit := _digit(frame[name]))]
    if len(digits) == len(columns):
        sizes = [math.prod(digit.base for digit in digits)]
        sizes += [abs(digit.low) + digit.base for digit in digits]
        if max(sizes) < 2**63:
            return _Packed(digits, pl.Int32() if max(sizes) < 2**31 else pl.Int64())
    return _Listed(frame.select(columns).unique())


def aggregate(frame: pl.DataFrame, by: Sequence[str], aggs: Iterable[pl.Expr]) -> pl.LazyFrame:
    """`frame.group_by(by).agg(aggs)`, only faster, and `by` may be empty."""
    codes = codes_for(frame, by)
    grouped = codes.encode(frame.lazy(), "code").group_by("code").agg(aggs)
    return codes.decode(grouped, "code").drop("code")


def total_by(frame: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """Sum each other column. A sum of nulls alone stays null, where Polars would give 0."""
    values = frame.drop(by).get_columns()
    # A batch of stacked tables mostly has one flow full and one empty, and needs no counts.
    empty = [pl.lit(None, value.dtype).alias(value.name) for value in values if not value.count()]
    sums = [
        total(value.name) if value.has_nulls() else pl.col(value.name).sum()
        for value in values
        if value.count()
    ]
    return aggregate(frame, by, sums).with_columns(empty).select(frame.columns).collect()


def total(name: str) -> pl.Expr:
    return pl.when(pl.col(name).count() > 0).then(pl.col(name).sum())


def join_on(left: pl.LazyFrame, right: pl.LazyFrame, keys: Sequence[str]) -> pl.LazyFrame:
    """An inner join in which a null key is a key, and there may be no keys."""
    return left.join(right, on=keys, nulls_equal=True) if keys else left.join(right, how="cross")


def from_physical(value: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    """The inverse of `to_physical`."""
    value = value.cast(pl.Series(dtype=dtype).to_physical().dtype, wrap_numerical=True)
    if isinstance(dtype, pl.Categorical | pl.Enum) and hasattr(value.cat, "to"):
        return value.cat.to(dtype)
    return value.cast(dtype)


def _digit(values: pl.Series) -> _Digit | None:
    physical = values.to_physical()
    if not physical.dtype.is_integer() or values.dtype.is_decimal():
        return None
    low, high = (int(end or 0) for end in (physical.min(), physical.max()))  # type: ignore[arg-type]
    if 0 <= 2 * low <= high:
        low = 0  # Costs a bit at most, and saves a subtraction on every row.
    nullable = values.has_nulls()
    return _Digit(
        values.name, values.dtype, low, 2 ** (high - low + nullable).bit_length(), nullable
    )
