"""What in the data could mislead?"""

from dataclasses import replace

from bullwhip_polars.analyses.check.spelling import Spelling
from bullwhip_polars.analyses.check.wording import WORDING
from bullwhip_polars.plot.rows import shortened
from bullwhip_polars.reporting.blocks import Finding, Grid, Section
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.words import columns, counted, listed

_LONGEST_LABEL = 80

_NAMES = {code: wording.name for (code, _), wording in WORDING.items()}


def cautions(study: Study) -> list[str]:
    """What the reader must know before trusting the headline."""
    found = []
    if strays := study.strays:
        found.append(
            f"Left out: {counted(strays.count, 'row')} dated far from the rest, "
            f"outside {strays.fix['since']} to {strays.fix['until']}."
        )
    if study.estimate.ratio is None:
        return found
    if grave := [_NAMES[code] for code, each in study.total_findings.items() if each.grave]:
        found.append(f"Do not rely on this ratio yet: the data check found {listed(grave)}.")
    for code, way in (("no_orders", "down"), ("no_demand", "up")):
        each = study.findings.get(code)
        if each and not each.trifle and code not in study.total_findings:
            found.append(
                f"The total includes {each.count:,} series of {_NAMES[code]}, "
                f"which may pull its ratio {way}."
            )
    return found


def section(study: Study) -> Section:
    rows = {}
    if strays := study.strays:
        rows["placeholder_dates"] = (
            f"Rows dated far from the rest: {strays.count}. They are left out, as the empty "
            "periods between would count as zeros. To keep them, set both `since` and `until`."
        )
    for code, each in study.findings.items():
        labels = tuple(shortened(label, _LONGEST_LABEL) for label in each.series)
        rows[code] = Spelling().message(replace(each, series=labels))
    for code, each in study.total_findings.items():
        rows.setdefault(code, f"In the total. {Spelling().message(each)}")
    if not rows:
        sentence = (
            "It looks for gaps, stray dates, mismatched units, outliers and the like."
            if study.periods
            else "There were no periods to look at."
        )
        finding = Finding("The data check found nothing.", [sentence], "0", "things to check")
        return Section("quality", "Data check", finding)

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
        [(_NAMES[code].capitalize(), message) for code, message in rows.items()],
        prose=True,
    )
    return Section("quality", "Data check", finding, [grid])


def _summary(study: Study, code: str) -> str:
    """A finding's name, and for one about single series, how many it concerns."""
    each = study.findings.get(code)
    return _NAMES[code] + (f" (in {each.facts['series']:,} series)" if each and each.series else "")
