"""Since when?"""

import polars as pl

from bullwhip_polars.analyses.change_point import FEWEST_PERIODS, change_point
from bullwhip_polars.analyses.rolling import rolling
from bullwhip_polars.plot.style import BLUE, INK, ORANGE
from bullwhip_polars.reporting import figures
from bullwhip_polars.reporting.blocks import Figure, Finding, Section
from bullwhip_polars.reporting.charts import Axis, Mark, Row, Rows
from bullwhip_polars.reporting.study import Study, choices
from bullwhip_polars.reporting.study.change import CHANCE, Change, is_large
from bullwhip_polars.reporting.study.measure import names_of
from bullwhip_polars.reporting.study.source import KEYS, under_own_names
from bullwhip_polars.reporting.words import counted, name, number, percent, quoted, when

_TITLE = "Since when?"
_WORTH_NAMING = 0.1


def answer(study: Study) -> Section:
    whole, beside, sheets = study.whole, None, {}
    periods = whole.plain.period.times
    if whole.periods < FEWEST_PERIODS:
        need = f"That takes {periods(FEWEST_PERIODS)}, and there are {whole.periods:,}."
        finding = Finding("The history is too short to date a change.", [need])
    elif whole.kind == "group":
        rows = whole.source.ask(change_point, group_by=whole.keys)
        finding, sheets = _of_groups(study, rows), {"Changes": under_own_names(rows, whole.keys)}
    elif change := study.change:
        finding, beside = _of_change(study, change), _before_and_after(change)
        sheets = {"Changes": under_own_names(_by_series(change), whole.keys)}
    else:
        finding = Finding(f"No lasting change stands out in these {periods(whole.periods)}.")
    return Section("change", _TITLE, finding, _figures(study), beside, sheets)


def _of_change(study: Study, change: Change) -> Finding:
    before, after = (each.estimate.ratio or 0 for each in (change.before, change.after))
    date, moved = (
        when(change.date, study.whole.plain.calendar),
        "rose" if after > before else "fell",
    )
    lead = f"Around {date} the ratio {moved} from {number(before)} to {number(after)}."
    sentences = ["That is more than chance would give; the date is an estimate."]
    if study.whole.items.height > 1:
        step = (pl.col("added_after") - pl.col("added_before")) * (1 if after > before else -1)
        rows = _by_series(change).with_columns(share=step / step.clip(0).sum())
        top = rows.filter(pl.col("share").is_finite(), pl.col("share") >= _WORTH_NAMING)
        if (top := top.sort("share", descending=True, maintain_order=True).head(1)).height:
            who = quoted(name(names_of(top)[0]))
            sentences.append(f"{who} moved most, with {percent(top['share'][0])} of it.")
    return Finding(lead, sentences)


def _by_series(change: Change) -> pl.DataFrame:
    before, after = (
        side.items.select(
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


def _before_and_after(change: Change) -> Rows:
    sides = {"Before": change.before.estimate, "Since": change.after.estimate}
    rows = [
        Row(label, [Mark(ORANGE if each.side > 0 else BLUE, 0, each.ratio)], number(each.ratio))
        for label, each in sides.items()
    ]
    return Rows(rows, Axis.over([0, *(each.ratio for each in sides.values())]))


def _of_groups(study: Study, rows: pl.DataFrame) -> Finding:
    """Each group is a fresh chance of a false alarm, so each must pass a stricter test."""
    known = rows.drop_nulls(["date", "ratio_before", "ratio_after"])
    sure = known.filter(pl.col("p_value") < CHANCE / max(rows["p_value"].count(), 1))
    large = [is_large(*each) for each in sure["ratio_before", "ratio_after"].rows()]
    changed = sure.filter(pl.Series(large, dtype=pl.Boolean)).sort("p_value", maintain_order=True)
    if changed.is_empty():
        return Finding("No lasting change stands out in any group.")
    row, who = changed.row(0, named=True), quoted(name(names_of(changed.head(1))[0]))
    clearest = (
        f"The clearest is {who}: from {number(row['ratio_before'])} to "
        f"{number(row['ratio_after'])} around {when(row['date'], study.whole.plain.calendar)}."
    )
    lead = f"The ratio changed in {changed.height:,} of {counted(rows.height, 'group')}."
    return Finding(lead, [clearest])


def _figures(study: Study) -> list[Figure]:
    whole, source = study.whole, study.whole.plain
    # A window of whole seasons is steadier, but would smear a step over a year.
    season = None if study.change else choices.season_length(source.calendar)
    size = choices.window_size(whole.periods, season)
    if not size:
        return []
    windows = source.ask(rolling, size, step=1 + whole.periods // figures.MOST_POINTS)
    if not windows["ratio"].count():
        return []
    caption = (
        f"Each point is the ratio of all rows added together, over the {source.period.times(size)} "
        "up to it. Some wandering is normal; a lasting step is a change."
    )
    chart = figures.timeline(windows, {"ratio": INK}, Axis.of_ratios(windows["ratio"]))
    return [Figure("The ratio over time", caption, chart)]
