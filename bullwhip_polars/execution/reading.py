"""The one pass over the rows: keys become numbers, and amounts are added to their tiles."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from bullwhip_polars.execution import allocator
from bullwhip_polars.execution.assembly import Assembly
from bullwhip_polars.execution.parts import Machine
from bullwhip_polars.execution.threads import mapped
from bullwhip_polars.execution.tiles import Tiles
from bullwhip_polars.execution.time_columns import TimeColumns
from bullwhip_polars.numerics import Floats, Ints
from bullwhip_polars.series.amounts import NONE, valued
from bullwhip_polars.series.day_counts import merged, tally
from bullwhip_polars.series.keys import KeyBook, numbered
from bullwhip_polars.series.options import Options
from bullwhip_polars.series.rows import of_flows, summed_names
from bullwhip_polars.series.storage import BLANK

BATCH_ROWS = 2**18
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
    allocator.keep_freed_memory()
    flows, names = list(options.flows), summed_names(options)
    book = KeyBook(pl.DataFrame(schema={key: schema[key] for key in options.keys}))
    times, tiles = TimeColumns(options), Tiles([*names, BLANK], machine.spill)
    tallied |= bool(options.supply)
    tallies = [tally(schema.to_frame(), flows)] if tallied else []

    def with_series(batch: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, Ints]:
        dated = batch.drop_nulls("day") if batch["day"].has_nulls() else batch
        return batch, dated, book.encode(dated)

    # Text is slow to number, so another thread does that while this one adds up the batch before.
    has_text = any(schema[key] == pl.String for key in options.keys)
    for batch, dated, series in mapped(with_series, batches, int(has_text and machine.workers > 1)):
        if tallied:
            tallies.append(tally(of_flows(batch, options), flows))
            if len(tallies) > _MOST_TALLIES:
                tallies = [merged(pl.concat(tallies))]
        if dated.height:
            tiles.add(series, *times.place(dated), _amounts(dated, names, flows))
    tiles.finish()
    if tiles.is_large:
        allocator.give_back_freed_memory()
    return Reading(
        options, book.keys(), tiles, times.frame, pl.concat(tallies) if tallied else None
    )


def coarsened(reading: Reading, keys: list[str], machine: Machine) -> Reading:
    """Add up a reading to fewer keys, without reading the rows again."""
    options, names = reading.options, reading.tiles.names
    fewer = replace(options, names={key: options.names[key] for key in keys})
    larger, into = numbered(reading.keys, keys)
    if larger.height == into.size:
        return replace(reading, options=fewer, keys=larger)
    columns = np.arange(reading.times["column"].to_numpy().max(initial=-1) + 1)
    numbers = pl.DataFrame({"into": into})
    assembly = Assembly(reading.tiles, numbers, columns, {name: [name] for name in names})
    tiles = Tiles(names, machine.spill)
    sums = mapped(lambda make: make().summed(["into"]).rows(), assembly.makers(), machine.workers)
    for rows in (rows for part in sums for rows in part.iter_slices(BATCH_ROWS)):
        # Infinities that cancelled stay infinite, since NaN would read as no value.
        given = rows.with_columns(pl.col(names[:-1]).fill_nan(np.inf))
        amounts = _amounts(given, names[:-1], list(options.flows))
        tiles.add(rows["into"].to_numpy(), rows["period"].to_numpy(), lambda at: at, amounts)
    tiles.finish()
    return replace(reading, options=fewer, keys=larger, tiles=tiles)


def _amounts(rows: pl.DataFrame, names: list[str], flows: list[str]) -> Mapping[str, Floats]:
    """The columns as arrays for `Tiles`, in which -0.0 stands for no value.

    So a null or NaN becomes -0.0, and a real -0.0 becomes 0. Rows with no flow at all are marked in
    `BLANK`.
    """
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
