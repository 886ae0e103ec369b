"""The subcommands that replay ordering policies."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any

import typer

import bullwhip_polars as bw
from bullwhip_polars.cli import messages
from bullwhip_polars.cli.flags import flag
from bullwhip_polars.cli.job import Job
from bullwhip_polars.numerics.policies import Forecast


def _number_or_column(text: str) -> float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(str(text))
    return text


def _term(text: str) -> Any:
    help_text = f"{text} A number, or a column, which joins --group-by."
    return typer.Option(help=help_text, metavar="N|COLUMN", parser=_number_or_column)


LeadTime = Annotated[Any, _term("Periods from an order to its receipt.")]
Review = Annotated[Any, _term("Periods from one order to the next.")]
Pack = Annotated[Any, _term("Round orders up to a multiple of this.")]
SafetyStock = Annotated[Any, _term("The stock to aim for.")]
Method = Annotated[Forecast, flag("How demand is forecast.")]
Alpha = Annotated[float, flag("The latest demand's weight in an exponential forecast.", "SHARE")]
Size = Annotated[int | None, flag("Periods in a moving average.", "N")]
Returns = Annotated[bool, flag("Allow negative orders.", None, None, "--returns")]
Verdict = Annotated[
    bool,
    flag("A row a series: is some policy smoother, with no more stock?", None, None, "--verdict"),
]
_SMOOTHING = "Each order makes up 1/N of the shortfall in stock."


def replay(
    job: Job,
    lead_time: LeadTime,
    forecast: Method = "exponential",
    alpha: Alpha = 0.2,
    size: Size = None,
    smoothing: Annotated[float, flag(_SMOOTHING, "N")] = 1,
    review: Review = 1,
    pack: Pack = None,
    safety_stock: SafetyStock = 0,
    returns: Returns = False,
) -> None:
    """The orders and stock of one policy, on the real demand."""
    rule = {"forecast": forecast, "alpha": alpha, "size": size, "smoothing": smoothing}
    terms = {"lead_time": lead_time, "review": review, "pack": pack, "safety_stock": safety_stock}
    _keyed_by(job, terms).run(bw.replay, **rule, **terms, returns=returns)


def tradeoff(
    job: Job,
    lead_time: LeadTime,
    smoothing: Annotated[list[float], flag(f"{_SMOOTHING} Repeat for more.", "N")] = [1, 2, 4, 8],  # noqa: B006
    service: Annotated[float, flag("The share of periods with no backlog.", "SHARE")] = 0.95,
    forecast: Method = "exponential",
    alpha: Alpha = 0.2,
    size: Size = None,
    review: Review = 1,
    pack: Pack = None,
    returns: Returns = False,
    verdict: Verdict = False,
) -> None:
    """Smoothness against stock: the real orders beside other policies."""
    rule = {"forecast": forecast, "alpha": alpha, "size": size, "smoothing": smoothing}
    terms = {"lead_time": lead_time, "review": review, "pack": pack}
    job = _keyed_by(job, terms)
    result = job.run(
        bw.tradeoff, **rule, **terms, returns=returns, service=service, verdict=verdict
    )
    if verdict:
        messages.note(_tally(result["improves"].to_list()))
    elif job.series.group_by:
        messages.note("For one row a series, with its best policy, add `verdict`.")


def _keyed_by(job: Job, terms: dict[str, Any]) -> Job:
    """The job with each column that holds a term among its keys."""
    keys = job.series.group_by or []
    columns = dict.fromkeys(term for term in terms.values() if isinstance(term, str))
    keys = [*keys, *(column for column in columns if column not in keys)]
    return replace(job, series=replace(job.series, group_by=keys))


def _tally(improves: list[bool | None]) -> str:
    unknown = improves.count(None)
    tally = (
        f"In {improves.count(True):,} of {len(improves) - unknown:,} series, some policy would "
        "have given smoother orders with no more stock."
    )
    why = "no orders, demand that never changes, an infinite quantity, or too few periods"
    return f"{tally} {unknown:,} more cannot be judged: {why}." if unknown else tally
