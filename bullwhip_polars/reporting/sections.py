"""What follows the first screen: the evidence for each answer, the lessons and the data check."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from bullwhip_polars.analyses.check.wording import WORDING, words_for
from bullwhip_polars.answers.cures import cure_of
from bullwhip_polars.answers.lessons import groups_of, lessons_of
from bullwhip_polars.answers.measure import Estimate, beside, matching
from bullwhip_polars.answers.study import Questions, Study
from bullwhip_polars.answers.what_helps import orders_taken, rule
from bullwhip_polars.answers.why import NOTHING, described
from bullwhip_polars.answers.words import (
    KEYS,
    NO_FIGURE,
    columns,
    names_of,
    number,
    opening,
    option,
    percent,
    quantity,
)
from bullwhip_polars.errors import current_caller
from bullwhip_polars.plot.rows import shortened
from bullwhip_polars.reporting import figures
from bullwhip_polars.reporting.blocks import Card, Cards, Figure, Grid, Section

_MOST_GROUPS = 20
_LONGEST_LABEL = 80


def sections_of(study: Study) -> Iterator[Section]:
    """The sections that the data and the request allow, in reading order."""
    if questions := study.questions:
        if questions.where.shown.height:
            yield Section(
                "where", f"The {study.now.kind}s to start with", [_cards(study, questions)]
            )
        yield Section("why", "What makes up the ratio", _causes(study, questions))
        if questions.what_helps.trial:
            yield Section("what_helps", "The rules that were tried", [_policies(study, questions)])
        yield Section("lessons", "Why another figure may differ", [_lessons(study)])
        if study.request.groups:
            yield Section("groups", f"By {columns(study.request.groups)}", [_groups(study)])
    messages = [(opening(WORDING[code, ""].name), text) for code, text in data_check(study).items()]
    keys = study.request.keys
    caption = f"A series is one {columns(keys)}." if keys else ""
    if not messages:
        caption = "It found nothing. It looks for gaps, stray dates, mismatched units and the like."
    yield Section(
        "check",
        "Data check",
        [Grid(caption, ["Finding", "What it does, and what to do"], messages, 2)],
    )


def data_check(study: Study) -> dict[str, str]:
    """Each finding's message, by its code."""
    rows = {}
    for each in study.periods.dealt_with:
        keep = (
            f"{option('since')} and {option('until')}" if "since" in each.fix else option("every")
        )
        words = words_for(each, current_caller())
        rows[each.code] = (
            f"{words.subject}: {words.figures} The report allows for this, unless you set {keep}."
        )
    # Faults are found again once a gap is left out, and their figures belong to those findings.
    found = study.periods.findings | {fault.finding.code: fault.finding for fault in study.faults}
    for code, each in found.items():
        labels = tuple(shortened(label, _LONGEST_LABEL) for label in each.series)
        rows[code] = str(words_for(replace(each, series=labels), current_caller()))
    for fault in study.faults:
        if fault.other is not None:
            both = f"The ratio is {number(fault.ratio)} with this, and {number(fault.other)}"
            rows[fault.finding.code] += f" {both} without."
    return rows


def _cards(study: Study, questions: Questions) -> Cards:
    shown, whole, trial = (
        questions.where.shown,
        study.full_history.on_levels,
        questions.what_helps.trial,
    )
    rows = beside(
        shown.select(KEYS, "ratio", "ratio_low", "ratio_high", "share"), questions.why.fitted
    )
    has_own_plans = trial is not None and study.shelves.keys == whole.keys
    change = study.change.date if study.change else None
    cards = []
    for name, one, totals in zip(
        names_of(shown), rows.iter_slices(1), whole.totals_of(shown), strict=True
    ):
        row = one.row(0, named=True)
        cause = described(row["cause"], row["explaining"], study.request.drivers)
        interval = Estimate.of(row).interval
        about = f"Its ratio is {number(row['ratio'])}" + f", very likely from {interval}" * bool(
            interval
        )
        when = (
            f" The largest is in {whole.history.when(row['pattern_date'])}."
            if row["pattern_date"] is not None and row["cause"] == "unexplained"
            else ""
        )
        paragraphs = [
            f"{about}. Its main cause is {cause.meaning}.{when}",
            f"{opening(cure_of(row))}.",
        ]
        if has_own_plans and trial:
            paragraphs.append(
                _own_plan(next(matching(trial.each, one).iter_rows(named=True), {}), study)
            )
        wild = matching(study.wild, one) if study.wild.height else study.wild
        cells = [name, percent(row["share"]), number(row["ratio"]), cause.label]
        cards.append(Card(cells, figures.timeline(totals, whole, wild, change), paragraphs))
    adders = questions.where.ranking["share"].count()
    caption = (
        "Open one for its chart and its plan. The extra swing is the variance of orders less that "
        "of demand, so it counts in squared units."
    )
    caption += f" A report in .xlsx lists all {adders:,}." * (adders > shown.height)
    return Cards(caption, [columns(whole.keys), "Of the extra swing", "Ratio", "Main cause"], cards)


