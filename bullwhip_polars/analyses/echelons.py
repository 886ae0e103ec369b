"""The ratio at each link of a supply chain."""

from collections.abc import Sequence
from typing import Unpack

import polars as pl

from bullwhip_polars.analyses.figures import quotient
from bullwhip_polars.arguments import column_names
from bullwhip_polars.execution.query import POSITION
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.series.options import PeriodKeywords, parse_options
from bullwhip_polars.series.panel import Panel


def echelons(frame: FrameT, flows: Sequence[str], **keywords: Unpack[PeriodKeywords]) -> FrameT:
    """Where in a chain the variance grows.

    Parameters
    ----------
    flows
        Two or more columns, from the customer to the factory, in place of `demand` and `orders`.

    Returns
    -------
    For each series and flow: `echelon`, `periods`, `variance`, `ratio` (against the flow before)
    and `ratio_cumulative` (against the first).

    Examples
    --------
    >>> chain = pl.DataFrame({"shop": [4, 6], "depot": [3, 7], "plant": [1, 9]})
    >>> echelons(chain, ["shop", "depot", "plant"], date=None)["ratio_cumulative"].to_list()
    [1.0, 4.0, 16.0]
    """
    schema = schema_of(frame)
    names = column_names(flows, "flows", schema, least=2)
    sources = {f"flow_{at}": ("flows", name) for at, name in enumerate(names)}
    options = parse_options(schema, keywords, flows=sources)
    variances = [pl.col(f"{flow}_variance") for flow in sources]
    before = [pl.lit(None, pl.Float64), *variances]

    def analysis(panel: Panel) -> pl.LazyFrame:
        return pl.concat(
            panel.summary.lazy().select(
                "series",
                pl.lit(at).alias(POSITION),
                echelon=pl.lit(name),
                periods="periods",
                variance=variances[at].fill_nan(None),
                ratio=quotient(variances[at], before[at]),
                ratio_cumulative=quotient(variances[at], variances[0]),
            )
            for at, name in enumerate(names)
        )

    return run(frame, options, lambda table: table.each_panel(analysis), [POSITION])
