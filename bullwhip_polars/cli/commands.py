"""The application, with a subcommand for each analysis in the catalog."""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from inspect import Parameter
from typing import Annotated, Any

import typer

from bullwhip_polars import _help, _startup
from bullwhip_polars.analyses.catalog import ANALYSES, Analysis, named_columns
from bullwhip_polars.cli import flags, messages, tools
from bullwhip_polars.cli.answering import answers, report
from bullwhip_polars.cli.bundles import unbundled
from bullwhip_polars.cli.demo import demo
from bullwhip_polars.cli.flags import flag
from bullwhip_polars.cli.job import Job
from bullwhip_polars.files.intake.files import SECOND_FILE
from bullwhip_polars.series.options import FLOWS

Strict = Annotated[bool, flag("Exit 1 on a finding.", None, None, "--strict")]


def _run(analysis: Analysis, job: Job, **own: Any) -> None:
    job.run(analysis, own)


def _run_check(analysis: Analysis, job: Job, strict: Strict = False, **own: Any) -> None:
    if len(job.run(analysis, own)) and strict:
        raise typer.Exit(1)


def _run_tradeoff(analysis: Analysis, job: Job, **own: Any) -> None:
    result = job.run(analysis, own)
    if own["verdict"]:
        messages.note(_tally(result["improves"].to_list()))
    elif job.series.group_by or named_columns(own, "setting"):
        messages.note("For one row a series, with its best policy, add --verdict.")


def _tally(improves: list[bool | None]) -> str:
    unknown = improves.count(None)
    tally = (
        f"In {improves.count(True):,} of {len(improves) - unknown:,} series, some policy would "
        "have given smoother orders with no more stock."
    )
    why = "no orders, demand that never changes, an infinite quantity, or too few periods"
    return f"{tally} {unknown:,} more cannot be judged: {why}." if unknown else tally


#: The subcommands that do more than show their analysis's result.
_SPECIAL: dict[str, Callable[..., None]] = {"check": _run_check, "tradeoff": _run_tradeoff}


def _own_flags(analysis: Analysis) -> Iterable[Parameter]:
    for parameter in analysis.parameters:
        keyword, default = analysis.keyword(parameter.name), parameter.default
        yield parameter.replace(
            annotation=Annotated[keyword.type, flags.option(parameter.name, keyword)],
            default=(list(default) or None) if isinstance(default, tuple) else default,
        )


def _idle_flags(analysis: Analysis) -> list[str]:
    """The shared flags that would mean nothing to an analysis."""
    idle = [flow for flow in FLOWS if flow not in analysis.flows]
    if len(analysis.flows) != 2:
        idle += ["orders_file", *SECOND_FILE]
    if "inventory" in analysis.flows or "inventory" not in [
        one.name for one in analysis.parameters
    ]:
        idle.append("inventory_file")
    return [*idle, "no_check"] if analysis.name == "check" else idle


def _of_analysis(analysis: Analysis) -> Callable[..., None]:
    run = partial(_SPECIAL.get(analysis.name, _run), analysis)
    return unbundled(run, _idle_flags(analysis), _own_flags(analysis))


#: What makes each subcommand's function, with a parameter for each flag.
_MAKERS: dict[str, Callable[[], Callable[..., None]]] = {
    **{each.name.replace("_", "-"): partial(_of_analysis, each) for each in ANALYSES},
    **{run.__name__: partial(unbundled, run) for run in (demo, answers, report, tools.sql)},
    "with-orders": partial(unbundled, tools.with_orders, ["split_by", "inventory_file"]),
}


def command_line(words: Collection[str] = _MAKERS) -> Any:
    """The Click command. Flags are slow to set up, so only subcommands among `words` get theirs."""
    commands = {name: make() for name, make in _MAKERS.items() if name in words}
    return typer.main.get_command(_help.application(commands, _startup.VERSION_LINE))
