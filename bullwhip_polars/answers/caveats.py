"""What must be known before the verdict, each under a stable code."""

from bullwhip_polars.analyses.check.finding import Finding
from bullwhip_polars.analyses.check.wording import WORDING, words_for
from bullwhip_polars.answers.faults import fault_in_words
from bullwhip_polars.answers.stock import empty_shelves
from bullwhip_polars.answers.study import Study
from bullwhip_polars.answers.words import (
    Answer,
    day,
    names_of,
    number,
    quantity,
    spoken_list,
    spoken_name,
    verb,
)
from bullwhip_polars.errors import current_caller
from bullwhip_polars.files.messages import counted

_OF_STOCK = ("stock_units", "stock_mismatch", "negative_stock")


def caveats_of(study: Study) -> dict[str, Answer]:
    whole, now, nouns = study.full_history, study.now, study.full_history.history.nouns
    found = {each.code: _dealt_with(each, study) for each in study.periods.dealt_with}
    if study.wild.height:
        found["wild_rows"] = _of_wild_rows(study)
    for fault in study.faults:
        if fault.matters:
            lead, sentences = fault_in_words(
                fault, nouns, bool(whole.wild_corrections) and fault is not study.gap
            )
            without = ["The answers leave those periods out."] * (fault is study.gap)
            found[fault.finding.code] = Answer(lead, [*sentences, *without])
    if whole.transform:
        one, levels = whole.history.period.one, number(whole.on_levels.ratio)
        found["trend"] = Answer(
            f"A long-run trend makes most of the swing in {nouns['demand']}.",
            [
                f"It pulls the plain ratio, {levels}, toward 1, so the verdict is on the "
                f"changes from one {one} to the next."
            ],
        )
    if study.change and now is not whole:
        both = f"It is {number(whole.ratio)} over the whole history, "
        both += f"and {number(now.ratio)} since."
        found["recent_change"] = Answer(
            f"The ratio changed around {whole.history.when(study.change.date)}.",
            [both, "The first three answers are about the time since."],
        )
    if study.view:
        found[study.view.code] = study.view.answer
    if study.supply and (inventory := study.stock.get("inventory")) is not None:
        is_finer = study.shelves.keys != whole.keys
        if empty := empty_shelves(study.shelves, study.supply, inventory, is_finer):
            found["stock_outs"] = empty
    for code in _OF_STOCK:
        if (finding := study.periods.findings.get(code)) and not finding.trifle:
            advice = words_for(finding, current_caller()).advice
            found[code] = Answer(f"The data has {WORDING[code, ''].name}.", [advice])
    return found


def _dealt_with(finding: Finding, study: Study) -> Answer:
    if finding.code == "changing_dates":
        spacing, side = finding.facts["spacing"], finding.facts["side"]
        lead = f"The rows are {spacing} {side} {day(finding.example)}, and more frequent otherwise."
        return Answer(
            lead, [f"So the whole history is measured by {study.full_history.history.period.one}."]
        )
    dates = f"The rest run from {day(finding.fix['since'])} to {day(finding.fix['until'])}."
    return Answer(f"Left out: {counted(finding.count, 'row')} dated far from the rest.", [dates])


def _of_wild_rows(study: Study) -> Answer:
    wild, levels = study.wild, study.full_history.on_levels
    names = [names_of(row)[0] for row in wild.iter_slices(1)] if levels.keys else [""] * wild.height
    rows = [
        f"{levels.history.nouns[row['flow']]} of {quantity(row['value'])}"
        f"{name and f' for {spoken_name(name)}'} in {levels.history.when(row['date'])}"
        f" (usually {quantity(row['usual'])})"
        for name, row in zip(names, wild.iter_rows(named=True), strict=True)
    ]
    count = wild.height
    lead = (
        f"{counted(count, 'wild row')} {verb(count, 'make')} the ratio {number(levels.ratio)}; "
        f"without {'it' if count == 1 else 'them'} it is {number(levels.without_wild_rows.ratio)}."
    )
    return Answer(lead, [f"{'It is' if count == 1 else 'They are'} {spoken_list(rows)}."])
