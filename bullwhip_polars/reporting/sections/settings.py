"""What was measured, and how?"""

import datetime as dt

import polars as pl

from bullwhip_polars.plot.rows import shortened
from bullwhip_polars.reporting.blocks import Grid, Section
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.study.choices import FEWEST_BUCKETS
from bullwhip_polars.reporting.words import columns, counted, listed, opening, when

_CHOSEN = ", chosen from the data"
_LONGEST_SOURCE = 60


def scope(study: Study) -> str:
    """The line under the title."""
    whole, source = study.whole, study.whole.plain
    # The end of a path says more than its start.
    names = [shortened(each[::-1], _LONGEST_SOURCE)[::-1] for each in study.origin.sources]
    flows = f"{opening(study.orders)} against {study.demand}, from {listed(names)}."
    if not whole.periods:
        return f"{flows} No periods."
    calendar, (first, last) = source.calendar, source.totals["date"][[0, -1]]
    if isinstance(last, dt.date) and not calendar.months:
        day = pl.lit(last).cast(pl.Int64)
        end = calendar.last_open(calendar.start_of(calendar.period_of(day) + 1) - 1)
        last = pl.select(end.clip(None, pl.lit(dt.date.max).cast(pl.Int64)).cast(pl.Date)).item()
    dates = (
        f"{source.period.times(whole.periods)}, {when(first, calendar)} to {when(last, calendar)}"
    )
    if not calendar.dated:
        dates = f"{source.period.times(whole.periods)}, numbered {first} to {last}"
    series = f"; {counted(whole.items.height, whole.kind)} ({columns(whole.keys)})"
    return f"{flows} {dates}{series if whole.keys else ''}."


def section(study: Study) -> Section:
    request, total, source = study.request, study.total, study.whole.plain
    options, calendar = source.options(), request.keywords.get("calendar")
    buckets = listed([clock.span.label for clock in total.clocks]) or "None"
    rows = {
        ("Source", ""): listed(study.origin.sources),
        ("Demand", "demand"): _flow(study, "demand"),
        ("Orders", "orders"): _flow(study, "orders"),
        ("Dates", "date"): columns([options.date]) if options.date else "None: a row is a period",
        ("Period", "every"): source.calendar.text
        and source.period.label + (_CHOSEN if request.guess_every else ""),
        ("Calendar", "calendar"): calendar
        if isinstance(calendar, str | None)
        else "Your own table",
        ("Totals", "per_day"): options.per_day and "Divided by each period's open days",
        ("Periods start on", "origin"): options.origin and str(options.origin),
        ("From", "since"): options.since is not None and source.calendar.show(options.since),
        ("To", "until"): options.until is not None and source.calendar.show(options.until),
        ("Groups", "group_by"): columns(request.groups),
        ("Products", "product"): columns(request.products),
        ("Hierarchy", "levels"): columns(request.levels),
        ("Drivers", "drivers"): columns(request.drivers),
        ("Lead time", "lead_time"): request.lead_time and str(request.lead_time),
        ("Longer periods", "buckets"): buckets
        + ("" if request.buckets else f"{_CHOSEN} to fit at least {FEWEST_BUCKETS} times"),
        ("Season", "season"): total.period.times(total.season) + ("" if request.season else _CHOSEN)
        if total.season
        else "None, as no cycle follows from the period",
        ("Incomplete periods", "partial"): "Left out" if options.drop_partial else "Kept",
        ("Empty periods", "missing"): "Counted as zero" if options.zero_fill else "Left out",
        ("Length of a series", "span"): "The whole table's range"
        if options.span_table or (request.products and options.zero_fill)
        else "From its own first value to its last",
    }
    caption = (
        "“Give or take” is one standard deviation. Variances are population variances. Intervals "
        "come from leaving out each fifth of the history in turn."
    )
    spelt = study.origin.spelling.spell
    used = [
        (f"{name} {keyword and spelt(keyword)}".strip(), value)
        for (name, keyword), value in rows.items()
        if value
    ]
    grid = Grid("", caption, ["Setting", "Value"], used, prose=2)
    table = pl.DataFrame(used, ["setting", "value"], orient="row")
    return Section("settings", "Settings", None, [grid], sheets={"Settings": table})


def _flow(study: Study, flow: str) -> str:
    value = study.whole.plain.options().flows[flow]
    return shortened(str(value) if isinstance(value, pl.Expr) else study.origin.words[flow], 200)
