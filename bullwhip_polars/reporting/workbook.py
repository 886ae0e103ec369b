"""A report as a workbook: the answers, and then each table whole."""

import datetime as dt
from collections.abc import Iterator
from math import ceil
from pathlib import Path
from typing import Any

import polars as pl
from xlsxwriter import Workbook

from bullwhip_polars.answers.caveats import caveats_of
from bullwhip_polars.answers.cures import cure_of
from bullwhip_polars.answers.lessons import lessons_of, whole_tables
from bullwhip_polars.answers.measure import beside
from bullwhip_polars.answers.next_step import next_step
from bullwhip_polars.answers.study import TITLES, Questions, Study
from bullwhip_polars.answers.swings import RATIO_COLUMNS
from bullwhip_polars.answers.what_helps import rule
from bullwhip_polars.answers.why import CAUSE_COLUMNS
from bullwhip_polars.answers.words import KEYS, number, opening
from bullwhip_polars.files.writing import WORKBOOK_OPTIONS, write_sheet
from bullwhip_polars.reporting.blocks import Origin
from bullwhip_polars.reporting.sections import data_check
from bullwhip_polars.reporting.settings import scope, settings
from bullwhip_polars.series import fiscal

_WIDTHS = (24, 110)
_LINE_HEIGHT = 15
# A workbook must have a date, and the clock's would make each run's bytes differ.
_CREATED = dt.datetime(2000, 1, 1)

#: A sheet's name, its table, and the names of its keys.
_Sheets = Iterator[tuple[str, pl.DataFrame, list[str]]]


def write(study: Study, origin: Origin, path: Path) -> None:
    with path.open("wb") as stream, Workbook(stream, WORKBOOK_OPTIONS) as book:
        book.set_properties({"created": _CREATED})
        _write_answers(book, study, origin)
        for name, table, keys in _sheets(study, origin):
            if table.height:
                write_sheet(book, name, under_own_names(fiscal.with_labels(table), keys))


def under_own_names(table: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """Give keys the user's names. One that is named like a figure gets " (key)" added."""
    figures = {*table.columns} - {*table.select(KEYS).columns}
    return table.rename(
        {f"key_{at}": key + " (key)" * (key in figures) for at, key in enumerate(keys)}
    )


def _sheets(study: Study, origin: Origin) -> _Sheets:
    yield "Totals", study.full_history.history.totals, []
    if study.questions:
        yield from _of_questions(study, study.questions)
        yield "Diagnosis", study.diagnosis(), study.shelves.keys
        yield from whole_tables(study)
    yield (
        "Data check",
        pl.DataFrame([*data_check(study).items()], ["finding", "message"], orient="row"),
        [],
    )
    yield "Settings", pl.DataFrame(settings(study, origin), ["setting", "value"], orient="row"), []


def _of_questions(study: Study, questions: Questions) -> _Sheets:
    (why, where, since_when, helps), keys = questions, study.now.keys
    yield "Causes", pl.DataFrame({"cause": [*why.parts], "adds": [*why.parts.values()]}), []
    yield "Ranking", _ranking(where.ranking, why.fitted), keys
    if since_when.series is not None:
        yield "Changes", since_when.series, keys
    if trial := helps.trial:
        if smoothing := helps.advice.get("smoothing"):
            words = opening(rule(smoothing, study.shelves.history.period.each))
            figures = "safety_stock", "ratio", "stock_mean", "service_met", "order_count"
            plan = trial.rows.filter(smoothing=smoothing).select(
                KEYS, pl.lit(words).alias("rule"), *figures
            )
            yield "Plan", plan, study.shelves.keys
        yield "Best policy", trial.each, study.shelves.keys
        yield "Policies", trial.rows, study.shelves.keys


def _ranking(ranking: pl.DataFrame, fitted: pl.DataFrame) -> pl.DataFrame:
    causes = fitted.select(KEYS, *CAUSE_COLUMNS, "explaining")
    rows = beside(ranking.select(KEYS, *RATIO_COLUMNS, "share", "amplifies"), causes)
    # Where demand never varies there is no ratio to split, but the orders still count.
    is_unsplit = pl.col("share").is_not_null() & pl.col("ratio").is_null()
    rows = rows.with_columns(
        cause=pl.when(is_unsplit).then(pl.lit("unexplained")).otherwise("cause")
    )
    cures = [row["share"] and opening(cure_of(row)) for row in rows.iter_rows(named=True)]
    first = rows.select(
        pl.int_range(1, pl.len() + 1).alias("rank"),
        KEYS,
        pl.col("difference").alias("variance_added"),
        *("share", "ratio", "ratio_low", "ratio_high", "cause"),
        pl.Series("cure", cures, pl.String),
    )
    rest = rows.drop("difference", "amplifies", "explaining", *first.columns, strict=False)
    return first.hstack(rest).hstack([rows["amplifies"]])


def _write_answers(book: Any, study: Study, origin: Origin) -> None:
    lessons = lessons_of(study) if study.questions else []
    rows = [
        (origin.heading, scope(study, origin)),
        *(("Read this first", str(each)) for each in caveats_of(study).values()),
        *((TITLES[name], str(answer)) for name, answer in study.answers.items()),
        ("What to do next", next_step(study)),
        ("", ""),
        *((each.topic, f"{each.measured}, the ratio is {number(each.ratio)}.") for each in lessons),
        ("To make this again", origin.call),
    ]
    sheet = book.add_worksheet("Answers")
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    for column, width in enumerate(_WIDTHS):
        style = book.add_format({"text_wrap": True, "valign": "top", "bold": column == 0})
        sheet.set_column(column, column, width, style)
    for at, row in enumerate(rows):
        lines = max(ceil(len(text) / width) for text, width in zip(row, _WIDTHS, strict=True))
        sheet.set_row(at, _LINE_HEIGHT * (lines + 0.5))
        for column, text in enumerate(row):
            sheet.write_string(at, column, text)
