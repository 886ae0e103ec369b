"""Why? The parts of `causes`, added up over the series.

They describe levels, even where a trend has put the verdict on changes.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from bullwhip_polars.analyses.causes import causes_of
from bullwhip_polars.analyses.season import seasonality
from bullwhip_polars.answers.cures import CAUSES, Cause, cause_of
from bullwhip_polars.answers.measure import VARIANCES, Measure, beside, matching
from bullwhip_polars.answers.period import FEWEST_CYCLES, season_length
from bullwhip_polars.answers.request import Request
from bullwhip_polars.answers.stock import Supply
from bullwhip_polars.answers.verdict import Verdict
from bullwhip_polars.answers.where import Where
from bullwhip_polars.answers.words import (
    KEYS,
    Answer,
    columns,
    does,
    named,
    opening,
    option,
    percent,
)
from bullwhip_polars.numerics.causes import PARTS
from bullwhip_polars.numerics.least_squares import ONE_IN_1000, deviate

MOST_CELLS = 2**18
"""Series times periods. Past this, causes are fitted on a sample, as they are slow."""
FEWEST_FITTED = 1500
NOTHING = 0.005

CAUSE_COLUMNS = (*PARTS, "cause", "order_interval", "order_multiple", "pattern", "pattern_date")
_WORTH_NAMING, _SEASONAL, _MOST = 0.1, 0.3, 0.5


@dataclass(frozen=True)
class Why:
    fitted: pl.DataFrame
    """The keys and the columns of `causes`. In a sample, each series `stands_for` several.
    `explaining` is the `pattern`, if that can account for extra swing."""
    parts: dict[str, float]
    """What each cause adds to the ratio of levels."""
    cause: str | None
    share: float | None
    pattern: str | None
    answer: Answer


def why_of(
    measure: Measure,
    verdict: Verdict,
    where: Where,
    supply: Supply | None,
    request: Request,
    season: int | None,
) -> Why:
    levels = measure.on_levels
    fitted = _fit(levels, where, request)
    parts = _parts(levels, fitted)
    if verdict.code == "some_products" or (measure.counts_groups and measure.amplifiers.height):
        rows = matching(fitted, measure.amplifiers)
        whose = f" in {named(where.leaders)}" if rows.height == 1 else " in those that amplify"
    elif (measure.ratio or 0) > 1.01:
        rows, whose = fitted, ""
    else:
        return Why(fitted, parts, None, None, None, _nothing_to_explain(measure, verdict))

    # Groups stand apart, so each counts the same however much it adds.
    added = pl.sum_horizontal(pl.col(PARTS).clip(0))
    weight = pl.col("stands_for") * (
        1 / added if measure.counts_groups else pl.col("demand_variance")
    )
    rows = rows.with_columns(weight=weight).filter(pl.col("weight").is_finite())
    sums = rows.select((pl.col(PARTS) * pl.col("weight")).sum().clip(0)).row(0, named=True)
    if not (total := sum(sums.values())):
        return Why(fitted, parts, None, None, None, Answer("No cause stands out."))
    shares = {part: sums[part] / total for part in sorted(sums, key=lambda part: -sums[part])}
    patterns = _patterns(rows) if sums["unexplained"] else {}
    cause, pattern = next(iter(shares)), next(iter(patterns), None)
    answer = _explained(shares, patterns, whose, request)
    if cause == "unexplained" and (seasonal := _seasonal_gap(levels, rows, season)):
        answer = Answer(answer.lead, [answer.sentences[0], seasonal, *answer.sentences[1:]])
    if not verdict.calls_for_action:
        answer = Answer(answer.lead, [*answer.sentences, "It may all be chance."])
    if supply and supply.short_deliveries:
        short = supply.short_deliveries
        leads = supply.is_widespread
        both = (short, answer) if leads else (answer, short)
        answer = Answer(both[0].lead, [*both[0].sentences, both[1].lead, *both[1].sentences[:1]])
    return Why(fitted, parts, cause, shares[cause], pattern, answer)


def described(cause: str | None, pattern: str | None, drivers: list[str]) -> Cause:
    """The words for a cause, with the drivers' own names filled in."""
    found = cause_of(cause, pattern)
    if cause != "drivers":
        return found
    meaning = found.meaning.format(drivers=columns(drivers) or "prices or promotions")
    return found._replace(label=opening(columns(drivers) or found.label), meaning=meaning)


