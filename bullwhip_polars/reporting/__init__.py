"""The HTML report.

The way through: `source` reads the rows into period totals, `study` settles what to ask of them
with the help of `choices`, each of `sections` answers one question in `words` and `blocks`, and
`page` writes them out.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Unpack

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.atomic import check_target, replacing
from bullwhip_polars.plot.extra import require
from bullwhip_polars.series.options import Keywords, Names


def report(
    frame: pl.DataFrame | pl.LazyFrame,
    output: str | os.PathLike[str],
    *,
    product: Names | None = None,
    levels: Names | None = None,
    season: int | None = None,
    buckets: int | str | Sequence[int | str] | None = None,
    title: str | None = None,
    **keywords: Unpack[Keywords],
) -> Path:
    """Write findings and charts as one HTML file that works offline. Needs the `report` extra.

    Parameters
    ----------
    frame
        The rows; for large data, a LazyFrame.
    output
        The file to write. It is replaced whole or not at all.
    product
        The column or columns that tell products apart, for a section on which drive the ratio.
    levels
        A hierarchy's columns, from the widest to the narrowest, for the ratio at each level.
    season, buckets
        As for `seasonality` and `time_aggregation`. By default they follow the data's grain.
    title
        The page's heading.
    **keywords
        How rows become series, as for `ratio`, but `every` defaults to the data's own grain.
        The report is about all rows added together; `group_by` adds a section on each group.

    Returns
    -------
    The path of the file.
    """
    if not isinstance(output, str | os.PathLike):
        raise BullwhipError(f"`output` is {output!r}. Give the path of the HTML file to write.")
    if not isinstance(title, str | None):
        raise BullwhipError(f"`title` is {title!r}. Use text.")
    check_target(output)
    for library in ("altair", "jinja2", "vl_convert"):
        require(library)
    from bullwhip_polars.reporting import page, sections
    from bullwhip_polars.reporting.study import Request, prepare

    request = Request.checked(frame, product, levels, season, buckets, keywords)
    with TemporaryDirectory(prefix="bullwhip-") as folder:
        study = prepare(frame, request, Path(folder))
        html = page.render(title or "Bullwhip report", sections.scope(study), sections.write(study))
    with replacing(output) as temporary:
        temporary.write_text(html, encoding="utf-8", errors="replace", newline="\n")
    return Path(output)
