"""Series as plain arrays, for the NumPy kernels that step through time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from bullwhip_polars.numerics import Flags, Floats, Ints
from bullwhip_polars.series.amounts import valued
from bullwhip_polars.series.grid import refuse_large_grid
from bullwhip_polars.series.options import Options
from bullwhip_polars.series.panel import Panel

BLOCK_CELLS = 2**18
"""Few enough that a kernel's temporary arrays stay in the processor's cache."""
DAYS = "days"
"""The column of each period's open days, where a SQL macro has already applied `per_day`."""


@dataclass(frozen=True)
class Block:
    """Series of about one length. Each array is periods by series, from each one's first period."""

    series: Ints
    lengths: Ints
    periods: Ints
    """Each cell's period. Under `missing="skip"` they need not be adjacent."""
    values: dict[str, Floats]
    """Where a period has no value, a flow has 0 and any other column has NaN. Past the end of a
    series, all have 0."""

    @property
    def inside(self) -> Flags:
        """Which cells lie within their series, and not in the padding past its end."""
        return np.arange(len(self.periods))[:, None] < self.lengths

    def open_days(self, options: Options) -> Floats | float:
        """What `per_day` has divided each cell's quantities by."""
        if not options.per_day:
            return np.fmax(self.values.get(DAYS, 1.0), 1)
        periods = np.where(self.inside, self.periods, self.periods[:1])
        days = pl.DataFrame({"period": periods.ravel()}).select(
            options.calendar.open_days(pl.col("period"))
        )
        return days.to_numpy().astype(float).reshape(periods.shape)

    def periods_at(self, places: Floats) -> Floats:
        """For each series, the period at the given row of its arrays. NaN stays NaN."""
        periods = self.periods[np.nan_to_num(places).astype(np.int64), np.arange(len(places))]
        return np.where(np.isnan(places), np.nan, periods)


def blocks(panel: Panel, cells: int = BLOCK_CELLS) -> Iterator[Block]:
    """Cut a panel into blocks of about so many `cells`. Series with no period are left out.

    Series of similar length go together, so that little of an array is padding.
    """
    refuse_large_grid(panel)
    # A series with no kept period may have no `first`, and a null would make the column float.
    spans = panel.summary.select("series", "first", "periods").fill_null(0)
    series, first, lengths = (column.to_numpy() for column in spans)
    names = [*panel.flows, *panel.options.averaged, *panel.options.supply]
    columns, starts, stride, period_at = panel.kept.arrays(names)

    longest_first = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]
    while longest_first.size:
        longest = lengths[longest_first[0]]
        chosen = longest_first[: max(cells // longest, 1)]
        chosen = chosen[2 * lengths[chosen] >= longest]
        longest_first = longest_first[chosen.size :]
        step = np.arange(longest)[:, None]
        at, past = starts[chosen] + step * stride, step >= lengths[chosen]
        periods = first[chosen] + step if period_at is None else period_at.take(at, mode="clip")
        values = {name: columns[name].take(at, mode="clip") for name in names}
        for name, totals in values.items():
            if name not in panel.flows:
                totals[~valued(totals)] = np.nan
            totals += 0.0
            totals[past] = 0
        periods[past] = 0
        yield Block(series[chosen], lengths[chosen], periods, values)
