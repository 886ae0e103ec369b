"""Every result that today's code changes on purpose, with the wrong result that it corrects."""

from dataclasses import dataclass
from fnmatch import fnmatchcase

import polars as pl

from tests.release.program import FIRST, RELEASES, SECOND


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


def figures(text):
    return tuple(text.split())


#: For a difference that the program's tables do not show. The feature's own tests hold it.
ELSEWHERE = pl.lit(False)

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
    Difference(
        "*/causes",
        "Lumpy orders were not named as batching, and chance was named as reaction.",
        columns=("batching", "rounding", "reaction", "drivers", "unexplained", "cause"),
    ),
    Difference(
        "report/*",
        "The parts of the ratio came from those causes.",
        columns=("adds", "rounding", "reaction", "unexplained"),
        figures=figures("44% 41% 16% 0.12 0.31 0.33 0.45 0.75"),
        releases=(SECOND,),
    ),
    Difference(
        "report/*",
        "The verdict's interval came from five blocks, and was of the plain ratio despite a trend.",
        figures=figures("95% 0.99 1.85 1.53 1.90 4.57"),
    ),
    Difference(
        "report/advice.*",
        "Rules were judged on the periods that they were chosen on, which flattered them.",
        figures=figures("1.38 1.55 1.17 1.13 90% 112% 157% 204% 1,061 1,379"),
    ),
    Difference(
        "report/advice.xlsx",
        "The same, in the sheets of the rules.",
        rows=pl.col("sheet").is_in(["Policies", "Best policy"]),
    ),
    Difference(
        "report/*",
        "Ratios that the data could not support stood in large type beside the verdict. These "
        "figures of the total, its buckets, levels and season are still in the workbook's sheets.",
        figures=figures(
            "1,634 1,632 6,538 6,543 32,394 44,767 1,478 1,447 87.1 99.4 2,102 1,879 1,403 1,102 "
            "1,100 9% 18% 29% 0.80 0.86 1.09 1.20 1.30 1.33 1.36 1.43 1.50 1.57 1.61 1.66 1.72 "
            "1.83 2.04 2.05 2.22 2.24 2.31 2.61 4.86"
        ),
    ),
    Difference(
        "*/change_point", "Lumpy orders ten times as large showed no change.", rows=ELSEWHERE
    ),
    Difference(
        "*/tradeoff",
        "Orders far from demand in total gave a stock that only drifted. It is now null.",
        rows=ELSEWHERE,
    ),
    Difference(
        "cli/*",
        "Fiscal weeks gained an empty week 53, subtotals were filled in as data, uncalculated "
        "formulas read as 0, and Chinese text as Windows-1252.",
        rows=ELSEWHERE,
    ),
    Difference(
        "python/*",
        "`scan` dropped the columns of folders above its path, which the first release gave.",
        rows=ELSEWHERE,
        releases=(SECOND,),
    ),
]


def without_differences(table, result, release):
    """The table less what has changed on purpose, or None if that is all of it."""
    for each in DIFFERENCES:
        if release not in each.releases or not fnmatchcase(result, each.results):
            continue
        if each.rows is ELSEWHERE:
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
