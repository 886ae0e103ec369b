"""The application, with a subcommand for each analysis in the catalog."""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from inspect import Parameter
from typing import Annotated, Any

import typer

from bullwhip_polars import _startup
from bullwhip_polars.analyses.catalog import ANALYSES, Analysis, named_columns
from bullwhip_polars.cli import flags, messages, results, tools
from bullwhip_polars.cli.answering import answers, report
from bullwhip_polars.cli.bundles import unbundled
from bullwhip_polars.cli.demo import demo
from bullwhip_polars.cli.flags import flag
from bullwhip_polars.cli.job import Job
from bullwhip_polars.files.intake.files import SECOND_FILE
from bullwhip_polars.series.options import FLOWS

Strict = Annotated[bool, flag("Exit 1 on a finding.", None, None, "--strict")]

app = typer.Typer(add_completion=False, context_settings={"help_option_names": ["--help", "-h"]})


def _print_version(asked: bool) -> None:
    if asked:
        results.echo(_startup.VERSION_LINE)
        raise typer.Exit


@app.callback()
def bullwhip(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Measure the bullwhip effect: how much more orders vary than the demand behind them."""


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


def _add_analysis(analysis: Analysis) -> None:
    run = partial(_SPECIAL.get(analysis.name, _run), analysis)
    command = unbundled(run, _idle_flags(analysis), _own_flags(analysis))
    _register(command, analysis.name, analysis.topic, analysis.summary, analysis.example)


def _add(run: Callable[..., None], topic: str, example: str, without: Collection[str] = ()) -> None:
    _register(unbundled(run, without), run.__name__, topic, str(run.__doc__), example)


def _register(run: Callable[..., None], name: str, topic: str, summary: str, example: str) -> None:
    name = name.replace("_", "-")
    text = f"Example: bullwhip {name} {example}\n\n{summary}"
    app.command(name, help=text, short_help=summary, rich_help_panel=topic)(run)


_ASKED = "habits_sales.parquet habits_orders.parquet --product sku --lead-time 2w"
_STACKED = "sales.parquet orders.parquet --keys sku --output flows.parquet"

_add(demo, "Start here", "--output .")
_add(answers, "Start here", _ASKED)
_add(report, "Start here", _ASKED)
for each in ANALYSES:
    _add_analysis(each)
_add(tools.with_orders, "Shaping", _STACKED, without=["split_by", "inventory_file"])
_add(tools.sql, "DuckDB", "> bullwhip.sql")
