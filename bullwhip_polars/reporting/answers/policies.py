"""What would help?"""

from typing import Any

from bullwhip_polars.plot.style import BLUE, GREY, ORANGE
from bullwhip_polars.reporting.blocks import Figure, Finding, Grid, Section
from bullwhip_polars.reporting.charts import Axis, Line, Mark, Plot, Row, Rows
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.study.policies import Policies
from bullwhip_polars.reporting.study.source import under_own_names
from bullwhip_polars.reporting.words import NO_FIGURE, counted, name, number, percent, quoted

_TITLE = "What would help?"
_ASSUMED = (
    "Each policy is replayed on the real demand, with an exponential forecast, and given the least "
    "stock that leaves 95% of periods without a backlog. The stock of the real orders is inferred "
    "in the same way. A replay has hindsight, and no limit of capacity, pack size or order days, "
    "so expect less."
)


def answer(study: Study) -> Section:
    policies, spelling = study.policies, study.origin.spelling
    if study.request.lead_time is None:
        example = "2w" if study.now.plain.calendar.dated else 2
        how = (
            f"Give the time from order to receipt (for example, set "
            f"{spelling.spell('lead_time', example)}) to see whether another policy would have "
            "given smoother orders with no more stock."
        )
        return Section("policies", _TITLE, Finding("That depends on your lead time.", [how]))
    if policies is None:
        why = "Stock carries over from one period to the next, so none can be left out."
        return Section("policies", _TITLE, Finding("No policy can be replayed over a gap.", [why]))
    if not policies.best:
        why = "That takes some orders, and at least three more periods than the lead time."
        return Section("policies", _TITLE, Finding("No stock can be worked out.", [why]))
    rows = policies.together.rows(named=True)
    cells = [[_label(row), number(row["ratio"]), number(row["stock_mean"])] for row in rows]
    blocks: list[Figure | Grid] = [
        Figure(
            "Smoothness against stock", f"Lower and further left is better. {_ASSUMED}", _plot(rows)
        ),
        Grid("", "", ["Orders", "Ratio", "Mean stock on hand"], cells),
    ]
    sheets = {
        "Best policy": under_own_names(policies.each, policies.keys),
        "Policies": under_own_names(policies.rows, policies.keys),
    }
    finding = _finding(study, policies)
    return Section("policies", _TITLE, finding, blocks, _bars(rows, policies.best), sheets)


def meaning(smoothing: float) -> str:
    part = "all" if smoothing == 1 else f"1/{smoothing:g}"
    return f"order the forecast, plus {part} of any shortfall in stock"


def _finding(study: Study, policies: Policies) -> Finding:
    best, now, term = policies.best, study.now, policies.lead_time
    time = (
        f"from {quoted(name(term))}"
        if isinstance(term, str)
        else f"of {now.plain.period.times(int(term))}"
    )
    sentences = [f"This is an estimate, for a lead time {time}."]
    if best["improves"]:
        lead = (
            f"Smoothing {best['smoothing']:g} would have cut the ratio from "
            f"{number(best['ratio_now'])} to {number(best['ratio_best'])} with no more stock."
        )
        rule = f"That is: each {now.plain.period.one}, {meaning(best['smoothing'])}."
        sentences.insert(0, rule)
    elif policies.together["ratio"].min() < best["ratio_now"]:
        lead = "Smoother orders would have needed more stock."
    else:
        lead = "None of the policies tried gives smoother orders than the real ones."
    if now.items.height > 1:
        judged, gain = policies.each.height, int(policies.each["improves"].sum())
        which = " that can be judged" * (judged < now.items.height)
        whose = "The figures are the median group's; " * (now.kind == "group")
        sentences.append(f"{whose}{gain:,} of the {counted(judged, now.kind)}{which} would gain.")
    return Finding(lead, sentences)


def _label(row: dict[str, Any]) -> str:
    return "Real orders" if row["policy"] == "observed" else f"Smoothing {row['smoothing']:g}"


def _bars(rows: list[dict[str, Any]], best: dict[str, Any]) -> Rows:
    def bar(row: dict[str, Any]) -> Row:
        real, today = row["policy"] == "observed", best["stock_now"]
        colour = ORANGE if real else BLUE if row["smoothing"] == best["smoothing"] else GREY
        stock = percent(row["stock_mean"] / today) if today else NO_FIGURE
        note = f"{number(row['ratio'])}, stock {stock}"
        return Row(_label(row), [Mark(colour, 0, row["ratio"])], note)

    return Rows([bar(row) for row in rows], Axis.over([0, *(row["ratio"] for row in rows)]))


def _plot(rows: list[dict[str, Any]]) -> Plot:
    points = [(row["stock_mean"], row["ratio"]) for row in rows]
    lines = [
        Line(BLUE, points[1:], [f"{row['smoothing']:g}" for row in rows[1:]]),
        Line(ORANGE, points[:1], ["Real orders"]),
    ]
    stocks, ratios = zip(*points, strict=True)
    legend = {"Real orders": ORANGE, "Policies, by smoothing": BLUE}
    stock = Axis.over(stocks, "Mean stock on hand, at equal service")
    return Plot(lines, stock, Axis.of_ratios(ratios), legend)
