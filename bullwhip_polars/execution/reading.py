"""The one pass over the rows: keys become numbers, and amounts are added to their tiles."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from bullwhip_polars.execution.parts import Machine
from bullwhip_polars.execution.threads import mapped
from bullwhip_polars.execution.tiles import Tiles
from bullwhip_polars.numerics import Floats, Ints
from bullwhip_polars.numerics.codebook import Codebook, grown, one_row_of_each
from bullwhip_polars.series.census import merged, tally
from bullwhip_polars.series.keys import KeyBook
from bullwhip_polars.series.options import Options
from bullwhip_polars.series.rows import STOCK, summed_names
from bullwhip_polars.series.sheet import NONE, valued
from bullwhip_polars.series.totals import BLANK

BATCH_ROWS = 2**17
_MOST_TALLIES = 200


@dataclass(frozen=True)
class Reading:
    """All that is kept of the rows."""

    options: Options
    keys: pl.DataFrame
    tiles: Tiles
    times: pl.DataFrame
    """Each distinct `time` of the rows, its `day`, and the `column` that it was added to."""
    tallies: pl.DataFrame | None
    """The rows' `tally`, if it was asked for."""


def read(
    batches: Iterable[pl.DataFrame],
    schema: pl.Schema,
    options: Options,
    machine: Machine,
    *,
    tallied: bool,
) -> Reading:
    """Sum batches of `select_rows`, in order, so that every run rounds alike."""
    flows, names = list(options.flows), summed_names(options)
    book = KeyBook(pl.Schema({key: schema[key] for key in options.keys}))
    times, tiles = _Times(options), Tiles([*names, BLANK], machine.spill)
    tallies = [tally(schema.to_frame(), flows)] if tallied else []

    def keyed(batch: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, Ints]:
        dated = batch.drop_nulls("day") if batch["day"].has_nulls() else batch
        return batch, dated, book.encode(dated)

    for batch, dated, series in mapped(keyed, batches, min(machine.workers, 1)):
        if tallied:
            tallies.append(tally(batch, flows))
            if len(tallies) > _MOST_TALLIES:
                tallies = [merged(pl.concat(tallies))]
        if dated.height:
            time = times.encode(dated)
            tiles.add(series, time, times.columns, _amounts(dated, names, flows))
    tiles.finish()
    return Reading(
        options, book.keys(), tiles, times.frame, pl.concat(tallies) if tallied else None
    )


class _Times:
    """Days are numbered as they appear, and so are their periods, which are the columns.

    The calendar is thus asked once for each day, and far-flung dates leave no gap between columns.
    Levels of stock cannot be added up, so there each stamp is a time and a column of its own.
    """

    def __init__(self, options: Options) -> None:
        self._period = options.calendar.period_of(pl.col("day")).cast(pl.Int64)
        self._name = "stamp" if STOCK in options.flows else "day"
        self._times, self._periods = Codebook(), Codebook()
        self._days, self.columns = np.empty((2, 0), np.int64)

    def encode(self, rows: pl.DataFrame) -> Ints:
        known = self._times.size
        codes = self._times.encode(rows[self._name].to_numpy().astype(np.int64, copy=False))
        if (size := self._times.size) > known:
            self._days, self.columns = grown(self._days, size), grown(self.columns, size)
            if self._name == "stamp":
                fresh = np.flatnonzero(codes >= known)
                fresh = fresh[one_row_of_each(codes[fresh] - known, size - known)]
                self._days[known:size] = rows["day"].gather(fresh).to_numpy()
                self.columns[known:size] = np.arange(known, size)
            else:
                days = self._days[known:size] = self._times.values[known:]
                periods = pl.DataFrame({"day": days}).select(self._period).to_series().to_numpy()
                self._periods.encode(np.sort(periods))
                self.columns[known:size] = self._periods.encode(periods)
        return codes

    @property
    def frame(self) -> pl.DataFrame:
        size = self._times.size
        return pl.DataFrame(
            {"time": self._times.values, "day": self._days[:size], "column": self.columns[:size]}
        )


def _amounts(rows: pl.DataFrame, names: list[str], flows: list[str]) -> Mapping[str, Floats]:
    """Each column that has a value, with -0.0 for a null or NaN, and 0 for a -0.0."""
    amounts, full = {}, False
    for column in map(rows.get_column, names):
        if column.null_count() < rows.height:
            values = amounts[column.name] = column.to_numpy()
            if not (least := values.min()) > 0:
                values = amounts[column.name] = values + 0.0
            if np.isnan(least):
                values[np.isnan(values)] = NONE
            else:
                full |= column.name in flows
    if not full:
        blank = np.zeros(rows.height)
        for flow in amounts.keys() & flows:
            blank[valued(amounts[flow])] = NONE
        if valued(blank).any():
            amounts[BLANK] = blank
    return amounts
