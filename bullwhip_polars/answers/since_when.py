"""Since when? The search leaves out the wild rows, since a single one would hide any change."""

import datetime as dt
from dataclasses import dataclass
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from bullwhip_polars.analyses.change_point import FEWEST_PERIODS, change_point
from bullwhip_polars.analyses.diagnose import CHANCE, LEAST_FACTOR, is_change
from bullwhip_polars.answers.measure import SLIGHT, Measure, factor
from bullwhip_polars.answers.words import KEYS, Answer, named, number, percent
from bullwhip_polars.files.messages import counted
from bullwhip_polars.numerics import evidence
from bullwhip_polars.series.options import FLOWS

_WORTH_NAMING = 0.1
_PLANTED = {2: "a doubling", 4: "a fourfold rise", 10: "a tenfold rise"}
_LEVEL = 10
"""Keeps a made-up series away from zero, where it would pass for periods with no order."""


class Change(NamedTuple):
    date: dt.date | int
    """The first period after it."""
    before: Measure
    after: Measure

    @property
    def ratios(self) -> tuple[float, float]:
        return self.before.without_wild_rows.ratio or 0, self.after.without_wild_rows.ratio or 0

    @property
    def outdates_the_history(self) -> bool:
        """Whether a bullwhip began or ended with it, long enough ago to judge the time since."""
        is_long = self.after.periods >= evidence.FEWEST_PERIODS
        return is_long and min(self.ratios) < SLIGHT <= max(self.ratios)


@dataclass(frozen=True)
class SinceWhen:
    change: Change | None
    series: pl.DataFrame | None
    """Each series before and after the change; or for groups, their rows of `change_point`."""
    answer: Answer


def since_when_of(measure: Measure) -> SinceWhen:
    if measure.periods < FEWEST_PERIODS + bool(measure.transform):
        enough = measure.history.period.times(FEWEST_PERIODS + bool(measure.transform))
        need = f"That takes {enough}, and there are {measure.periods:,}."
        return SinceWhen(None, None, Answer("The history is too short to date a change.", [need]))
    if measure.counts_groups:
        return _of_groups(measure)
    tested = _tested(measure.without_wild_rows)
    row: dict[str, Any] = next(_changes(tested, measure).iter_rows(named=True), {"date": None})
    if row["date"] is not None and row["p_value"] < CHANCE:
        date = pl.select(measure.history.calendar.date_of(pl.lit(row["date"], pl.Int64))).item()
        eve = date - (1 if isinstance(date, int) else dt.timedelta(1))
        change = Change(date, measure.but(until=eve), measure.but(since=date))
        is_known = None not in (
            change.before.without_wild_rows.ratio,
            change.after.without_wild_rows.ratio,
        )
        if is_known and factor(*change.ratios) >= LEAST_FACTOR:
            series = _by_series(change)
            return SinceWhen(change, series, _of_change(measure, change, series))
    return SinceWhen(None, None, _no_change(measure, tested, CHANCE))


def _tested(measure: Measure) -> pl.DataFrame:
    """The one series that is tested for a change, with period numbers for dates.

    For many products it is made up. It goes up and down in turn, by how much the products moved in
    that period compared with how much they usually move. Sizes of moves are used, and not their
    squares, so that a few large ones do not rule.
    """
    in_verdict = measure.series_in_verdict(measure.series)
    if in_verdict.height == 1:
        period = measure.history.calendar.period_of(pl.col("date").cast(pl.Int64)).cast(pl.Int64)
        return measure.totals_of(in_verdict)[0].with_columns(date=period)
    periods = measure.swings.periods.filter(*(pl.col(f"{flow}_usual") > 0 for flow in FLOWS))
    turn = pl.Series(np.resize([1, -1], periods.height))
    size = {flow: pl.col(f"{flow}_move") / pl.col(f"{flow}_usual") for flow in FLOWS}
    return periods.select(date="period", **{f: _LEVEL + size[f].sqrt() * turn for f in FLOWS})


def _is_made_up(measure: Measure) -> bool:
    return measure.kind == "product" and measure.series.height > 1


def _changes(rows: pl.DataFrame, measure: Measure, *keys: str) -> pl.DataFrame:
    transform = None if _is_made_up(measure) else measure.transform
    return change_point(rows, transform=transform, missing="skip", group_by=keys)


