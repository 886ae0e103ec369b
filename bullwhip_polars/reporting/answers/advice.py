"""What to do next."""

from bullwhip_polars.reporting.answers import policies, ranking
from bullwhip_polars.reporting.answers.cures import CAUSES
from bullwhip_polars.reporting.sections.quality import NAMES
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.study.doubts import disagree
from bullwhip_polars.reporting.words import listed, name, opening, quoted, when


def next_step(study: Study) -> str:
    if study.now.estimate.ratio is None:
        return "See the data check below, mend the data or the settings, and run this again."
    if doubt := study.unsettled:
        if fix := doubt.finding.fix:
            settings = " and ".join(study.origin.spelling.spell(*each) for each in fix.items())
            return f"Before changing any order, set {settings} and run this again."
        return (
            f"Look into the warning above ({NAMES[doubt.finding.code]}) before changing any "
            "order. The data check below says how. Then run this again."
        )
    steps = [*_rows_to_check(study), *_other_view(study)]
    if cures := _cures(study):
        return " ".join([*steps, *_change(study), *cures, *_policy(study)])
    if steps:
        return " ".join([*steps, "Otherwise nothing needs doing."])
    if study.now.estimate.by_chance and study.now.estimate.side > 0:
        wait = "Nothing needs doing on this evidence. Measure again when there is more history."
        return " ".join([wait, *_policy(study, "If swings are costly, try")])
    return "Nothing needs doing: orders do not amplify demand."


def _cures(study: Study) -> list[str]:
    """For the series that add most, unless what they add may be chance."""
    amplifies = study.now.estimate.amplifies
    everywhere = study.now.kind == "group" and all(each.amplifies for each in study.now.estimates)
    if study.ranking.height == 1 or everywhere or ranking.is_spread_thin(study):
        main = max(study.parts, key=study.parts.__getitem__)
        across = f"For all {study.now.kind}s, " * (study.ranking.height > 1)
        return [opening(f"{across}{CAUSES[main].cure}.")] if amplifies else []
    by_cure: dict[str, list[str]] = {}
    for label, row in (ranking.leaders if amplifies else ranking.clear_leaders)(study).items():
        by_cure.setdefault(ranking.cure_of(row), []).append(quoted(name(label)))
    return [f"For {listed(labels)}, {cure}." for cure, labels in by_cure.items()]


def _other_view(study: Study) -> list[str]:
    stands = study.now.estimate.ratio or 0
    for view in study.views:
        if disagree(stands, view.ratio) and view.ratio > stands:
            if view.kind == "week":
                setting = study.origin.spelling.spell("every", "1w")
                return [f"If you plan by week, set {setting} and run this again."]
            start = f", starting with {quoted(name(view.leader))}" if view.leader else ""
            return [
                f"Apart from the {view.kind}, orders may swing more than demand. Review how "
                f"they answer surprises in demand{start}."
            ]
    return []


def _rows_to_check(study: Study) -> list[str]:
    if study.mended:
        return ["Get the missing rows, and run this again."]
    named = (each.finding.series for each in study.doubts if each.matters)
    first = dict.fromkeys(quoted(name(series[0])) for series in named if series)
    return [f"Check the rows of {listed(list(first))}."] if first else []


def _change(study: Study) -> list[str]:
    change = study.change
    if change is None or (change.after.estimate.ratio or 0) < (change.before.estimate.ratio or 0):
        return []
    return [f"Find out what changed around {when(change.date, study.now.plain.calendar)}."]


def _policy(study: Study, verb: str = "Try") -> list[str]:
    if study.policies is None or not study.policies.best.get("improves"):
        return []
    smoothing = study.policies.best["smoothing"]
    return [f"{verb} smoothing {smoothing:g}: {policies.meaning(smoothing)}."]
