"""Every result that today's code changes on purpose, with the wrong result that it corrects."""

from dataclasses import dataclass
from fnmatch import fnmatchcase

import polars as pl

from tests.release.program import FIRST, RELEASES


@dataclass(frozen=True)
class Difference:
    """What is left out of a comparison. With no columns, rows or figures, it is everything."""

    results: str
    """A pattern for `part/name`, such as `*/causes` or `report/*`."""
    corrects: str
    columns: tuple[str, ...] = ()
    """Of a table, or of a workbook's sheets."""
    rows: pl.Expr | None = None
    """With `columns`, only those cells."""
    figures: tuple[str, ...] = ()
    """Of a report, as the release printed them."""
    releases: tuple[str, ...] = RELEASES


DIFFERENCES = [
    Difference(
        "report/whole.html",
        "Products were ranked by their share of the ratio, so a large one that smooths could lead.",
        rows=pl.col("figure").str.contains(r"^\d+(%|\.\d)$"),
        releases=(FIRST,),
    ),
    Difference(
        "report/*.html",
        "A note that the trend distorts the ratio came after the verdict. It now leads, in brief.",
        figures=("52%", "1.35", "3.96"),
        releases=(FIRST,),
    ),
]


def without_differences(table, result, release):
    """The table less what has changed on purpose, or None if that is all of it."""
    for each in DIFFERENCES:
        if release not in each.releases or not fnmatchcase(result, each.results):
            continue
        if not each.columns and not each.figures and each.rows is None:
            return None
        rows = pl.lit(True) if each.rows is None else each.rows.fill_null(False)
        if result.startswith("report/"):
            named = pl.col("column").is_in(each.columns) | pl.col("figure").is_in(each.figures)
            table = table.remove(rows & named if each.columns or each.figures else rows)
        elif each.rows is None:
            table = table.drop(each.columns, strict=False)
        elif each.columns:
            table = table.with_columns(pl.when(~rows).then(name) for name in each.columns)
        else:
            table = table.remove(rows)
    return table