def _no_change(measure: Measure, tested: pl.DataFrame, chance: float) -> Answer:
    """Say that no change was found, and whether one would have been.

    To tell, changes of several sizes are planted in each half of the history, and looked for.
    """
    orders, power = pl.col("orders"), 0.25 if _is_made_up(measure) else 0.5
    usual = tested.select(pl.when((orders == 0).mean() <= 0.1).then(orders.mean())).item() or 0.0
    centre = pl.lit(usual)
    if measure.transform and not _is_made_up(measure):
        centre = orders.rolling_mean(5, min_samples=1, center=True)
    late = pl.int_range(pl.len()) >= pl.len() // 2
    planted = pl.concat(
        tested.with_columns(
            orders=pl.when(late == half)
            .then(centre + (orders - centre) * times**power)
            .otherwise(orders),
            times=times,
            half=half,
        )
        for times in _PLANTED
        for half in (False, True)
    )
    found = _changes(planted, measure, "times", "half").filter(pl.col("p_value") < chance)
    seen = [times for times in _PLANTED if found.filter(times=times).height == 2]
    periods = measure.history.period.times(measure.periods)
    if 2 in seen:
        where = "any group" if measure.counts_groups else f"these {periods}"
        return Answer(f"No lasting change stands out in {where}.", ["A doubling would have shown."])
    would = [f"They would have shown {_PLANTED[times]}, and did not." for times in seen[:1]]
    return Answer(
        f"It cannot be said: these {periods} could not have shown even a doubling.", would
    )


def _of_change(measure: Measure, change: Change, series: pl.DataFrame) -> Answer:
    (before, after), date = change.ratios, measure.history.when(change.date)
    moved = "rose" if after > before else "fell"
    lead = f"Around {date} the ratio {moved} from {number(before)} to {number(after)}."
    sentences = ["That is more than chance would give, but the date is an estimate."]
    sentences.append(_which_flow_moved(change))
    sentences += ["These figures are without the wild rows."] * bool(measure.wild_corrections)
    step = (pl.col("added_after") - pl.col("added_before")) * (1 if after > before else -1)
    shares = series.with_columns(share=step / step.clip(0).sum()).filter(
        pl.col("share").is_finite()
    )
    top = shares.sort("share", descending=True, maintain_order=True).head(int(series.height > 1))
    if top.height and top["share"][0] >= _WORTH_NAMING:
        sentences.append(f"{named(top)} moved most, with {percent(top['share'][0])} of it.")
    return Answer(lead, sentences)


def _which_flow_moved(change: Change) -> str:
    """How each flow's standard deviation changed. The ratio also rises if demand calms down."""
    before, after = (side.without_wild_rows.series for side in (change.before, change.after))

    def moved(flow: str) -> str:
        then, now = (sqrt(side[f"{flow}_variance"].sum()) for side in (before, after))
        if abs(now - then) <= 0.005 * then:
            return "stayed the same"
        if not then or now > 2 * then:
            return f"grew {now / then:,.1f}-fold" if then else "began"
        return f"{'grew' if now > then else 'shrank'} {percent(abs(now / then - 1))}"

    nouns = change.after.history.nouns
    orders, demand = (f"in {nouns[flow]} {moved(flow)}" for flow in ("orders", "demand"))
    swings = "Swings from one period to the next" if change.after.transform else "Swings"
    return f"{swings} {orders}, and {demand}."


def _by_series(change: Change) -> pl.DataFrame:
    before, after = (
        side.without_wild_rows.series.select(
            KEYS,
            **{f"ratio_{end}": "ratio", f"added_{end}": "difference"},
            date=pl.lit(change.date),
        )
        for end, side in (("before", change.before), ("after", change.after))
    )
    on = [*before.select(KEYS).columns, "date"]
    both = before.join(
        after, on, "full", nulls_equal=True, coalesce=True, maintain_order="left_right"
    )
    return both.select(*on, "^ratio_.*$", pl.col("^added_.*$").fill_null(0))


def _of_groups(measure: Measure) -> SinceWhen:
    """Each group is a fresh chance of a false alarm, so each must pass a stricter test."""
    rows = measure.history.ask(change_point, group_by=measure.keys, transform=measure.transform)
    tests = max(rows["p_value"].count(), 1)
    changed = rows.filter(
        is_change(pl.col("p_value") * tests, pl.col("ratio_before"), pl.col("ratio_after"))
    ).sort("p_value", maintain_order=True)
    if changed.is_empty():
        return SinceWhen(None, rows, _no_change(measure, _tested(measure), CHANCE / tests))
    row = changed.row(0, named=True)
    clearest = (
        f"The clearest is {named(changed[:1])}: from {number(row['ratio_before'])} to "
        f"{number(row['ratio_after'])} around {measure.history.when(row['date'])}."
    )
    lead = f"The ratio changed in {changed.height:,} of {counted(rows.height, 'group')}."
    return SinceWhen(None, rows, Answer(lead, [clearest]))
