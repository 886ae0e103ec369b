"""What does the total hide about its products, and which of them drive it?"""

from typing import Any

import polars as pl

from bullwhip_polars import plot
from bullwhip_polars.analyses.product_contributions import product_contributions
from bullwhip_polars.plot.rows import labels
from bullwhip_polars.reporting.blocks import Figure, Finding, Grid, Section
from bullwhip_polars.reporting.choices import FEWEST_BUCKETS
from bullwhip_polars.reporting.clocks import TOLERANCE, side_of
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.words import NO_FIGURE, columns, listed, number, percent, quoted

_TITLE = "Which products drive it"
_MOST_SHOWN = 10
_MOST_NAMED = 3
_SPREAD_THIN = 0.1
_SLIGHT = 1.1
_LABEL = "ratio of single products"


def section(study: Study) -> Section | None:
    if not (keys := study.request.products):
        return None
    products = study.source.ask(product_contributions, keys)
    if (reason := _obstacle(study, products)) is not None:
        finding = Finding("Products cannot be compared.", [reason], NO_FIGURE, _LABEL)
        return Section("products", _TITLE, finding)

    weighted = float(products["contribution"].sum())
    shares = products["aggregated_contribution"]
    total = None if shares.has_nulls() else max(0.0, float(shares.sum()))
    # Where the total hides a bullwhip, the products to name are those behind the hidden one.
    own = not total or _hides(weighted, total)
    by: Any = "contribution" if own else "aggregated_contribution"
    whole, which = (weighted, "single products") if own else (total, "the total")
    ranked = products.sort(pl.col(by).abs(), descending=True, maintain_order=True)
    top = ranked.head(_MOST_SHOWN)
    names = labels(row[: len(keys)] for row in top.rows())
    parts = [value / whole if whole else None for value in top[by]]

    above = int((products["ratio"] > 1 + TOLERANCE).sum())
    sentences = [
        f"Measured one {columns(keys)} at a time, the ratio by {study.period.one} is above 1 for "
        f"{above:,} of {products.height:,}, and averages {number(weighted)} when weighted by how "
        "much their demand varies.",
        *_pooling(weighted, total),
        *_drivers(names, parts, which),
    ]
    cautions = []
    if study.periods < FEWEST_BUCKETS:
        cautions.append(f"Over {study.period.times(study.periods)}, these are mostly chance.")
    if study.source.keywords.get("missing") == "skip":
        cautions.append("Products are compared only over periods in which all have both flows.")
    finding = Finding(_lead(weighted, total), sentences, number(weighted), _LABEL, cautions)

    caption = (
        f"Over all products, the bars add up to the ratio of {which}, {number(whole)}. A long bar "
        "comes from size as well as from a high ratio."
        + (" A negative one offsets the others." if (top[by] < 0).any() else "")
    )
    chart = plot.product_contributions(products, top=_MOST_SHOWN, by=by)
    header = [
        columns(keys),
        "Swing in demand",
        "Swing in orders",
        "Own ratio",
        "Share of the ratio",
    ]
    figures = top.select(pl.col("demand_variance", "orders_variance").sqrt(), "ratio").rows()
    rows = [
        [name, *map(number, row), percent(part)]
        for name, row, part in zip(names, figures, parts, strict=True)
    ]
    note = "A swing is one standard deviation."
    if top["ratio"].has_nulls():
        note += " A product whose demand never varies has no ratio, but its orders count."
    blocks: list[Figure | Grid] = [
        Figure("The largest contributions", caption, chart),
        Grid("The figures", note, header, rows),
    ]
    return Section("products", _TITLE, finding, blocks)


def _obstacle(study: Study, products: pl.DataFrame) -> str | None:
    if products.is_empty():
        return "There is no period in which every product has both flows."
    if products.height == 1:
        return f"There is only one {columns(study.request.products)}, so it is the total."
    if products["demand_variance"].has_nulls() or products["orders_variance"].has_nulls():
        return "A product has an infinite quantity, so no product's share can be worked out."
    if products["contribution"].has_nulls():
        return "No product's demand varies."
    return None


def _hides(weighted: float, total: float) -> bool:
    return weighted > _SLIGHT * total and side_of(weighted) > 0


def _lead(weighted: float, total: float | None) -> str:
    if total is None:
        return "Single products have a ratio, though their total has none."
    if _hides(weighted, total):
        stronger = "stronger " if side_of(total) > 0 else ""
        return f"The total hides a {stronger}bullwhip in single products."
    if weighted > _SLIGHT * total:
        return "The ratio is higher for single products than for their total."
    if total > _SLIGHT * weighted:
        return "The ratio is lower for single products than for their total."
    return "Single products tell much the same story as their total."


def _pooling(weighted: float, total: float | None) -> list[str]:
    if total is None:
        return ["Their swings in demand cancel out exactly."]
    if weighted > _SLIGHT * total:
        reason = "orders for different products move together less than their demand does"
    elif total > _SLIGHT * weighted:
        reason = "orders for different products move together more than their demand does"
    else:
        return [f"For their total it is {number(total)}."]
    return [f"For their total it is {number(total)}, because {reason}."]


def _drivers(names: list[str], parts: list[float | None], which: str) -> list[str]:
    """The fewest products that make up half of the ratio, or else the first few."""
    named: list[str] = []
    share = 0.0
    for name, part in zip(names, parts, strict=True):
        if part and part > 0 and share < 0.5 and len(named) < _MOST_NAMED:
            named.append(quoted(name))
            share += part
    if not named:
        return []
    if share < _SPREAD_THIN:
        return [f"No handful drives it: the largest accounts for {percent(parts[0])}."]
    verb = "accounts" if len(named) == 1 else "account"
    offset = ", which the others partly offset" if share > 1 + TOLERANCE else ""
    return [f"{listed(named)} {verb} for {percent(share)} of the ratio of {which}{offset}."]
