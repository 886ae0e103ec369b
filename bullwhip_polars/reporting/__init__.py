"""The report.

The way through: a `request` is checked; `study` reads the rows once and settles the facts; each of
`answers` and `sections` puts one question into `words`, `blocks` and `charts`; and `page` or
`workbook` writes them out.
"""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

import polars as pl

from bullwhip_polars.errors import BullwhipError, Caller
from bullwhip_polars.execution.bounded import bounded
from bullwhip_polars.execution.running import schema_of
from bullwhip_polars.files.sources.redaction import redacted
from bullwhip_polars.series.options import FLOWS, Keywords, Names


def report(
    frame: pl.DataFrame | pl.LazyFrame,
    output: str | os.PathLike[str],
    *,
    product: Names | None = None,
    levels: Names | None = None,
    season: int | None = None,
    buckets: int | str | Sequence[int | str] | None = None,
    title: str | None = None,
    drivers: Names = (),
    lead_time: int | str | None = None,
    source: str | None = None,
    **keywords: Unpack[Keywords],
) -> Path:
    """Say whether there is a bullwhip, why, where, since when, and what would help.

    Parameters
    ----------
    frame
        The rows; for large data, a LazyFrame.
    output
        The file to write, whole or not at all: an HTML page that works offline, which needs the
        `report` extra, or a workbook if it ends in .xlsx, which needs the `excel` extra.
    product
        The column or columns that tell products apart. The verdict is then their weighted ratio,
        and they are ranked by the variance that they add.
    levels
        A hierarchy's columns, from the widest to the narrowest, for the ratio at each level.
    season, buckets
        As for `seasonality` and `time_aggregation`. By default they follow the data's dates.
    title
        The heading.
    drivers
        As for `causes`: columns such as a price, which orders may answer.
    lead_time
        The time from an order to its receipt, to set the real orders beside other policies: a
        length such as "2w", a number of the verdict's periods, or a column of such numbers.
    source
        What to call the data, such as the name of its file or table.
    **keywords
        How rows become series, as for `ratio`, but `every` defaults to the period in which orders
        are placed. Without `product`, the groups of `group_by` are counted and ranked.

    Returns
    -------
    The path of the file.
    """
    from bullwhip_polars.reporting.request import Origin, Request
    from bullwhip_polars.reporting.writing import check_output, write

    if not isinstance(source, str | None):
        raise BullwhipError.of("`source` is {!r}. Use text.", source)
    check_output(output)
    own = {"product": product, "levels": levels, "season": season, "buckets": buckets}
    given: dict[str, Any] = {**own, "drivers": drivers, "lead_time": lead_time, **keywords}
    request = Request.checked(schema_of(frame), title=title, **given)

    name = source and redacted(source)
    columns = {flow: given.get(flow) for flow in FLOWS}
    words = {flow: word if isinstance(word, str) else flow for flow, word in columns.items()}
    call = _call(Path(output), given | {"title": title, "source": name})
    origin = Origin([name or "a Polars table"], words, call, Caller())
    with bounded(frame, day_counts=True) as engine:
        write(engine, request, origin, Path(output))
    return Path(output)


def _call(output: Path, given: Mapping[str, Any]) -> str:
    """The call as code. A name stands in for each table and expression, which have no text."""

    def code(name: str, value: object) -> str:
        return name if isinstance(value, pl.Expr | pl.DataFrame | pl.LazyFrame) else repr(value)

    def is_set(name: str, value: object) -> bool:
        return name == "date" or not (value is None or (isinstance(value, tuple) and not value))

    settings = (f"{name}={code(name, each)}" for name, each in given.items() if is_set(name, each))
    file = "report.xlsx" if output.suffix.lower() == ".xlsx" else "report.html"
    return f"bw.report({', '.join(['frame', repr(file), *settings])})"
