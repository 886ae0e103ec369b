"""Which of the check's findings bear on an analysis, for a caller who is warned beside a result."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple, cast

from bullwhip_polars.analyses.catalog import Analysis, named_columns
from bullwhip_polars.analyses.check import findings, largest_first
from bullwhip_polars.analyses.check.finding import TRIFLE, Finding
from bullwhip_polars.analyses.check.wording import WORDING, words_for
from bullwhip_polars.errors import Caller
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.series.options import FLOWS, Keywords, PeriodKeywords, parse_options

# These judge a product over its own span, whereas the product analyses use its group's span.
_OF_OWN_SPAN = {"short_series", "constant_demand"}
_OF_RATIOS = {"no_orders", "no_demand", "unit_mismatch", "dominant_period", "order_cycle"}
_STOCK = ("inventory", "receipts")

Link = tuple[str, str]


class Notice(NamedTuple):
    text: str
    is_warning: bool


def notices(
    engine: LocalEngine, analysis: Analysis, keywords: Mapping[str, Any], caller: Caller
) -> Iterator[Notice]:
    """A notice for each kind of finding, the largest first. All trifles share the last."""
    shared = {name: keywords[name] for name in PeriodKeywords.__annotations__}
    leaves = next(iter(named_columns(keywords, "keys")), None)
    if leaves:
        shared["group_by"] = [*(shared["group_by"] or []), *keywords[leaves]]
        caller = caller.renaming(group_by=leaves)
    second = "inventory" if "inventory" in analysis.flows else "orders"
    if second == "orders":
        shared |= {name: keywords.get(name) for name in _STOCK}

    pairs, irrelevant = _pairs(keywords), _irrelevant(analysis, keywords)
    found = [
        ((demand, orders), finding)
        for demand, orders in pairs
        for finding in findings_for(engine, shared | {"demand": demand, "orders": orders})
        if finding.code not in irrelevant
    ]
    by_code: dict[str, dict[Link, Finding]] = {}
    for link, finding in sorted(found, key=lambda each: largest_first(each[1])):
        by_code.setdefault(finding.code, {})[link] = finding

    trifles = []
    for code, links in by_code.items():
        link, largest = next(iter(links.items()))
        if largest.trifle:
            trifles.append(WORDING[code, ""].name)
        else:
            flows = dict(
                zip(FLOWS, link if "flows" in keywords else ("demand", second), strict=True)
            )
            yield Notice(_merged(links, len(pairs), caller, flows), not largest.routine)
    if trifles:
        text = f"Under {TRIFLE:.0%} of the data has {'; '.join(trifles)}. See bullwhip check."
        yield Notice(text, is_warning=False)


def findings_for(engine: LocalEngine, keywords: Mapping[str, Any]) -> list[Finding]:
    shared = cast("Keywords", {name: keywords[name] for name in keywords if name not in _STOCK})
    stock = {name: keywords.get(name) for name in _STOCK}
    options = parse_options(engine.collect_schema(), shared, **stock)
    return findings(engine.reduce(options, day_counts=True))


def _pairs(keywords: Mapping[str, Any]) -> list[Link]:
    if "flows" in keywords:
        return list(pairwise(keywords["flows"]))
    demand = keywords["demand"]
    return [(demand, keywords.get("orders") or keywords.get("inventory", demand))]


def _irrelevant(analysis: Analysis, keywords: Mapping[str, Any]) -> set[str]:
    codes: set[str] = set()
    if named_columns(keywords, "keys"):
        codes |= _OF_OWN_SPAN
    if not analysis.gives_ratios:
        codes |= _OF_OWN_SPAN | _OF_RATIOS
    if "inventory" in analysis.flows:
        # Stock is carried over the periods that lack it, so its gaps are no zeros.
        codes |= {"null_quantities", "uneven_ranges", "trailing_zeros"}
    if keywords.get("measure") == "cv" or keywords.get("transform") == "log_diff":
        codes.add("unit_mismatch")
    if keywords["missing"] == "skip":
        codes |= {"null_quantities", "nan_quantities"}
    return codes


def _merged(
    links: Mapping[Link, Finding], pairs: int, caller: Caller, flows: Mapping[str, str]
) -> str:
    """One message for a finding in several links of a chain, with each link's figures."""
    largest = next(iter(links.values()))
    words = words_for(largest, caller, flows)
    alike = all(replace(each, size=largest.size) == largest for each in links.values())
    if alike and len(links) == pairs:
        return str(words)
    figures = (
        f"From {' to '.join(link)}: {words_for(each, caller).figures}"
        for link, each in links.items()
    )
    return " ".join([f"{words.subject}.", *figures, words.advice])
