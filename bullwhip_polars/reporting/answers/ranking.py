"""Where?"""

from typing import Any

import polars as pl

from bullwhip_polars.plot.style import ORANGE
from bullwhip_polars.reporting.answers.causes import label_of
from bullwhip_polars.reporting.answers.cures import CAUSES
from bullwhip_polars.reporting.blocks import Figure, Finding, Grid, Section
from bullwhip_polars.reporting.charts import Axis, Mark, Row, Rows
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.study.choices import FEWEST_BUCKETS
from bullwhip_polars.reporting.study.estimate import Estimate
from bullwhip_polars.reporting.study.measure import names_of
from bullwhip_polars.reporting.study.ranking import MOST_SHOWN
from bullwhip_polars.reporting.study.source import KEYS, under_own_names
from bullwhip_polars.reporting.words import (
    columns,
    counted,
    listed,
    name,
    number,
    opening,
    percent,
    quoted,
    verb,
)

_TITLE = "Where?"
_MOST_BESIDE, _MOST_NAMED = 4, 3
_HALF, _SPREAD_THIN = 0.5, 0.1
_SIZES_APART = 100
_UNITS = (
    "A variance is in squared units, so the ranking holds only if all are counted in the same "
    "unit, or in money."
)


def answer(study: Study) -> Section:
    now, ranking = study.now, study.ranking
    sheets = {"Ranking": _sheet(study)}
    if ranking.height == 1:
        return Section("ranking", _TITLE, _only_one(study), sheets=sheets)
    adders = ranking.drop_nulls("share")
    count = f"{adders.height:,} of {counted(ranking.height, now.kind)}"
    if adders.is_empty():
        finding = Finding(f"Nowhere: none of the {ranking.height:,} {now.kind}s adds variance.")
        return Section("ranking", _TITLE, finding, sheets=sheets)

    top = _rows(adders.head(MOST_SHOWN))
    first, row = next(iter(top.items()))
    chance = ", which is within chance of 1" * Estimate.of(row).by_chance
    sentences = [
        f"{count} {verb(adders.height, 'add')} variance: orders swing more than demand.",
        f"{quoted(name(first))} adds most, at a ratio of {number(row['ratio'])}{chance}.",
        *_cautions(study),
    ]
    caption = f"The first {len(top)} of the {count} that add variance. " * (
        adders.height > len(top)
    )
    header = [columns(now.keys), "Variance added", "Share", "Ratio", "Main cause", "Usual cure"]
    cells = [[label, *_cells(study, row)] for label, row in top.items()]
    added = f"What a {now.kind} adds is the variance of its orders less that of its demand."
    blocks: list[Figure | Grid] = [
        Figure("Share of the added variance, in percent", f"{added} {_UNITS}", _bars(study, top)),
        Grid("", f"{caption}A report in .xlsx has the whole list.", header, cells, prose=2),
    ]
    beside = _bars(study, dict(list(top.items())[:_MOST_BESIDE]))
    return Section("ranking", _TITLE, Finding(_lead(study), sentences), blocks, beside, sheets)


def leaders(study: Study) -> dict[str, dict[str, Any]]:
    """The fewest series that add half of what is added, or else the first few."""
    adders = study.ranking.drop_nulls("share")
    return _rows(
        adders.filter(pl.col("share").cum_sum() - pl.col("share") < _HALF).head(_MOST_NAMED)
    )


def clear_leaders(study: Study) -> dict[str, dict[str, Any]]:
    """Those of the `leaders` whose ratio is more than chance, if there are others to lead."""
    if study.ranking.height < 2 or is_spread_thin(study):
        return {}
    return {label: row for label, row in leaders(study).items() if Estimate.of(row).amplifies}


def is_spread_thin(study: Study) -> bool:
    return bool(sum(row["share"] for row in leaders(study).values()) < _SPREAD_THIN)


def cause_of(row: dict[str, Any]) -> str:
    """Of a series that adds variance."""
    return str(row["cause"]) if row["cause"] in CAUSES else "unexplained"


def cure_of(row: dict[str, Any]) -> str:
    cause = cause_of(row)
    if cause == "rounding" and row["order_multiple"]:
        return f"ask for packs smaller than {row['order_multiple']:,g}"
    return CAUSES[cause].cure


def _rows(items: pl.DataFrame) -> dict[str, dict[str, Any]]:
    return dict(zip(names_of(items), items.iter_rows(named=True), strict=True))


def _cells(study: Study, row: dict[str, Any]) -> list[str]:
    figures = [number(row["difference"]), percent(row["share"]), number(row["ratio"])]
    return [*figures, label_of(study, cause_of(row)), opening(cure_of(row))]


def _lead(study: Study) -> str:
    first = leaders(study)
    if is_spread_thin(study):
        half = (study.ranking["share"].drop_nulls().cum_sum() < _HALF).sum() + 1
        return f"No handful drives it: half of the added variance takes {half:,} {study.now.kind}s."
    share = sum(row["share"] for row in first.values())
    names = listed([quoted(name(label)) for label in first])
    part = "all" if len(first) == study.ranking["share"].count() else percent(min(share, 0.999))
    return f"{names} {verb(len(first), 'account')} for {part} of the added variance."


def _only_one(study: Study) -> Finding:
    if keys := study.now.keys:
        return Finding(f"There is only one {columns(keys)}.")
    keyword = study.origin.spelling.spell("product")
    return Finding("This is one series.", [f"To rank products, name their column with {keyword}."])


def _cautions(study: Study) -> list[str]:
    found, now = [], study.now
    sizes = study.ranking.drop_nulls("share")["demand_mean"].abs()
    apart = sizes.to_frame().select(pl.all().max() > _SIZES_APART * pl.all().median()).item()
    mismatch = study.findings.get("unit_mismatch")
    if apart or (mismatch and not mismatch.trifle):
        found.append(
            "Sizes differ so much that units may not be comparable, which would sway this."
        )
    if now.periods < FEWEST_BUCKETS:
        found.append(f"Over {now.plain.period.times(now.periods)}, the order is mostly chance.")
    return found


def _bars(study: Study, top: dict[str, dict[str, Any]]) -> Rows:
    rows = [
        Row(
            label,
            [Mark(ORANGE, 0, 100 * row["share"])],
            f"{percent(row['share'])}, {label_of(study, cause_of(row)).lower()}",
        )
        for label, row in top.items()
    ]
    return Rows(rows, Axis.over([0, *(row.marks[0].end for row in rows)]))


def _sheet(study: Study) -> pl.DataFrame:
    cures = {part: opening(cause.cure) for part, cause in CAUSES.items()}
    first = study.ranking.select(
        pl.int_range(1, pl.len() + 1).alias("rank"),
        KEYS,
        pl.col("difference").alias("variance_added"),
        *("share", "ratio", "ratio_low", "ratio_high", "cause"),
        pl.col("cause").replace_strict(cures, default=None, return_dtype=pl.String).alias("cure"),
    )
    rest = study.ranking.drop("difference", "core", "stands_for", *first.columns, strict=False)
    return under_own_names(first.hstack(rest), study.now.keys)
