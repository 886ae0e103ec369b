"""The findings of `check` on the command line: spelt as flags, and the largest first."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, cast

import polars as pl

from bullwhip_polars.analyses.catalog import Analysis, named_columns
from bullwhip_polars.analyses.check import as_table, findings, largest_first
from bullwhip_polars.analyses.check.finding import TRIFLE, Finding
from bullwhip_polars.analyses.check.spelling import Spelling
from bullwhip_polars.analyses.check.wording import WORDING
from bullwhip_polars.cli import messages
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.series.options import FLOWS, Keywords, PeriodKeywords, parse_options

# `check` judges each product over its own span, and product methods use the group's.
_OF_OWN_SPAN = {"short_series", "constant_demand"}
_OF_RATIOS = {"no_orders", "no_demand", "unit_mismatch", "dominant_period", "order_cycle"}

Link = tuple[str, str]


@dataclass(frozen=True)
class Flags(Spelling):
    keys: str = "group_by"
    """The keyword that named the finest series."""
    has_measure: bool = False
    flows: tuple[str, str] = FLOWS
    """What --negate calls the two flows."""

    def keyword(self, name: str) -> str:
        return "--" + (self.keys if name == "group_by" else name).replace("_", "-")

    def setting(self, name: str, value: object) -> str:
        flag = self.keyword(name) + ("" if value is True else f" {value}")
        return f"{flag} in bullwhip ratio" if name == "measure" and not self.has_measure else flag

    def negation(self, flows: tuple[str, ...]) -> str:
        names = dict(zip(FLOWS, self.flows, strict=True))
        return "Add " + " ".join(self.setting("negate", names[flow]) for flow in flows)


def listed(engine: LocalEngine, keywords: Mapping[str, Any]) -> pl.DataFrame:
    """The result of the `check` subcommand."""
    return as_table(_findings(engine, keywords), Flags())


def warn(engine: LocalEngine, analysis: Analysis, keywords: Mapping[str, Any]) -> None:
    """Warn of what bears on one subcommand's result. Trifles share one note."""
    shared = {name: keywords[name] for name in PeriodKeywords.__annotations__}
    leaves = next(iter(named_columns(keywords, "keys")), None)
    if leaves:
        shared["group_by"] = [*(shared["group_by"] or []), *keywords[leaves]]
    second = "inventory" if "inventory" in analysis.flows else "orders"
    flags = Flags(leaves or "group_by", "measure" in keywords, ("demand", second))

    pairs, irrelevant = _pairs(keywords), _irrelevant(analysis, keywords)
    found = [
        ((demand, orders), finding)
        for demand, orders in pairs
        for finding in _findings(engine, shared | {"demand": demand, "orders": orders})
        if finding.code not in irrelevant
    ]
    by_code: dict[str, dict[Link, Finding]] = {}
    for link, finding in sorted(found, key=lambda each: largest_first(each[1])):
        by_code.setdefault(finding.code, {})[link] = finding

    trifles = []
    for code, links in by_code.items():
        link, largest = next(iter(links.items()))
        spelling = replace(flags, flows=link) if "flows" in keywords else flags
        if largest.trifle:
            trifles.append(WORDING[code, ""].name)
        else:
            say = messages.note if largest.routine else messages.warning
            say(messages.Spelt(_merged(links, len(pairs), spelling)))
    if trifles:
        messages.note(
            f"Under {TRIFLE:.0%} of the data has {'; '.join(trifles)}. See bullwhip check."
        )


def _findings(engine: LocalEngine, keywords: Mapping[str, Any]) -> list[Finding]:
    options = parse_options(engine.collect_schema(), cast("Keywords", keywords))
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


def _merged(links: Mapping[Link, Finding], pairs: int, flags: Flags) -> str:
    """One finding over a chain's links: what differs for each link, then the rest once."""
    largest = next(iter(links.values()))
    alike = all(replace(each, size=largest.size) == largest for each in links.values())
    if alike and len(links) == pairs:
        return flags.message(largest)
    parts = {link: flags.parts(finding) for link, finding in links.items()}
    subject, _, advice = flags.parts(largest)
    figures = (f"From {' to '.join(link)}: {each.figures}" for link, each in parts.items())
    return " ".join([f"{subject}.", *figures, advice])
