"""The answers as a page or a workbook. Nothing here works out a figure.

`sections` and `settings` put a study into `blocks`, with `charts`; `page` writes those as HTML.
`workbook` writes the same text, and each table whole.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import polars as pl

from bullwhip_polars.answers import OWN_KEYWORDS, Reader
from bullwhip_polars.errors import BullwhipError, Caller, called_by
from bullwhip_polars.execution.bounded import bounded
from bullwhip_polars.execution.running import schema_of
from bullwhip_polars.files import atomic, writing
from bullwhip_polars.files.sources.redaction import redacted
from bullwhip_polars.plot.extra import require
from bullwhip_polars.series.options import FLOWS, Flow, Keywords, Names

if TYPE_CHECKING:
    from bullwhip_polars.answers.study import Study
    from bullwhip_polars.reporting.blocks import Origin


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
    inventory: Flow | None = None,
    receipts: Flow | None = None,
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
    product, levels, drivers, lead_time, inventory, receipts, **keywords
        As for `answers`.
    season, buckets
        As for `seasonality` and `time_aggregation`. By default they follow the data's dates.
    title
        The heading.
    source
        What to call the data, such as the name of its file or table.

    Returns
    -------
    The path of the file.
    """
    from bullwhip_polars.answers.request import Request
    from bullwhip_polars.answers.study import study
    from bullwhip_polars.reporting.blocks import Origin

    for argument, text in (("title", title), ("source", source)):
        if not isinstance(text, str | None):
            raise BullwhipError.of("`{}` is {!r}. Use text.", argument, text)
    check_output(output)
    given: dict[str, Any] = {
        **{"product": product, "levels": levels, "season": season, "buckets": buckets},
        **{"drivers": drivers, "lead_time": lead_time, "inventory": inventory},
        **{"receipts": receipts, **keywords},
    }
    options = [*OWN_KEYWORDS, "season", "buckets", *Keywords.__annotations__]
    with called_by(Caller(options)):
        request = Request.checked(schema_of(frame), **given)
    request = replace(request, whole_lists=is_workbook(output))

    name = source and redacted(source)
    words = {flow: word if isinstance(word := given.get(flow), str) else flow for flow in FLOWS}
    call = _call(output, given | {"title": title, "source": name})
    origin = Origin(title, [name or "a Polars table"], words, call)
    with called_by(request.caller(Reader(options))), bounded(frame, day_counts=True) as engine:
        write(study(engine, request), origin, Path(output))
    return Path(output)


def is_workbook(output: str | os.PathLike[str]) -> bool:
    return Path(output).suffix.lower() == ".xlsx"


def check_output(output: object) -> None:
    """Refuse, before any work, a file that could not be written."""
    if not isinstance(output, str | os.PathLike):
        raise BullwhipError.of("`output` is {!r}. Give the path of the file to write.", output)
    atomic.check_target(output)
    if is_workbook(output):
        writing.writer_for(output)
    else:
        require("jinja2")


def write(study: "Study", origin: "Origin", output: Path) -> None:
    with atomic.replacing(output) as temporary:
        if is_workbook(output):
            from bullwhip_polars.reporting import workbook

            workbook.write(study, origin, temporary)
        else:
            from bullwhip_polars.reporting import page

            temporary.write_text(page.render(study, origin), "utf-8", "replace", newline="\n")


def _call(output: str | os.PathLike[str], given: Mapping[str, Any]) -> str:
    """The call as code. A name stands in for each table and expression, which have no text."""

    def code(name: str, value: object) -> str:
        return name if isinstance(value, pl.Expr | pl.DataFrame | pl.LazyFrame) else repr(value)

    def is_set(name: str, value: object) -> bool:
        return name == "date" or not (value is None or (isinstance(value, tuple) and not value))

    settings = (f"{name}={code(name, each)}" for name, each in given.items() if is_set(name, each))
    file = "report.xlsx" if is_workbook(output) else "report.html"
    return f"bw.report({', '.join(['frame', repr(file), *settings])})"
