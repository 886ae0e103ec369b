"""Why?"""

import polars as pl

from bullwhip_polars.plot.style import BLUE, GREY, INK, ORANGE, TEAL
from bullwhip_polars.reporting.answers.cures import CAUSES
from bullwhip_polars.reporting.blocks import Figure, Finding, Grid, Section
from bullwhip_polars.reporting.charts import Axis, Mark, Row, Rows
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.study.measure import names_of
from bullwhip_polars.reporting.words import (
    counted,
    listed,
    name,
    number,
    opening,
    percent,
    quoted,
    verb,
)

_TITLE = "Why?"
_NOTHING = 0.005
_WORTH_NAMING = 0.1
_MOST = 0.5


def answer(study: Study) -> Section:
    parts = {part: size for part, size in study.parts.items() if abs(size) >= _NOTHING}
    estimate = study.now.estimate
    if estimate.side > 0 and any(size > 0 for size in parts.values()):
        finding = _explained(study, parts)
    else:
        finding = _nothing_to_explain(study, parts)
    rows = [
        [
            CAUSES[part].label,
            _signed(size),
            opening(meaning(study, part)),
            opening(CAUSES[part].cure),
        ]
        for part, size in study.parts.items()
        if part != "drivers" or study.request.drivers
    ]
    caption = (
        "Demand's variance counts as 1, and the parts add up to the ratio. A negative reaction is "
        "smoothing. The parts are estimates: they describe the data, and prove no cause."
    )
    if study.now.kind == "product" and study.fitted < study.ranking.height:
        caption += (
            f" They come from a sample of {study.fitted:,} of the {study.ranking.height:,} "
            "products, drawn by size. A report in .xlsx uses them all."
        )
    waterfall = _waterfall(study, parts)
    blocks: list[Figure | Grid] = [
        Figure("From demand to orders", caption, waterfall),
        Grid("", "", ["Cause", "Adds", "What it is", "Usual cure"], rows, prose=2),
    ]
    table = pl.DataFrame({"cause": list(study.parts), "adds": list(study.parts.values())})
    return Section("causes", _TITLE, finding, blocks, waterfall, {"Causes": table})


def label_of(study: Study, part: str) -> str:
    named = part == "drivers" and name(", ".join(study.request.drivers))
    return opening(named or CAUSES[part].label)


def meaning(study: Study, part: str) -> str:
    drivers = listed([name(each) for each in study.request.drivers]) or "prices or promotions"
    return CAUSES[part].meaning.format(drivers=drivers)


def _explained(study: Study, parts: dict[str, float]) -> Finding:
    added = sum(size for size in parts.values() if size > 0)
    shares = {p: size / added for p, size in sorted(parts.items(), key=lambda each: -each[1])}
    main, *others = (part for part, share in shares.items() if share >= _WORTH_NAMING)
    extent = "Mostly" if shares[main] > _MOST else "Above all,"
    lead = f"{extent} {label_of(study, main).lower()}: {meaning(study, main)}."
    sentences = [f"That makes {percent(shares[main])} of the added variance{_whose(study)}."]
    if others:
        rest = [f"{meaning(study, part)} ({percent(shares[part])})" for part in others]
        sentences.append(f"Then {verb(len(rest), 'come')} {listed(rest)}.")
    if study.now.estimate.by_chance:
        sentences.append("It may all be chance.")
    if study.now.kind == "group" and study.fitted == study.ranking.height > 1:
        alike = study.ranking.filter(cause=main).height
        groups = counted(study.ranking.height, "group")
        sentences.append(f"It is the largest part in {alike:,} of {groups}.")
    if main == "unexplained" and not study.request.drivers:
        keyword = study.origin.spelling.spell("drivers")
        sentences.append(f"If you have prices or promotions, name them with {keyword}.")
    return Finding(lead, sentences)


def _nothing_to_explain(study: Study, parts: dict[str, float]) -> Finding:
    where = _whose(study) or " overall" * (study.ranking.height > 1)
    if study.now.estimate.side >= 0:
        return Finding(f"Orders pass on as much variance as they get{where}.")
    sentences = []
    if (reaction := parts.get("reaction", 0)) < 0:
        sentences.append(f"That takes {number(-reaction)} off the ratio.")
        back = [f"{number(size)} by {meaning(study, p)}" for p, size in parts.items() if size > 0]
        sentences += [f"Some is put back: {listed(back)}."] * bool(back)
    return Finding(f"Orders smooth demand{where}.", sentences)


def _whose(study: Study) -> str:
    if study.now.kind != "group" or study.ranking.height < 2:
        return ""
    return f" in the median group, {quoted(name(names_of(study.ranking.filter('core'))[0]))}"


def _waterfall(study: Study, parts: dict[str, float]) -> Rows:
    level, ratio = 1.0, study.now.estimate.ratio
    rows = [Row(opening(study.demand), [Mark(BLUE, 0, level)], number(level))]
    for part, size in parts.items():
        colour = GREY if part == "unexplained" else ORANGE if size > 0 else TEAL
        label = "Smoothing" if part == "reaction" and size < 0 else label_of(study, part)
        rows.append(Row(label, [Mark(colour, level, level := level + size)], _signed(size)))
    rows.append(Row(opening(study.orders), [Mark(INK, 0, ratio)], number(ratio)))
    return Rows(rows, Axis.over([0, *(row.marks[0].end for row in rows)]))


def _signed(size: float) -> str:
    return (
        "0" if abs(size) < _NOTHING else ("+" if size > 0 else "\N{MINUS SIGN}") + number(abs(size))
    )
