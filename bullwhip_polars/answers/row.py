"""The answers as one row, whose columns never change, so that a job can append one each night."""

import polars as pl

from bullwhip_polars.answers.caveats import caveats_of
from bullwhip_polars.answers.next_step import next_step
from bullwhip_polars.answers.request import Request
from bullwhip_polars.answers.study import TITLES, Study
from bullwhip_polars.answers.words import full_names_of


def row_schema(request: Request) -> pl.Schema:
    text, count, figure, texts = pl.String(), pl.Int64(), pl.Float64(), pl.List(pl.String)
    return pl.Schema(
        {"every": text, "periods": count, "series": count, "verdict": text}
        | {"ratio": figure, "ratio_low": figure, "ratio_high": figure, "transform": text}
        | {"amplifying": count, "cause": text, "cause_share": figure, "pattern": text}
        | {"leaders": texts, "changed": pl.Date() if request.is_dated else count}
        | {"ratio_before": figure, "ratio_after": figure, "lead_time": count}
        | dict.fromkeys(["smoothing", "ratio_best", "stock_share", "service_met"], figure)
        | {"findings": texts, "text": text}
    )


def as_row(study: Study) -> pl.DataFrame:
    now, caveats = study.now, caveats_of(study)
    lines = [
        *map(str, caveats.values()),
        *(f"{TITLES[name]} {answer}" for name, answer in study.answers.items()),
        f"What to do next: {next_step(study)}",
    ]
    is_short = study.supply is not None and study.supply.short_deliveries is not None
    row: dict[str, object] = {
        "every": now.history.calendar.text,
        "periods": now.periods,
        "series": now.series.height,
        "verdict": study.verdict.code,
        "findings": [*caveats, *["short_deliveries"] * is_short],
        "text": "\n".join(lines),
    }
    if study.questions:
        why, where, _, helps = study.questions
        row |= dict(zip(["ratio", "ratio_low", "ratio_high"], now.estimate, strict=True))
        row |= {"transform": now.transform, "amplifying": now.amplifiers.height}
        row |= {"cause": why.cause, "cause_share": why.share, "pattern": why.pattern}
        row |= {"leaders": full_names_of(where.leaders) or None, "lead_time": helps.lead_time}
        if change := study.change:
            row["changed"], (row["ratio_before"], row["ratio_after"]) = change.date, change.ratios
        if advice := helps.advice:
            row |= {name: advice[name] for name in ("smoothing", "ratio_best", "service_met")}
            row["stock_share"] = (
                advice["stock_best"] / advice["stock_now"] if advice["stock_now"] else None
            )
    return pl.DataFrame([row], row_schema(study.request))
