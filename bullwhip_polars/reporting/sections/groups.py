"""Which of the `group_by` groups amplify their demand?"""

import polars as pl

from bullwhip_polars.analyses.ratio import ratio
from bullwhip_polars.analyses.season import seasonality
from bullwhip_polars.analyses.time import time_aggregation
from bullwhip_polars.plot.rows import labels
from bullwhip_polars.reporting import intervals
from bullwhip_polars.reporting.blocks import Figure, Finding, Grid, Section
from bullwhip_polars.reporting.choices import FEWEST_BUCKETS
from bullwhip_polars.reporting.clocks import CONFIDENCE, Estimate
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.words import NO_FIGURE, columns, counted, listed, number, quoted

_MOST_SHOWN = 20


def section(study: Study) -> Section | None:
    if not (keys := study.request.groups):
        return None
    groups = study.source.ask(ratio, confidence=CONFIDENCE, group_by=keys)
    if groups.is_empty():
        return None
    every = [Estimate(*row) for row in groups.select("ratio", "ratio_low", "ratio_high").rows()]
    # A short series reaches a high ratio by chance, so it ranks after the others.
    top = (
        groups.select("ratio", short=pl.col("periods") < FEWEST_BUCKETS)
        .with_row_index()
        .sort(pl.col("ratio").is_null(), "short", -pl.col("ratio"), "index")["index"]
        .head(_MOST_SHOWN)
    )
    names = labels(row[: len(keys)] for row in groups[top].rows())
    shown = {name: every[at] for name, at in zip(names, top, strict=True)}

    cells = {
        columns(keys): names,
        "Periods measured": [f"{periods:,}" for periods in groups["periods"][top]],
        f"Ratio by {study.period.one}": [number(found.ratio) for found in shown.values()],
        "95% interval": [found.interval or NO_FIGURE for found in shown.values()],
    }
    header, values = list(cells), list(cells.values())
    for name, figures in _other_ratios(study).items():
        header.append(name)
        values.append([number(figure) for figure in figures[top]])
    which = (
        f"The {_MOST_SHOWN} highest ratios of {groups.height:,} groups."
        if groups.height > _MOST_SHOWN
        else "Highest ratio first."
    )
    blocks: list[Figure | Grid] = [
        Figure(
            f"Each group's ratio by {study.period.one}",
            f"{which} Bars are 95% intervals.",
            intervals.across(shown),
        ),
        Grid("The figures", which, header, list(zip(*values, strict=True))),
    ]
    return Section("groups", f"By {columns(keys)}", _finding(study, every, shown), blocks)


def _other_ratios(study: Study) -> dict[str, pl.Series]:
    """Each has a row for every group, in the order that `ratio` gives them."""
    ask, keys, found = study.source.ask, study.request.groups, {}
    if clock := study.telling:
        buckets = ask(time_aggregation, clock.row["bucket"], group_by=keys)
        enough = pl.col("buckets") >= min(FEWEST_BUCKETS, clock.row["buckets"])
        found[f"Ratio by {clock.span.one}"] = buckets.select(
            pl.when(enough).then("ratio_aggregated")
        ).to_series()
    if study.season and study.periods >= 2 * study.season:
        adjusted = ask(seasonality, study.season, group_by=keys)
        found["Seasonally adjusted"] = adjusted["ratio_adjusted"]
    return found


def _finding(study: Study, every: list[Estimate], shown: dict[str, Estimate]) -> Finding:
    above, below = (sum(e.clear and e.side == side for e in every) for side in (1, -1))
    none = sum(estimate.ratio is None for estimate in every)
    unclear = len(every) - above - below - none
    tally = {"clearly above 1": above, "clearly below 1": below, "too close to call": unclear}
    parts = [f"{verdict} in {counted(count, 'group')}" for verdict, count in tally.items() if count]
    sentences = [f"The ratio by {study.period.one} is {listed(parts)}."] if parts else []
    if none:
        sentences.append(f"There is no ratio for {counted(none, 'group')}.")
    keys = columns(study.request.groups)
    name, highest = next(iter(shown.items()))
    if highest.ratio is not None and len(every) > 1:
        sentences.append(f"Top of the list is {keys} {quoted(name)}, at {highest}.")
    if above and len(every) > _MOST_SHOWN:
        sentences.append("Among so many groups, some will look clear by chance.")
    sentences.append(
        f"Here each {keys} is measured on its own; the rest of the report adds them together."
    )
    lead = (
        f"Orders clearly swing more than demand in {above:,} of {counted(len(every), 'group')}."
        if above
        else "In no group do orders clearly swing more than demand."
    )
    if none == len(every):
        return Finding("No group has a ratio.", sentences[-1:], NO_FIGURE, "ratio by group")
    return Finding(
        lead, sentences, f"{above:,}", f"of {counted(len(every), 'group')} clearly above 1"
    )
