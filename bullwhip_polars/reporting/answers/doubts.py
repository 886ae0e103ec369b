"""What must be known before the verdict, with the ratio both ways."""

from bullwhip_polars.reporting.blocks import Finding
from bullwhip_polars.reporting.sections.quality import NAMES
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.study.doubts import Doubt
from bullwhip_polars.reporting.study.total import trend_of
from bullwhip_polars.reporting.study.views import View
from bullwhip_polars.reporting.words import Span, counted, day, name, number, quoted, when


def warnings(study: Study) -> list[Finding]:
    found = []
    if strays := study.strays:
        rows = f"Left out: {counted(strays.count, 'row')} dated far from the rest."
        dates = f"The rest run from {day(strays.fix['since'])} to {day(strays.fix['until'])}."
        found.append(Finding(rows, [dates]))
    found += [_of_fault(study, doubt) for doubt in study.doubts if doubt.matters]
    if study.change and study.now is not study.whole:
        date = when(study.change.date, study.whole.plain.calendar)
        whole, now = (number(each.estimate.ratio) for each in (study.whole, study.now))
        both = f"The ratio is {whole} over the whole history, and {now} since then."
        found.append(
            Finding(f"Ordering changed on {date}.", [both, "The answers are about the time since."])
        )
    return found + [_of_view(study, view) for view in study.views]


def _of_fault(study: Study, doubt: Doubt) -> Finding:
    lead, without = _fault(study, doubt)
    stands = f"The ratio is {number(doubt.ratio)} as the data stands"
    if doubt.other is None:
        return Finding(lead, [f"{stands}, and cannot be worked out without this."])
    both = f"{stands}, and {number(doubt.other)} {without}."
    return Finding(lead, [both, *["The answers do without it."] * (doubt is study.mended)])


def _fault(study: Study, doubt: Doubt) -> tuple[str, str]:
    """What is wrong, and how the other ratio gets round it."""
    finding = doubt.finding
    facts, fix = finding.facts, finding.fix
    flows = " or ".join(name(study.origin.words[flow]) for flow in facts.get("flows", ()))
    others = facts.get("series", 1) - 1
    where = f" in {quoted(name(finding.series[0]))}" if finding.series else ""
    where += f" and {others:,} more" if where and others else ""
    match finding.code:
        case "missing_stretch":
            dates = f"from {day(facts['first'])} to {day(facts['last'])}"
            side = [f"{end} {day(fix[end])}" for end in ("since", "until") if end in fix]
            return f"There are no rows of {flows} {dates}{where}.", [*side, "without the gap"][0]
        case "uneven_ranges":
            dates = f"from {day(fix['since'])} to {day(fix['until'])}"
            return "At one end, only one of the flows has rows.", f"{dates}, where both have"
        case "order_cycle":
            cycle = Span.parse(fix["every"]) if fix else Span(facts["periods"], "period")
            return f"Orders come once every {_each(cycle)}{where}.", f"by {cycle.one}"
        case "no_orders":
            return f"There is demand but no order at all{where}.", "without such series"
        case "no_demand":
            return f"There are orders but no demand at all{where}.", "without such series"
        case "unit_mismatch":
            size = f"{number(float(facts['value']))} times that of {study.demand}"
            lead = f"The units may differ{where}: the total of {study.orders} is {size}."
            return lead, "with both scaled to the same total"
        case "dominant_period":
            size = f"{flows} of {number(float(facts['value']))} at {day(finding.example)}"
            return (
                f"One period outweighs the rest{where}: {size}.",
                "if the history is cut off there",
            )
        case "trailing_zeros":
            return f"There are only zeros after {day(finding.example)}{where}.", "up to then"
    settings = " and ".join(study.origin.spelling.spell(*each) for each in fix.items())
    return f"The data has {NAMES[finding.code]}{where}.", f"if you set {settings}"


def _each(span: Span) -> str:
    return span.unit if span.size == 1 else span.label


def _of_view(study: Study, view: View) -> Finding:
    stands, one = number(study.now.estimate.ratio), study.now.plain.period.one
    other, trend = number(view.ratio), trend_of(study.now.plain.totals)
    if view.kind == "week":
        both = f"The ratio is {stands} by day, and {other} by week."
        return Finding("The period decides the verdict.", [both, "Go by the one that you plan in."])
    if view.kind == "season":
        both = (
            f"The ratio is {stands} with it, and {other} without it{' or the trend' * bool(trend)}."
        )
        return Finding("The seasonal pattern may hide a bullwhip.", [both])
    flow = name(study.origin.words[trend[0] if trend else "demand"])
    both = f"The ratio is {stands} with it, and {other} on the changes from one {one} to the next."
    return Finding(f"A long-run trend makes up most of the variance of {flow}.", [both])