def _own_plan(best: dict[str, Any], study: Study) -> str:
    if not best:
        return "It has too little history, or too little is known of its stock, to test a rule on."
    if not best["improves"]:
        return "No rule of its own held up in the last third of its history."
    period = study.shelves.history.period
    return (
        f"Its own best rule: {rule(best['smoothing'], period.each)}, with a safety stock of "
        f"{quantity(best['safety_stock'])}. In the last third of its history that cut the ratio "
        f"from {number(best['ratio_now'])} to {number(best['ratio_best'])}, held "
        f"{quantity(best['stock_best'])} units against {quantity(best['stock_now'])}, met all "
        f"demand in {percent(best['service_met'])} of {period.one}s, and took {orders_taken(best)}."
    )


def _causes(study: Study, questions: Questions) -> list[Figure | Grid]:
    why, now = questions.why, study.now
    caption = (
        "Demand's variance counts as 1, and the parts add up to the ratio. They are estimates: "
        "they describe the data, and prove no cause."
    )
    caption += " They are of the plain ratio, with its trend." * bool(now.transform)
    caption += " They are those of the middle group." * now.counts_groups
    if not now.counts_groups and why.fitted.height < now.series.height:
        caption += (
            f" They come from a sample of {why.fitted.height:,} of the {now.series.height:,} "
            "products, drawn by size. A report in .xlsx uses them all."
        )
    causes = (
        described(part, why.pattern, study.request.drivers)
        for part, size in why.parts.items()
        if size >= NOTHING
    )
    rows = [[cause.label, opening(cause.meaning), opening(cause.cure)] for cause in causes]
    return [
        Figure(caption, figures.waterfall(study, why.parts)),
        Grid("", ["Cause", "What it is", "Usual cure"], rows, 3),
    ]


def _policies(study: Study, questions: Questions) -> Grid:
    trial, period = questions.what_helps.trial, study.shelves.history.period
    assert trial is not None
    rows = []
    for row in trial.together.iter_rows(named=True):
        is_real = row["policy"] == "observed"
        label = "The real orders" if is_real else opening(rule(row["smoothing"], period.each))
        label += " (advised)" * (not is_real and row["smoothing"] == trial.best["smoothing"])
        # Inferred stock is set to meet the service, so that figure would say nothing.
        served = (
            NO_FIGURE if is_real and "inventory" not in study.stock else percent(row["service_met"])
        )
        rows.append(
            [
                label,
                number(row["ratio"]),
                quantity(row["stock_mean"]),
                served,
                f"{row['order_count']:,}",
            ]
        )
    caption = (
        "The forecast moves a fifth of the way to each period's demand. The shortfall is the "
        "safety stock, plus the forecast for one period less than the lead time, less what is in "
        "stock and on order. Each safety stock would have met all demand in 95% of the first two "
        "thirds of the history, and the figures are from the last third. A report in .xlsx lists "
        "the safety stocks. The rules assume that every order is delivered, and no limit of "
        "capacity or pack size."
    )
    return Grid(
        caption,
        ["Rule", "Ratio", "Mean stock", f"{opening(period.one)}s without a shortage", "Orders"],
        rows,
    )


def _lessons(study: Study) -> Grid:
    caption = (
        "The same data gives other ratios. A longer period hides the swings within it. Adding "
        "products together cancels what each does alone. A seasonal pattern counts as a swing, "
        "though it can be planned for. Go by the period and the level at which your supplier plans."
    )
    caption += " The periods are compared with the trend left in." * bool(study.now.transform)
    rows = [[each.measured, number(each.ratio)] for each in lessons_of(study)]
    return Grid(caption, ["Measured", "Ratio"], rows)


def _groups(study: Study) -> Grid:
    groups = groups_of(study)
    top = groups.head(_MOST_GROUPS)
    rows = [
        [name, f"{row['periods']:,}", number(row["ratio"]), Estimate.of(row).interval or NO_FIGURE]
        for name, row in zip(names_of(top), top.iter_rows(named=True), strict=True)
    ]
    caption = "Each is measured on its own, the highest ratio first."
    caption += f" These are {_MOST_GROUPS} of {groups.height:,}." * (groups.height > _MOST_GROUPS)
    return Grid(caption, [columns(study.request.groups), "Periods", "Ratio", "95% interval"], rows)
