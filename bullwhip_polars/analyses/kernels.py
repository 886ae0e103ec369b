"""The way from a panel through a NumPy kernel that gives a few figures for each series."""

from collections.abc import Callable, Sequence

import polars as pl

from bullwhip_polars.numerics import Floats
from bullwhip_polars.series.blocks import Block, blocks
from bullwhip_polars.series.panel import Panel


def beside_summary(
    panel: Panel, kernel: Callable[[Block], Floats], names: Sequence[str]
) -> pl.LazyFrame:
    """The panel's summary, with a column for each row of the kernel's answer. NaN becomes null."""
    schema = {"series": panel.summary.schema["series"]} | dict.fromkeys(names, pl.Float64())
    found = (
        pl.DataFrame([block.series, *kernel(block)], schema, orient="col")
        for block in blocks(panel)
    )
    figures = pl.concat([pl.DataFrame(schema=schema), *found]).lazy().fill_nan(None)
    return panel.summary.lazy().join(figures, on="series", how="left")
