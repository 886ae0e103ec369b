"""What was measured, and how?"""

import polars as pl

from bullwhip_polars.plot.rows import shortened
from bullwhip_polars.reporting.blocks import Grid, Section
from bullwhip_polars.reporting.choices import FEWEST_BUCKETS
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.words import columns, listed, quoted, when
from bullwhip_polars.series.options import FLOWS

_CHOSEN = ", chosen from the data"


def scope(study: Study) -> str:
    """The line under the title."""
    if not study.periods:
        return "No periods."
    first, last = (when(study.totals["date"][at], study.calendar) for at in (0, -1))
    starting = "starting " if study.calendar.dated and study.calendar.days > 1 else ""
    demand, orders = (_flow(study, flow) for flow in FLOWS)
    flows = (
        ""
        if (demand, orders) == FLOWS
        else f" Demand is {quoted(demand)}; orders are {quoted(orders)}."
    )
    return f"{study.period.times(study.periods)}, {starting}from {first} to {last}.{flows}"


def section(study: Study) -> Section:
    request, options = study.request, study.source.finest.options
    calendar = request.keywords.get("calendar")
    buckets = listed([clock.span.label for clock in study.clocks]) or "None"
    rows = {
        "Demand `demand`": _flow(study, "demand"),
        "Orders `orders`": _flow(study, "orders"),
        "Dates `date`": columns([options.date]) if options.date else "None: a row is a period",
        "Period `every`": study.calendar.text
        and study.period.label + ("" if request.keywords.get("every") else _CHOSEN),
        "Calendar `calendar`": calendar if isinstance(calendar, str | None) else "Your own table",
        "Totals `per_day`": options.per_day and "Divided by each period's open days",
        "Periods start on `origin`": options.origin and str(options.origin),
        "From `since`": options.since is not None and study.calendar.show(options.since),
        "To `until`": options.until is not None and study.calendar.show(options.until),
        "Groups `group_by`": columns(request.groups),
        "Products `product`": columns(request.products),
        "Hierarchy `levels`": columns(request.levels),
        "Longer periods `buckets`": buckets
        + ("" if request.buckets else f"{_CHOSEN} to fit at least {FEWEST_BUCKETS} times"),
        "Season `season`": study.period.times(study.season) + ("" if request.season else _CHOSEN)
        if study.season
        else "None, as no cycle follows from the period",
        "Incomplete periods `partial`": "Left out" if options.drop_partial else "Kept",
        "Empty periods `missing`": "Counted as zero" if options.zero_fill else "Left out",
        "Length of a series `span`": "The whole table's range"
        if options.span_table
        else "From its own first value to its last",
    }
    caption = (
        "“Give or take” is one standard deviation. Variances are population variances. Intervals "
        "come from leaving out each fifth of the history in turn."
    )
    used = [(name, value) for name, value in rows.items() if value]
    grid = Grid("", caption, ["Setting", "Value"], used, prose=True)
    return Section("settings", "Settings", None, [grid])


def _flow(study: Study, flow: str) -> str:
    value = study.source.finest.options.flows[flow]
    return shortened(str(value), 200) if isinstance(value, pl.Expr) else columns([value])
