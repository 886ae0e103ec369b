"""Which of the `group_by` groups amplify their demand?"""

import polars as pl

from bullwhip_polars.analyses.season import seasonality
from bullwhip_polars.analyses.time import time_aggregation
from bullwhip_polars.reporting import figures
from bullwhip_polars.reporting.blocks import Figure, Finding, Grid, Section
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.study.choices import FEWEST_BUCKETS
from bullwhip_polars.reporting.study.estimate import Estimate
from bullwhip_polars.reporting.study.measure import Measure, names_of
from bullwhip_polars.reporting.study.source import KEYS, under_own_names
from bullwhip_polars.reporting.study.total import Total
from bullwhip_polars.reporting.words import NO_FIGURE, columns, counted, listed, number, quoted

_MOST_SHOWN = 20


def section(study: Study) -> Section | None:
    if not (keys := study.request.groups):
        return None
    whole = study.whole
    measure = whole if whole.kind == "group" else Measure("group", keys, whole.plain)
    groups, by = measure.items.drop("rests"), f"by {whole.plain.period.one}"
    if groups.is_empty():
        return None
    others = _other_ratios(study.total, measure)
    for heading, ratios in others.items():
        groups = groups.join(
            ratios.rename({"other": heading}),
            on=groups.select(KEYS).columns,
            how="left",
            nulls_equal=True,
            maintain_order="left",
        )
    # A short series reaches a high ratio by chance, so it ranks after the others.
    short, ratio = pl.col("periods") < FEWEST_BUCKETS, pl.col("ratio")
    groups = groups.sort(ratio.is_null(), short, -ratio, maintain_order=True)
    top = groups.head(_MOST_SHOWN)
    rows = dict(zip(names_of(top), top.iter_rows(named=True), strict=True))
    shown = {name: Estimate.of(row) for name, row in rows.items()}

    header = [columns(keys), "Periods measured", f"Ratio {by}", "95% interval", *others]
    cells = [
        [name, f"{row['periods']:,}", number(row["ratio"]), shown[name].interval or NO_FIGURE]
        + [number(row[heading]) for heading in others]
        for name, row in rows.items()
    ]
    which = (
        f"The {_MOST_SHOWN} highest ratios of {groups.height:,} groups."
        if groups.height > _MOST_SHOWN
        else "Highest ratio first."
    )
    blocks: list[Figure | Grid] = [
        Figure(
            f"Each group's ratio {by}", f"{which} Bars are 95% intervals.", figures.estimates(shown)
        ),
        Grid("The figures", which, header, cells),
    ]
    sheets = {"Groups": under_own_names(groups, keys)}
    return Section("groups", f"By {columns(keys)}", _finding(measure, shown), blocks, None, sheets)


def tally(measure: Measure) -> str:
    """Such as "clearly above 1 in 3 groups and within chance of 1 in 2 groups"."""
    counts: dict[str, int] = dict.fromkeys(_VERDICTS, 0)
    for estimate in measure.estimates:
        if estimate.ratio is not None:
            counts[_verdict(estimate)] += 1
    return listed([verdict.format(counted(n, "group")) for verdict, n in counts.items() if n])


_VERDICTS = (
    "clearly above 1 in {}",
    "clearly below 1 in {}",
    "within chance of 1 in {}",
    "above 1 in {} for which no interval can be given",
    "1 or less in {} for which no interval can be given",
)


def _verdict(estimate: Estimate) -> str:
    if estimate.by_chance:
        return _VERDICTS[2]
    return _VERDICTS[(0 if estimate.clear else 3) + (estimate.side <= 0)]


def _other_ratios(total: Total, measure: Measure) -> dict[str, pl.DataFrame]:
    """The keys and the `other` ratio, by its heading."""
    ask, keys, found = total.source.ask, measure.keys, {}
    if (clock := total.telling) and clock.span != measure.plain.period:
        buckets = ask(time_aggregation, clock.row["bucket"], group_by=keys)
        enough = pl.col("buckets") >= min(FEWEST_BUCKETS, clock.row["buckets"])
        other = pl.when(enough).then("ratio_aggregated")
        found[f"Ratio by {clock.span.one}"] = buckets.select(KEYS, other=other)
    if total.season and total.periods >= 2 * total.season:
        adjusted = ask(seasonality, total.season, group_by=keys)
        heading = f"Seasonally adjusted, by {total.period.one}"
        found[heading] = adjusted.select(KEYS, other="ratio_adjusted")
    return found


def _finding(measure: Measure, shown: dict[str, Estimate]) -> Finding:
    every, keys = measure.estimates, columns(measure.keys)
    apart = f"Here each {keys} is measured on its own; the other figures below add them together."
    none = sum(estimate.ratio is None for estimate in every)
    if none == len(every):
        return Finding("No group has a ratio.", [apart], NO_FIGURE, "ratio by group")
    sentences = [f"The ratio by {measure.plain.period.one} is {tally(measure)}."]
    if none:
        sentences.append(f"There is no ratio for {counted(none, 'group')}.")
    name, highest = next(iter(shown.items()))
    if len(every) > 1:
        sentences.append(f"Top of the list is {keys} {quoted(name)}, at {highest}.")
    if len(every) > _MOST_SHOWN and any(each.clear for each in every):
        sentences.append("Among so many groups, some will look clear by chance.")
    above, of = sum(each.amplifies for each in every), f"of {counted(len(every), 'group')}"
    lead = (
        f"Orders swing more than demand in {above:,} {of}."
        if above
        else "In no group do orders clearly swing more than demand."
    )
    return Finding(lead, [*sentences, apart], f"{above:,}", f"{of} above 1")
