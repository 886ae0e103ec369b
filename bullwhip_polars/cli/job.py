"""What every analysis's subcommand does: read, run, check, show."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import polars as pl

from bullwhip_polars.analyses.catalog import Analysis, named_columns
from bullwhip_polars.cli import checking, inputs, messages, results
from bullwhip_polars.cli.calendar import calendar_files, read_calendar
from bullwhip_polars.cli.flags import Files, NoCheck, Output, Series
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.bounded import bounded
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.execution.row_dates import days_by_flow
from bullwhip_polars.files.intake.input_file import Ask, Needs
from bullwhip_polars.files.sources.urls import is_url
from bullwhip_polars.series.calendar_choice import has_periods
from bullwhip_polars.series.options import FLOWS, is_dated


@dataclass(frozen=True)
class Job:
    files: Files
    series: Series
    output: Output
    no_check: NoCheck = False

    def run(self, analysis: Analysis, own: Mapping[str, Any]) -> pl.DataFrame:
        """Run an analysis with its `own` keywords and the shared ones."""
        read = [*inputs.on_disk(self.files), *calendar_files(self.series.calendar)]
        results.check_destination(self.output, read)
        # A flag that is left out leaves the function its default.
        own = {name: value for name, value in own.items() if value is not None}
        table, keywords = prepare(self.files, self.series_for(own), own, analysis.flows)
        # The share that is done needs a count of the rows, which would fetch them a second time.
        counts = not any(map(is_url, (self.files.file, self.files.orders_file)))
        with (
            messages.progress("Computing") as advance,
            bounded(
                table.frame, progress=advance if counts else None, day_counts=not self.no_check
            ) as engine,
        ):
            keywords = with_every(engine, table, analysis.function, keywords)
            if analysis.name == "check":
                result = checking.listed(engine, keywords)
            else:
                result = analysis.function(engine, **keywords)
                if not self.no_check:
                    checking.warn(engine, analysis, keywords)
        if analysis.name == "check":
            results.show_findings(result, self.output)
        else:
            keys = [name for key in _keys(keywords).values() for name in key]
            results.show(result, self.output, keys)
        return result

    def series_for(self, own: Mapping[str, Any]) -> Series:
        """The shared keywords, with each column that holds a setting among the keys."""
        keys = self.series.group_by or []
        added = [name for name in _settings(own) if name not in keys]
        return replace(self.series, group_by=[*keys, *added])


def with_every(
    engine: LocalEngine,
    table: inputs.Input,
    analysis: Callable[..., Any],
    keywords: dict[str, Any],
) -> dict[str, Any]:
    """The keywords with an `every`, if it takes one. The engine then has the analysis's totals."""
    given = keywords["every"] is not None or has_periods(keywords["calendar"])
    if given or not is_dated(table.date, "date", engine.collect_schema()):
        return keywords
    return keywords | {"every": table.grain(*days_by_flow(engine, analysis, keywords))}


def prepare(
    files: Files, series: Series, own: Mapping[str, Any], flows: Sequence[str] = FLOWS
) -> tuple[inputs.Input, dict[str, Any]]:
    """The table, and all the keywords with which to analyse it.

    `flows` are the keywords that name the flows. Any other numbers that the analysis's `own`
    keywords name, such as `drivers` or `inventory`, come from whichever file has them.
    """
    keywords = {**asdict(series), **own, "calendar": read_calendar(series.calendar)}
    numbers = named_columns(own, "numbers")
    needs = Needs(
        _flows(flows, {"demand": files.demand, "orders": files.orders, **own}),
        _keys(keywords),
        settings=[name for name in series.group_by or [] if name in _settings(own)],
        numbers={name: columns for name, columns in numbers.items() if name not in flows},
    )
    table = inputs.read(files, needs)
    _refuse_counted_every(series.every, table)
    if "flows" not in flows:
        keywords |= table.columns
    if files.orders_file is not None:
        second = [*table.columns][-1]
        messages.note(f"Demand is from {files.file}, and {second} from {files.orders_file}.")
    return table, keywords | {"date": table.date}


def _refuse_counted_every(every: str | None, table: inputs.Input) -> None:
    count = every or ""
    if count.isdecimal() and table.frame.collect_schema()[table.date].is_integer():
        raise BullwhipError(
            f"`every` is for dates, and these periods are numbered. To add them up {count} at a "
            f"time, run bullwhip time-aggregation `buckets={count}` in its place."
        )


def _flows(flows: Sequence[str], given: Mapping[str, Any]) -> dict[str, Ask]:
    """Repeating a flag adds columns into one flow, but each column of a chain is its own."""
    if "flows" in flows:
        return {name: Ask("flows", [name]) for name in given["flows"]}
    return {flow: Ask.of(flow, given[flow]) for flow in flows}


def _keys(keywords: Mapping[str, Any]) -> dict[str, Sequence[str]]:
    return {"group_by": keywords["group_by"] or [], **named_columns(keywords, "keys")}


def _settings(own: Mapping[str, Any]) -> list[str]:
    return list(dict.fromkeys(name for (name,) in named_columns(own, "setting").values()))
