"""What in the data could mislead?"""

from bullwhip_polars.analyses.findings import MESSAGES
from bullwhip_polars.plot.rows import shortened
from bullwhip_polars.reporting.blocks import Finding, Grid, Section
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.words import columns, counted, listed

_LONGEST_EXAMPLES = 250

_NAMES = {
    "null_dates": "rows with no date",
    "null_quantities": "empty quantities",
    "nan_quantities": "quantities that are not a number",
    "infinite_quantities": "infinite quantities",
    "negative_quantities": "negative quantities",
    "placeholder_dates": "dates far from the rest",
    "dates_as_numbers": "dates stored as numbers",
    "coarse_dates": "dates further apart than the period",
    "uneven_periods": "rows that fall unevenly into the periods",
    "empty_weekdays": "weekdays with no data",
    "partial_periods": "an incomplete first or last period",
    "range_past_data": "an incomplete period that counts as whole",
    "uneven_ranges": "flows that cover different dates",
    "trailing_zeros": "a long run of zeros at the end",
    "no_orders": "demand with no orders",
    "no_demand": "orders with no demand",
    "similar_keys": "names that differ only in case or spaces",
    "unit_mismatch": "flows of very different size",
    "dominant_period": "one period that holds most of the variance",
    "constant_demand": "demand that never varies",
    "short_series": "a very short history",
}
# Found in the total, each of these can make its ratio wrong by a large factor.
_GRAVE = (
    "placeholder_dates",
    "dates_as_numbers",
    "coarse_dates",
    "uneven_periods",
    "empty_weekdays",
    "range_past_data",
    "uneven_ranges",
    "trailing_zeros",
    "no_orders",
    "unit_mismatch",
    "dominant_period",
)


def cautions(study: Study) -> list[str]:
    """What the reader must know before trusting the headline."""
    found = []
    if strays := study.strays:
        found.append(
            f"Left out: {counted(int(str(strays['count'])), 'row')} dated far from the rest, "
            f"outside {strays['first']} to {strays['last']}."
        )
    if study.estimate.ratio is None:
        return found
    kept = () if study.source.finest.options.drop_partial else ("partial_periods",)
    if grave := [_NAMES[code] for code in (*_GRAVE, *kept) if code in study.total_findings]:
        found.append(f"Do not rely on this ratio yet: the data check found {listed(grave)}.")
    for code, way in (("no_orders", "down"), ("no_demand", "up")):
        if code in study.findings and code not in study.total_findings:
            found.append(
                f"The total includes {study.findings[code]['count']:,} series of {_NAMES[code]}, "
                f"which may pull its ratio {way}."
            )
    return found


def section(study: Study) -> Section:
    rows = {}
    if strays := study.strays:
        rows["placeholder_dates"] = (
            f"Rows dated far from the rest: {strays['count']}. They are left out, as the empty "
            "periods between would count as zeros. To keep them, set both `since` and `until`."
        )
    for code, template in MESSAGES.items():
        if fields := study.findings.get(code):
            examples = shortened(str(fields.get("examples", "")), _LONGEST_EXAMPLES)
            rows[code] = template.format(**fields | {"examples": examples})
        elif fields := study.total_findings.get(code):
            rows[code] = f"In the total. {template.format(**fields)}"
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
    fields = study.findings.get(code, {})
    return _NAMES[code] + (f" (in {fields['count']:,} series)" if fields.get("examples") else "")
