"""The findings of `check` that bear on one subcommand's result, as warnings."""

import re
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import polars as pl

import bullwhip_polars as bw
from bullwhip_polars.cli import messages
from bullwhip_polars.series.options import PeriodKeywords

# `check` judges each product over its own span, and product methods use the group's.
_OF_OWN_SPAN = {"short_series", "constant_demand"}
_OF_RATIOS = {*_OF_OWN_SPAN, "no_orders", "no_demand", "unit_mismatch", "dominant_period"}


def warn(frame: pl.LazyFrame, analysis: Callable[..., Any], keywords: Mapping[str, Any]) -> None:
    shared = {name: keywords[name] for name in PeriodKeywords.__annotations__}
    leaves = next((name for name in ("product", "levels") if name in keywords), None)
    if leaves:
        shared["group_by"] = [*(shared["group_by"] or []), *keywords[leaves]]

    pairs = _pairs(keywords)
    irrelevant = _irrelevant(analysis, keywords)
    found: dict[str, dict[str, list[str]]] = {}
    for demand, orders in pairs:
        with messages.progress("Checking") as advance:
            findings = bw.in_batches(
                frame, bw.check, progress=advance, demand=demand, orders=orders, **shared
            )
        for code, _, message in findings.iter_rows():
            if code not in irrelevant:
                found.setdefault(code, {}).setdefault(message, []).append(f"{demand} to {orders}")

    for code, texts in found.items():
        message = _merged(texts, len(pairs))
        if leaves:
            message = message.replace("`group_by`", f"`{leaves}`")
        if "measure" not in keywords:
            message = message.replace("set `measure` to 'cv'", "use bullwhip ratio `measure=cv`")
        is_routine = code == "partial_periods" and keywords["partial"] == "drop"
        (messages.note if is_routine else messages.warning)(message)


def _pairs(keywords: Mapping[str, Any]) -> list[tuple[str, str]]:
    if "flows" in keywords:
        return list(pairwise(keywords["flows"]))
    demand = keywords["demand"]
    return [(demand, keywords.get("orders") or keywords.get("inventory", demand))]


def _irrelevant(analysis: Callable[..., Any], keywords: Mapping[str, Any]) -> set[str]:
    codes: set[str] = set()
    if "product" in keywords or "levels" in keywords:
        codes |= _OF_OWN_SPAN
    if analysis in (bw.totals, bw.deseasonalize, bw.orders_from_inventory, bw.replay):
        codes |= _OF_RATIOS
    if analysis is bw.orders_from_inventory:
        # Stock is carried over the periods that lack it, so its gaps are no zeros.
        codes |= {"null_quantities", "uneven_ranges", "trailing_zeros"}
    if keywords.get("measure") == "cv" or keywords.get("transform") == "log_diff":
        codes.add("unit_mismatch")
    if keywords["missing"] == "skip":
        codes |= {"null_quantities", "nan_quantities"}
    return codes


def _merged(texts: Mapping[str, list[str]], pairs: int) -> str:
    """One finding over a chain's links: what differs for each link, then the rest once."""
    if len(texts) == 1 and len(next(iter(texts.values()))) == pairs:
        return next(iter(texts))
    # Each message reads "Subject: figures. More sentences."
    subject = next(iter(texts)).partition(": ")[0]
    sentences = [
        re.split(r"(?<=\.) (?=[A-Z])", text.removeprefix(f"{subject}: ")) for text in texts
    ]
    common = [one for one in sentences[0][1:] if all(one in other for other in sentences)]
    links = [
        f"From {', '.join(names)}: {' '.join(one for one in own if one not in common)}"
        for names, own in zip(texts.values(), sentences, strict=True)
    ]
    return " ".join([f"{subject}.", *links, *common])
