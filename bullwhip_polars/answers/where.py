"""Where? Series are ranked by the variance that they add: that of orders less that of demand."""

from dataclasses import dataclass
from math import inf

import polars as pl

from bullwhip_polars.answers.measure import Measure, beside
from bullwhip_polars.answers.verdict import MOST_NAMED, Verdict
from bullwhip_polars.answers.words import (
    KEYS,
    Answer,
    columns,
    named,
    names_of,
    number,
    option,
    percent,
    spoken_list,
    spoken_name,
    verb,
)
from bullwhip_polars.files.messages import counted
from bullwhip_polars.numerics.evidence import FEWEST_PERIODS
from bullwhip_polars.series.moments import NOISE

MOST_SHOWN = 10

_MOST_LEADERS = 3
_HALF, _SPREAD_THIN = 0.5, 0.1
_SIZES_APART = 100


@dataclass(frozen=True)
class Where:
    ranking: pl.DataFrame
    """Every series, with whether it clearly `amplifies`, and its `share` of all that is added.
    The share is null for a series that adds nothing."""
    shown: pl.DataFrame
    """The first few that are worth a look."""
    leaders: pl.DataFrame
    """The series to start with. Empty if no handful drives it, or nothing calls for action."""
    answer: Answer


def where_of(measure: Measure, verdict: Verdict) -> Where:
    added = pl.when(pl.col("difference") > NOISE * pl.col("demand_variance")).then("difference")
    ranking = (
        beside(
            measure.swings.series, measure.amplifiers.select(KEYS, amplifies=pl.col("periods") > 0)
        )
        .with_columns(pl.col("amplifies").fill_null(False), share=added / added.sum())
        .sort("difference", descending=True, nulls_last=True, maintain_order=True)
    )
    adders, nobody = ranking.drop_nulls("share"), ranking.clear()
    if ranking.height == 1:
        return Where(ranking, nobody, nobody, _only_one(measure))
    if adders.is_empty():
        lead = f"Nowhere: none of the {counted(ranking.height, measure.kind)} adds to the swings."
        return Where(ranking, nobody, nobody, Answer(lead))

    clear = adders.filter("amplifies")
    if verdict.code == "some_products" and clear.height:
        leaders = clear.head(MOST_NAMED)
        answer = _of_amplifiers(measure, leaders, clear.height)
        shown = clear.head(MOST_SHOWN)
    else:
        before = pl.col("share").cum_sum() - pl.col("share")
        leaders = adders.filter(before < _HALF).head(_MOST_LEADERS)
        # Leaders must hold twice an even share, a bound that is kept between 10% and 50%.
        enough = min(max(2 * leaders.height / ranking.height, _SPREAD_THIN), _HALF)
        leaders = leaders if leaders["share"].sum() >= enough else nobody
        answer = _of_shares(measure, verdict, adders, leaders)
        shown = adders.head(MOST_SHOWN)
    answer = Answer(answer.lead, [*answer.sentences, *_cautions(measure, adders)])
    return Where(ranking, shown, leaders if verdict.calls_for_action else nobody, answer)


def _of_amplifiers(measure: Measure, leaders: pl.DataFrame, count: int) -> Answer:
    of = f"{count:,} of {counted(measure.series.height, measure.kind)}"
    sentences = [f"{of} clearly {verb(count, 'amplify')}, allowing for how many were tested."]
    return Answer(f"Start with {_with_ratios(leaders)}.", sentences)


def _of_shares(
    measure: Measure, verdict: Verdict, adders: pl.DataFrame, leaders: pl.DataFrame
) -> Answer:
    if leaders.is_empty():
        half = counted(int((adders["share"].cum_sum() < _HALF).sum()) + 1, measure.kind)
        lead = f"No handful drives it: half of the extra swing takes {half}."
    else:
        share = min(float(leaders["share"].sum()), 0.999)
        part = "all" if leaders.height == adders.height else percent(share)
        lead = f"{named(leaders)} {verb(leaders.height, 'account')} for {part} of the extra swing."
    count, total = measure.amplifiers.height, counted(measure.series.height, measure.kind)
    how_many = "All" if adders.height == measure.series.height else f"{adders.height:,} of"
    above = f"{how_many} {total} {verb(adders.height, 'have', 'has')} a ratio above 1"
    if not count:
        alone = "on its own none is beyond chance" if adders.height > 1 else "that may be chance"
        if verdict.calls_for_action:
            return Answer(lead, [f"{above}, though {alone}."])
        most = f"{_with_ratios(adders[:1])} adds most."
        return Answer("Nowhere that is clear.", [f"{above}, but {alone}.", most])
    sentences = [
        f"{above}, {'all' if count >= adders.height > 1 else f'{count:,}'} of them clearly."
    ]
    # A few series that clearly amplify are named, however small. Of many, only the worst are.
    others = adders.slice(leaders.height).filter("amplifies")
    if count > MOST_NAMED:
        usual = max(leaders["ratio"].fill_null(0).to_list(), default=inf)
        others = others.filter(pl.col("ratio") > 2 * usual).top_k(2, by="ratio")
    if others.height:
        sentences.append(
            f"Smaller, but clear: {_with_ratios(others.sort('ratio', descending=True))}."
        )
    return Answer(lead, sentences)


def _with_ratios(series: pl.DataFrame) -> str:
    pairs = zip(names_of(series), series["ratio"], strict=True)
    return spoken_list([f"{spoken_name(name)} (ratio {number(ratio)})" for name, ratio in pairs])


def _only_one(measure: Measure) -> Answer:
    if measure.keys:
        return Answer(f"There is only one {columns(measure.keys)}.")
    advice = f"To rank products, name their column with {option('product')}."
    return Answer("This is one series.", [advice])


def _cautions(measure: Measure, adders: pl.DataFrame) -> list[str]:
    found, size = [], pl.col("demand_mean").abs()
    if not measure.transform and adders.select(size.max() > _SIZES_APART * size.median()).item():
        found.append("Their sizes differ widely: this holds only if all are in the same unit.")
    if measure.periods < FEWEST_PERIODS:
        few = measure.history.period.times(measure.periods)
        found.append(f"Over only {few}, their order is mostly chance.")
    return found
