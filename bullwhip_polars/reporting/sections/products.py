"""Why does the ratio of the total differ from that of its products?"""

from bullwhip_polars.analyses.ratio import ratio
from bullwhip_polars.reporting.blocks import Finding, Section
from bullwhip_polars.reporting.study import Study
from bullwhip_polars.reporting.study.estimate import side_of
from bullwhip_polars.reporting.words import number

_SLIGHT = 1.1


def section(study: Study) -> Section | None:
    now = study.now
    if now.kind != "product" or now.items.height < 2 or (weighted := now.estimate.ratio) is None:
        return None
    total, by = now.plain.ask(ratio)["ratio"].item(), f"by {now.plain.period.one}"
    own = f"One product at a time, the ratio {by} is {number(weighted)}."
    sentences = [own, _pooling(weighted, total)]
    finding = Finding(_lead(weighted, total), sentences, number(total), f"ratio of the total, {by}")
    return Section("products", "The total and its products", finding)


def _lead(weighted: float, total: float | None) -> str:
    if total is None:
        return "Single products have a ratio, though their total has none."
    if weighted > _SLIGHT * total and side_of(weighted) > 0:
        stronger = "stronger " if side_of(total) > 0 else ""
        return f"The total hides a {stronger}bullwhip in single products."
    if weighted > _SLIGHT * total:
        return "The ratio is higher for single products than for their total."
    if total > _SLIGHT * weighted:
        return "The ratio is lower for single products than for their total."
    return "Single products tell much the same story as their total."


def _pooling(weighted: float, total: float | None) -> str:
    if total is None:
        return "Their swings in demand cancel out exactly."
    if weighted > _SLIGHT * total:
        reason = "orders for different products move together less than their demand does"
    elif total > _SLIGHT * weighted:
        reason = "orders for different products move together more than their demand does"
    else:
        return f"For their total it is {number(total)}."
    return f"For their total it is {number(total)}, because {reason}."
