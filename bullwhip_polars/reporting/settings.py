"""What was measured, and how."""

import datetime as dt
from dataclasses import replace

import polars as pl

from bullwhip_polars.answers.study import Study
from bullwhip_polars.answers.words import columns, opening, spoken_list
from bullwhip_polars.errors import current_caller
from bullwhip_polars.files.messages import counted
from bullwhip_polars.plot.rows import shortened
from bullwhip_polars.reporting.blocks import Origin

_LONGEST_SOURCE = 60


def scope(study: Study, origin: Origin) -> str:
    """The line under the title."""
    whole, history = study.full_history, study.full_history.history
    # The end of a path says more than its start.
    sources = spoken_list([shortened(each[::-1], _LONGEST_SOURCE)[::-1] for each in origin.sources])
    orders, demand = (shortened(origin.words[flow], 40) for flow in ("orders", "demand"))
    flows = f"{opening(orders)} against {demand}, from {sources}."
    if not whole.periods:
        return f"{flows} No periods."
    calendar, (first, last) = history.calendar, history.totals["date"][[0, -1]]
    if isinstance(last, dt.date) and not calendar.months:
        day = pl.lit(last).cast(pl.Int64)
        end = calendar.last_open(calendar.start_of(calendar.period_of(day) + 1) - 1)
        last = pl.select(end.clip(None, pl.lit(dt.date.max).cast(pl.Int64)).cast(pl.Date)).item()
    dates = f"{history.when(first)} to {history.when(last)}"
    series = f"; {counted(whole.series.height, whole.kind)} ({columns(whole.keys)})"
    return f"{flows} {history.period.times(whole.periods)}, {dates}{series * bool(whole.keys)}."


def settings(study: Study, origin: Origin) -> list[tuple[str, str]]:
    request, history = study.request, study.full_history.history
    options, calendar = history.options(), request.keywords.get("calendar")
    flows = {
        flow: shortened(str(value) if isinstance(value, pl.Expr) else origin.words[flow], 200)
        for flow, value in options.flows.items()
    }
    rows = {
        ("Source", ""): spoken_list(origin.sources),
        ("Demand", "demand"): flows["demand"],
        ("Orders", "orders"): flows["orders"],
        ("Dates", "date"): columns([options.date]) if options.date else "None: a row is a period",
        ("Period", "every"): history.calendar.text
        and history.period.times(1) + ", chosen from the data" * request.guess_every,
        ("Calendar", "calendar"): calendar
        if isinstance(calendar, str | None)
        else "Your own table",
        ("Totals", "per_day"): options.per_day and "Divided by each period's open days",
        ("Periods start on", "origin"): options.origin and str(options.origin),
        ("From", "since"): options.since is not None and history.calendar.show(options.since),
        ("To", "until"): options.until is not None and history.calendar.show(options.until),
        ("Groups", "group_by"): columns(request.groups),
        ("Products", "product"): columns(request.products),
        ("Hierarchy", "levels"): columns(request.levels),
        ("Drivers", "drivers"): columns(request.drivers),
        ("Lead time", "lead_time"): request.lead_time and str(request.lead_time),
        ("Stock counts", "inventory"): str(request.supply.get("inventory", "")),
        ("Receipts", "receipts"): str(request.supply.get("receipts", "")),
        ("Longer periods", "buckets"): spoken_list([*map(str, request.buckets or [])]),
        ("Season", "season"): request.season and counted(request.season, "period"),
        ("Incomplete periods", "partial"): "Left out" if options.drop_partial else "Kept",
        ("Empty periods", "missing"): "Counted as zero" if options.zero_fill else "Left out",
        ("Length of a series", "span"): "The whole table's range"
        if options.span_table or (request.products and options.zero_fill)
        else "From its own first value to its last",
    }
    caller = replace(current_caller(), names={})
    return [
        (f"{name} ({caller.spell(keyword)})" if keyword else name, str(value))
        for (name, keyword), value in rows.items()
        if value
    ]
