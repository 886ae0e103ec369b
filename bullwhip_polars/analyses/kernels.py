"""Run a NumPy kernel over a panel, for a few figures on each series."""

from collections.abc import Callable, Sequence

import polars as pl

from bullwhip_polars.execution.parts import Machine
from bullwhip_polars.execution.threads import mapped
from bullwhip_polars.numerics import Floats
from bullwhip_polars.series.blocks import BLOCK_CELLS, Block, blocks
from bullwhip_polars.series.panel import Panel


def with_kernel_figures(
    panel: Panel, kernel: Callable[[Block], Floats], names: Sequence[str], cells: int = BLOCK_CELLS
) -> pl.LazyFrame:
    """The panel's summary, with a column for each row of the kernel's answer. NaN becomes null."""
    schema = {"series": panel.summary.schema["series"]} | dict.fromkeys(names, pl.Float64())

    def answer(block: Block) -> tuple[object, ...]:
        return block.series, *kernel(block)

    # Where the table is in parts, they already keep the threads busy.
    answers = mapped(answer, blocks(panel, cells), Machine().workers // panel.parts)
    found = (pl.DataFrame(columns, schema, orient="col") for columns in answers)
    figures = pl.concat([pl.DataFrame(schema=schema), *found]).lazy().fill_nan(None)
    return panel.summary.lazy().join(figures, on="series", how="left")
