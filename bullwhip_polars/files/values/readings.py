"""A column of text as a condition or a formula may read it: as dates, as numbers or as written."""

from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from bullwhip_polars.files.messages import counted, listed, note, quoted
from bullwhip_polars.files.options import ScanOptions
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values import dates, fast_casts, keys, kinds, numbers, spellings
from bullwhip_polars.files.values.distinct import DistinctCells

_INTEGER = r"^[-+]?[0-9]{1,38}$"


@dataclass
class TextColumn:
    table: FileTable
    name: str
    options: ScanOptions

    @cached_property
    def sample(self) -> pl.Series:
        cells = self.table.frame.select(col(self.name)).drop_nulls()
        return cells.head(kinds.SAMPLE).collect().to_series()

    def readings(self, *, beside_text: bool) -> list[kinds.Kind]:
        """What it may be read as, the likeliest first.

        Beside a quoted text, as in `sku = '007'`, numbers come first only if nothing is lost.
        """
        kind = kinds.of(self.sample)
        if kind == "date":
            return ["date", "number", "text"]
        if kind == "text":
            return ["text", "number"]
        if beside_text and (self.table.origin(self.name).typed or not self._are_plain_numbers()):
            return ["text", "number", "date"]
        return ["number", "date", "text"]

    def as_text(self) -> pl.Expr:
        cell = col(self.name)
        return cell if self.table.origin(self.name).typed else keys.as_text(cell)

    def as_dates(self) -> pl.Expr:
        """A cell that is no date is null, with a note."""
        if (fast := self._fast_cast("date")) is not None:
            return fast
        texts = self._distinct.texts
        fits = pl.Series(map(bool, map(spellings.parse_any, texts)), dtype=pl.Boolean)
        distinct = self._only(fits if fits.any() else texts.str.contains("[0-9]"), "date")
        return distinct.mapped(dates.parse(distinct, self.options.date_format), "")

    def as_numbers(self) -> pl.Expr:
        """A cell that is no number is null, with a note. Integers keep every digit."""
        if self._clean_numbers is not None:
            return self._clean_numbers
        distinct = self._only(self._any_number.is_not_null(), "number")
        if self.holds_integers():
            exact = distinct.texts.cast(pl.Int64, strict=False)
            wide = distinct.texts.cast(pl.Decimal(38, 0)) if exact.has_nulls() else exact
            return distinct.mapped(wide, "")
        parsed = numbers.NumberReadings.of(distinct).settle(self.options.decimal, None)
        return distinct.mapped(parsed, "")

    def holds_integers(self) -> bool:
        """Whether all its numbers are written as integers."""
        if self._clean_numbers is not None:
            return self._type_of(self._clean_numbers).is_integer()
        texts = self._distinct.texts.filter(self._any_number.is_not_null())
        return bool(texts.str.contains(_INTEGER).all())

    def _are_plain_numbers(self) -> bool:
        """Whether each cell is a number, and none a code such as 007, or 1.10 beside 1.1."""
        if self._clean_numbers is not None:
            return True
        texts, values = self._distinct.texts, self._any_number
        fractions = texts.str.contains(r"^[0-9]+\.[0-9]*[1-9]0*$")
        return not (
            len(self._distinct.markers)
            or values.has_nulls()
            or texts.str.contains(r"^[-+]?0[0-9]").any()
            or values.filter(fractions).n_unique() < texts.filter(fractions).n_unique()
        )

    @cached_property
    def _clean_numbers(self) -> pl.Expr | None:
        cast = self._fast_cast("unnamed")
        return cast if cast is not None and self._type_of(cast).is_numeric() else None

    @cached_property
    def _distinct(self) -> DistinctCells:
        distinct = DistinctCells.of(self.table, self.name)
        distinct.refuse_uncalculated()
        return distinct

    @cached_property
    def _any_number(self) -> pl.Series:
        """Each distinct cell under whichever decimal mark reads it."""
        readings = numbers.NumberReadings.of(self._distinct)
        return readings.point.fill_null(readings.comma)

    def _fast_cast(self, role: fast_casts.Role) -> pl.Expr | None:
        sample = self.sample.to_frame()
        return fast_casts.take(self.table, {self.name: role}, sample, self.options).get(self.name)

    def _type_of(self, value: pl.Expr) -> pl.DataType:
        return self.sample.clear().to_frame().select(value).dtypes[0]

    def _only(self, fits: pl.Series, kind: str) -> DistinctCells:
        distinct = self._distinct
        if not fits.all():
            count, examples = distinct.count(~fits), listed(distinct.texts.filter(~fits))
            note(
                f"{self.table.name}: the condition takes {counted(count, 'cell')} of "
                f"{quoted(self.name)} with no {kind} as null: {examples}."
            )
        kept = distinct.values.filter(fits)
        return replace(distinct, values=kept, markers=distinct.markers.clear())
