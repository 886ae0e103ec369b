"""What in the data could mislead?"""

from dataclasses import replace

import polars as pl

from bullwhip_polars.analyses.check.finding import TRIFLE
from bullwhip_polars.analyses.check.wording import WORDING, words_for
from bullwhip_polars.plot.rows import shortened
from bullwhip_polars.reporting.blocks import Finding, Grid, Section
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.words import columns, counted, listed, number, opening

_TITLE = "Data check"
_LONGEST_LABEL = 80

NAMES = {code: wording.name for (code, _), wording in WORDING.items()}


def section(study: Study) -> Section:
    rows = _messages(study)
    if not rows:
        sentence = (
            "It looks for gaps, stray dates, mismatched units, outliers and the like."
            if study.whole.periods
            else "There were no periods to look at."
        )
        finding = Finding("The data check found nothing.", [sentence], "0", "things to check")
        return Section("quality", _TITLE, finding)

    things = counted(len(rows), "thing")
    finding = Finding(
        f"The data check found {things} to look at.",
        [f"It found {listed([_summary(study, code) for code in rows])}."],
        str(len(rows)),
        f"{things.partition(' ')[2]} to check",
    )
    keys = study.request.keys
    grid = Grid(
        "",
        f"A series is one {columns(keys)}." if keys else "",
        ["Finding", "What it does, and what to do"],
        [(opening(NAMES[code]), message) for code, message in rows.items()],
        prose=2,
    )
    table = pl.DataFrame({"finding": list(rows), "message": list(rows.values())})
    return Section("quality", _TITLE, finding, [grid], sheets={_TITLE: table})


def _messages(study: Study) -> dict[str, str]:
    rows, spelling = {}, study.origin.spelling
    if strays := study.strays:
        rows["placeholder_dates"] = (
            f"Rows dated far from the rest: {strays.count}. They are left out, as the empty "
            "periods between would count as zeros. To keep them, set both "
            f"{spelling.spell('since')} and {spelling.spell('until')}."
        )
    for code, each in study.findings.items():
        labels = tuple(shortened(label, _LONGEST_LABEL) for label in each.series)
        rows[code] = str(words_for(replace(each, series=labels), spelling))
    for doubt in study.doubts:
        if doubt.other is not None and doubt.finding.code in rows:
            both = f"The ratio is {number(doubt.ratio)} with this, and {number(doubt.other)}"
            rows[doubt.finding.code] += f" {both} without."
    return rows


def _summary(study: Study, code: str) -> str:
    """A finding's name, and how many series it concerns, and whether it is too small to matter."""
    each, notes = study.findings.get(code), []
    if each and each.series:
        notes.append(f"in {each.facts['series']:,} series")
    if each and each.trifle:
        notes.append(f"under {TRIFLE:.0%} of the data")
    return NAMES[code] + (f" ({', '.join(notes)})" if notes else "")