def _fit(levels: Measure, where: Where, request: Request) -> pl.DataFrame:
    falls_short = pl.col("orders_mean").abs() < pl.col("demand_mean").abs()
    series = levels.series.select(
        KEYS, *VARIANCES, "difference", stands_for=1.0, falls_short=falls_short
    )
    size = max(MOST_CELLS // max(levels.periods, 1), FEWEST_FITTED)
    is_sampled = not request.whole_lists and series.height > size
    if is_sampled:
        sure = pl.concat(
            [where.shown.select(KEYS), levels.series_in_verdict(levels.series).head(1).select(KEYS)]
        )
        series = _sample(beside(series, sure.unique().with_columns(sure=True)), size, levels)
    found = levels.of_some(
        series if is_sampled else None,
        lambda panel: causes_of(panel).select("series", *CAUSE_COLUMNS),
        drivers=request.drivers,
    )
    # Scaling orders down shrinks their variance, so a steady shortfall explains no extra swing.
    adds_nothing = (pl.col("pattern") == "surplus") & pl.col("falls_short")
    return beside(series, found).with_columns(explaining=pl.when(~adds_nothing).then("pattern"))


def _sample(series: pl.DataFrame, size: int, measure: Measure) -> pl.DataFrame:
    """Sample about `size` series, at even steps down the ranking by added variance.

    A product's chance grows with its variance, so all large ones are taken.
    """
    weight = pl.col("stands_for") if measure.counts_groups else pl.sum_horizontal(VARIANCES)
    chance = pl.when("sure").then(1.0).otherwise((size * weight / weight.sum()).clip(0, 1))
    reached = chance.cum_sum().floor()
    return (
        series.sort("difference", descending=True, nulls_last=True, maintain_order=True)
        .with_columns(
            stands_for=pl.when((chance == 1) | (reached > reached.shift())).then(1 / chance)
        )
        .drop_nulls("stands_for")
        .drop("sure")
    )


def _parts(levels: Measure, fitted: pl.DataFrame) -> dict[str, float]:
    in_verdict = levels.series_in_verdict(levels.series)
    demand = in_verdict["demand_variance"].sum()
    weight = pl.col("demand_variance") * pl.col("stands_for") ** int(not levels.counts_groups)
    sums = matching(fitted, in_verdict).select((pl.col(PARTS) * weight).sum()).row(0, named=True)
    # Where demand never varies there is no ratio to split, but the orders still count.
    sums["unexplained"] += in_verdict.filter(pl.col("ratio").is_null())["difference"].sum()
    # A sample misses the true sum by a little. That is shared among the parts by their size.
    missed, size = (
        in_verdict["difference"].sum() - sum(sums.values()),
        sum(map(abs, sums.values())) or 1,
    )
    return {part: (each + missed * abs(each) / size) / demand for part, each in sums.items()}


def _patterns(rows: pl.DataFrame) -> dict[str, float]:
    """Each one's share of what is unexplained, the largest first."""
    rows = rows.drop_nulls("pattern").filter(pl.col("unexplained") > 0)
    size = (pl.col("unexplained") * pl.col("weight")).sum()
    sizes = {
        name: own.select(size).item()
        for (name,), own in rows.group_by("explaining", maintain_order=True)
    }
    whole = sum(sizes.values())
    # Orders that run below demand have no pattern to name, and may outweigh those that do.
    if sizes.pop(None, 0) > max(sizes.values(), default=0):
        return {}
    return {str(name): sizes[name] / whole for name in sorted(sizes, key=lambda name: -sizes[name])}


def _seasonal_gap(levels: Measure, rows: pl.DataFrame, season: int | None) -> str | None:
    """A sentence, if the most unexplained series strays from demand at fixed times of a season.

    The patterns see lags of at most 16 periods, so they take a yearly shutdown for erratic orders.
    """
    calendar = levels.history.calendar
    if not season or levels.periods < FEWEST_CYCLES * season:
        return None
    top = rows.sort(pl.col("unexplained") * pl.col("weight"), maintain_order=True).tail(1)
    gaps = levels.totals_of(top)[0].select(
        date=calendar.period_of(pl.col("date").cast(pl.Int64)),
        demand="demand",
        orders=pl.col("orders") - pl.col("demand"),
    )
    found = seasonality(gaps, season, missing="skip")
    periods, share = found.select("periods", "orders_seasonal_share").row(0)
    if share is None or periods < FEWEST_CYCLES * season:
        return None
    # An F test of the seasonal means, and their share less what chance would give them.
    fitted, left = season - 1, periods - season
    errors = deviate(np.array(share / fitted / max((1 - share) / left, 1e-12)), fitted, left)
    share = 1 - (1 - share) * (periods - 1) / left
    if errors < ONE_IN_1000 or share < _SEASONAL:
        return None
    whose = f"In {named(top)}, " if levels.series.height > 1 else ""
    cycle = f"{season} periods"
    if season == season_length(calendar):
        cycle = "week" if calendar.days == 1 else "year"
    return (
        f"{whose}{percent(share)} of the gap between orders and demand repeats every {cycle}: "
        "look for closures, or stock that is built ahead."
    )


def _explained(
    shares: dict[str, float], patterns: dict[str, float], whose: str, request: Request
) -> Answer:
    """Name the main cause. An unexplained part goes by its pattern, at that one's share."""
    sizes = {described(part, None, request.drivers): share for part, share in shares.items()}
    main = next(iter(sizes))
    rest = sizes.pop(CAUSES["unexplained"])
    shaped = {cause_of(None, pattern): rest * share for pattern, share in patterns.items()}
    if main is CAUSES["unexplained"] and max(shaped.values(), default=0) > max(sizes.values()):
        main = next(iter(shaped))
    sizes |= shaped
    share = sizes.pop(main, rest)
    label = f"{main.label[0].lower()}{main.label[1:]}: " * (main is not CAUSES["unexplained"])
    sentences = [
        f"That makes {'all' if share > 0.995 else percent(share)} of the extra swing{whose}."
    ]
    others = sorted(shaped if not label else sizes, key=lambda cause: -sizes[cause])[:2]
    if named_too := [
        f"{one.meaning} ({percent(sizes[one])})" for one in others if sizes[one] >= _WORTH_NAMING
    ]:
        sentences.append(f"{'Next' if label else 'Among them'}: {', and '.join(named_too)}.")
    if main is cause_of(None, "erratic") and not request.drivers:
        sentences.append(f"If you have prices or promotions, name them with {option('drivers')}.")
    return Answer(
        f"{'Mostly' if share > _MOST else 'Above all,'} {label}{main.meaning}.", sentences
    )


def _nothing_to_explain(measure: Measure, verdict: Verdict) -> Answer:
    orders, demand = (measure.history.nouns[flow] for flow in ("orders", "demand"))
    overall = " overall" * (measure.series.height > 1)
    if verdict.code == "unclear":
        return Answer(f"There is nothing to explain so far: no extra swing shows{overall}.")
    if (measure.ratio or 0) < 0.99:
        return Answer(f"There is nothing to explain: {does(orders, 'smooth')} {demand}{overall}.")
    return Answer(f"There is nothing to explain: {does(orders, 'follow')} {demand}{overall}.")
