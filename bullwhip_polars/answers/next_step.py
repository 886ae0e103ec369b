"""What to do next: mend the data, then the supply, then the ordering."""

from bullwhip_polars.analyses.check.wording import WORDING, words_for
from bullwhip_polars.answers.cures import cause_of, cure_of
from bullwhip_polars.answers.measure import beside
from bullwhip_polars.answers.study import Study
from bullwhip_polars.answers.words import (
    KEYS,
    names_of,
    opening,
    option,
    options,
    spoken_list,
    spoken_name,
)
from bullwhip_polars.errors import current_caller

_MAY_AMPLIFY = 2
_MOST_CURED = 3
_LONG_HISTORY = 500


def next_step(study: Study) -> str:
    if study.verdict.code == "mend_data":
        return _mend(study)
    steps = [*_rows_to_check(study), *_supply(study), *_other_view(study)]
    if study.verdict.calls_for_action:
        return " ".join([*steps, *_change(study), *_cures(study), *_policy(study)])
    if study.verdict.code == "unclear":
        return " ".join(steps if study.view else [*steps, _measure_again(study)])
    if suspects := _suspects(study):
        steps.append(f"Watch {suspects}, where a high ratio may or may not be chance.")
    return " ".join([*steps, "Otherwise nothing needs doing." if steps else "Nothing needs doing."])


def _mend(study: Study) -> str:
    if not (faults := [each for each in study.faults if each.overturns and each is not study.gap]):
        if study.wild.height:
            return "Check the wild rows before changing any order. Then run this again."
        return "Mend the data or the settings, and run this again."
    finding = faults[0].finding
    if finding.fix:
        return f"Before changing any order, set {options(finding.fix)} and run this again."
    name, advice = WORDING[finding.code, ""].name, words_for(finding, current_caller()).advice
    name = name.removeprefix("a ").removeprefix("an ")
    return f"Before changing any order, look into the {name}, and run this again. {advice}"


def _measure_again(study: Study) -> str:
    """A long history that is still unclear more likely mixes different times than lacks data."""
    how = "with more history"
    if study.now.periods >= _LONG_HISTORY:
        how = f"on the recent part alone, with {option('since')}"
    return f"Change no ordering rule on this evidence, and measure again {how}."


def _rows_to_check(study: Study) -> list[str]:
    steps = ["Check the wild rows."] * bool(study.wild.height)
    steps += ["Get the missing rows, and run this again."] * bool(study.gap)
    faults = (each.finding for each in study.faults if each.matters and each is not study.gap)
    names = dict.fromkeys(spoken_name(each.series[0]) for each in faults if each.series)
    return steps + [f"Check the rows of {spoken_list(list(names))}."] * bool(names)


def _supply(study: Study) -> list[str]:
    if study.supply is None or study.supply.short_deliveries is None:
        return []
    return [
        "Start with the supply: find out why orders go unfilled, and keep them open until they are."
    ]


def _other_view(study: Study) -> list[str]:
    if (view := study.view) is None or view.ratio < view.stands:
        return []
    if view.code == "period_matters":
        return [f"If you plan by week, set {option('every', '1w')} and run this again."]
    start = f", starting with {spoken_name(view.leader)}" if view.leader else ""
    return [f"Review how orders answer surprises in demand{start}."]


def _change(study: Study) -> list[str]:
    if (change := study.change) is None or change.ratios[1] < change.ratios[0]:
        return []
    return [f"Find out what changed around {study.full_history.history.when(change.date)}."]


def _cures(study: Study) -> list[str]:
    assert study.questions is not None
    why, leaders = study.questions.why, study.questions.where.leaders
    if why.pattern == "surplus" and _supply(study):  # The orders that go unfilled are the surplus.
        return []
    if leaders.is_empty() or (study.now.counts_groups and study.verdict.code == "bullwhip"):
        across = f"across the {study.now.kind}s, " * (study.now.series.height > 1)
        return [opening(f"{across}{cause_of(why.cause, why.pattern).cure}.")]
    leaders = leaders.head(_MOST_CURED)
    by_cure: dict[str, list[str]] = {}
    rows = beside(leaders.select(KEYS), why.fitted)
    wild = {*names_of(study.wild)} if study.wild.height else set()
    for name, row in zip(names_of(leaders), rows.iter_rows(named=True), strict=True):
        if name not in wild:
            by_cure.setdefault(cure_of(row), []).append(spoken_name(name))
    return [f"For {spoken_list(names)}, {cure}." for cure, names in by_cure.items()]


def _policy(study: Study) -> list[str]:
    assert study.questions is not None
    return ["Then try the new ordering rule."] * bool(study.questions.what_helps.advice)


def _suspects(study: Study) -> str:
    series = study.now.series
    high = series.filter(series["ratio"] >= _MAY_AMPLIFY).sort("difference", descending=True)
    return (
        spoken_list([spoken_name(name) for name in names_of(high.head(3))]) if high.height else ""
    )
