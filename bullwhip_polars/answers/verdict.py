"""Is there a bullwhip?"""

from math import sqrt
from typing import Literal, NamedTuple

import polars as pl

from bullwhip_polars.answers.measure import SLIGHT, Measure
from bullwhip_polars.answers.period import Reason
from bullwhip_polars.answers.words import (
    Answer,
    does,
    named,
    number,
    opening,
    quantity,
    widely,
)
from bullwhip_polars.files.messages import counted
from bullwhip_polars.numerics.evidence import FEWEST_PERIODS
from bullwhip_polars.series.options import FLOWS

Code = Literal["bullwhip", "some_products", "none", "unclear", "mend_data"]

MOST_NAMED = 5
_ONE_IN_40 = 1.96
_WHY_THAT_PERIOD = {
    "order_dates": ", as that is how often orders are dated",
    "order_cycle": ", as that is how often most orders are placed",
}


class Verdict(NamedTuple):
    code: Code
    answer: Answer

    @property
    def calls_for_action(self) -> bool:
        return self.code in ("bullwhip", "some_products")


def verdict_of(
    measure: Measure, reason: Reason, since: str | None, *, is_unsettled: bool, is_doubted: bool
) -> Verdict:
    """The verdict. `is_unsettled` if a fault in the data could overturn it, and `is_doubted` if
    another period or the season gives a higher ratio."""
    if measure.ratio is None:
        return Verdict("mend_data", Answer("There is no ratio.", [_why_none(measure)]))
    code = _code(measure, is_doubted)
    size, *sentences = _of_groups(measure) if measure.counts_groups else _of_one(measure)
    by = f"It is measured by {measure.history.period.one}{_WHY_THAT_PERIOD.get(reason, '')}."
    if is_unsettled:
        lead = "It cannot be said yet: the warning above could overturn this number."
        return Verdict("mend_data", Answer(lead, [size, *sentences, by]))

    when, found, estimate = (
        f", since {since}" if since else "",
        measure.amplifiers,
        measure.estimate,
    )
    if code == "some_products":
        few = named(found) if found.height <= MOST_NAMED else counted(found.height, measure.kind)
        overall = "Not overall" if (estimate.high or 2) <= SLIGHT else "Not clearly overall"
        lead = f"{overall}{when}, but there is one in {few}."
        return Verdict(
            code, Answer(lead, [f"Overall, {size[0].lower()}{size[1:]}", *sentences, by])
        )
    if code == "unclear":
        because = ", given the warning above" * is_doubted
        return Verdict(code, Answer(f"It is unclear{when}{because}.", [size, *sentences, by]))
    is_slight = code == "bullwhip" and not measure.counts_groups and (estimate.high or 2) <= SLIGHT
    word = "No" if code == "none" else "Yes, a slight one" if is_slight else "Yes"
    return Verdict(code, Answer(f"{word}{when}. {size}", [*sentences, by]))


def _code(measure: Measure, is_doubted: bool) -> Code:
    """Both yes and no need evidence: no means that a ratio worth acting on is ruled out."""
    found, typical = measure.amplifiers.height, measure.without_wild_rows
    if measure.counts_groups:
        judged = measure.swings.series.drop_nulls("ratio")
        if 2 * found > judged.height or _are_most_high(judged["ratio"]):
            return "bullwhip"
        calm = (pl.col("ratio_high") <= SLIGHT) | (pl.col("ratio") == 0)
        is_calm = judged.select(calm.fill_null(False).all()).item()
    else:
        if typical.estimate.amplifies:
            return "bullwhip"
        is_calm = (typical.estimate.high or 2) <= SLIGHT or typical.ratio == 0
    if found:
        return "some_products"
    return "none" if is_calm and not is_doubted and typical.periods >= FEWEST_PERIODS else "unclear"


def _are_most_high(ratios: pl.Series) -> bool:
    """A sign test: groups that are each too short to judge may be too many for chance."""
    high, count = int((ratios > SLIGHT).sum()), len(ratios)
    return count > 0 and (high - 0.5 - count / 2) / sqrt(count / 4) > _ONE_IN_40


def _of_one(measure: Measure) -> list[str]:
    nouns, typical = measure.history.nouns, measure.without_wild_rows
    ratio, low, high = typical.estimate
    assert ratio is not None
    if ratio == 0:
        return [f"There are no swings at all in {nouns['orders']}."]
    size = f"{does(nouns['orders'], 'swing')} {widely(ratio)} {nouns['demand']}"
    size += f" from one {measure.history.period.one} to the next" * bool(measure.transform)
    size = f"Without the wild rows, {size}." if measure.wild_corrections else f"{opening(size)}."
    what = f"That is a bullwhip ratio of {number(ratio)}"
    what += ", product by product" * (measure.kind == "product" and measure.series.height > 1)
    if low is None or high is None:
        few = measure.history.period.times(measure.periods)
        return [size, f"{what}, but {few} are too few to tell it from chance."]
    if number(low) == number(high):
        return [size, f"{what}."]
    if low <= 1 and high > SLIGHT:
        return [size, f"{what}, but it could be anything from {number(low)} to {number(high)}."]
    return [size, f"{what}, very likely between {number(low)} and {number(high)}."]


def _of_groups(measure: Measure) -> list[str]:
    nouns, ratios = measure.history.nouns, measure.series["ratio"].drop_nulls().sort()
    found, groups = measure.amplifiers.height, counted(len(ratios), "group")
    clearly = "clearly "
    if 2 * found <= len(ratios) and _are_most_high(ratios):
        found, clearly = int((ratios > 1).sum()), ""
    where = "all" if found == len(ratios) else f"{found:,} of" if found else "none of"
    swing = opening(does(nouns["orders"], "swing"))
    return [
        f"{swing} {clearly}more than {nouns['demand']} in {where} {groups}.",
        f"The bullwhip ratio runs from {number(ratios[0])} to {number(ratios[-1])}, and is "
        f"{number(measure.ratio)} in the middle group.",
    ]


def _why_none(measure: Measure) -> str:
    series, one = measure.series, measure.history.period.one
    if not measure.periods or series.is_empty():
        return (
            f"No {one} is left to measure. The rows may be empty, lie outside the chosen dates, "
            "or cover their period only in part."
        )
    if infinite := [flow for flow in FLOWS if series[f"{flow}_variance"].has_nulls()]:
        return f"A quantity of {infinite[0]} is infinite or too large, so it has no variance."
    if measure.periods == 1:
        return f"The data covers only one {one}, so nothing can vary."
    if series["demand_variance"].sum() > 0:
        return "Demand varies so little beside orders that the ratio is too large to hold."
    level = quantity(series["demand_mean"][0]) if series.height == 1 else "the same"
    return f"Demand is {level} in every {one}, so there is no swing to compare orders with."
