"""What every analysis's subcommand does: read, run, check, show."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

import bullwhip_polars as bw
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
from bullwhip_polars.series.options import is_dated


@dataclass(frozen=True)
class Job:
    files: Files
    series: Series
    output: Output
    no_check: NoCheck = False

    def run(self, analysis: Callable[..., Any], **own: Any) -> pl.DataFrame:
        """Run an analysis with its `own` keywords and the shared ones."""
        read = [*inputs.on_disk(self.files), *calendar_files(self.series.calendar)]
        results.check_destination(self.output, read)
        table, keywords = prepare(self.files, self.series, own)
        # The share that is done needs a count of the rows, which would fetch them a second time.
        counts = not any(map(is_url, (self.files.file, self.files.orders_file)))
        with (
            messages.progress("Computing") as advance,
            bounded(
                table.frame, progress=advance if counts else None, day_counts=not self.no_check
            ) as engine,
        ):
            keywords = with_every(engine, table, analysis, keywords)
            if analysis is bw.check:
                result = checking.listed(engine, keywords)
            else:
                result = analysis(engine, **keywords)
                if not self.no_check:
                    checking.warn(engine, analysis, keywords)
        if analysis is bw.check:
            results.show_findings(result, self.output)
        else:
            keys = [name for key in _keys(keywords).values() for name in key]
            results.show(result, self.output, keys)
        return result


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
    files: Files, series: Series, own: Mapping[str, Any]
) -> tuple[inputs.Input, dict[str, Any]]:
    """The table, and all the keywords with which to analyse it.

    An analysis's `own` keywords say which further columns to read: `product` and `levels` are
    keys, `drivers` are numbers from whichever file has them, and a key that any other keyword
    names, as `lead_time` may, is an amount.
    """
    keywords = {**asdict(series), **own, "calendar": read_calendar(series.calendar)}
    needs = Needs(
        _flows(files, own),
        _keys(keywords),
        settings=[name for name in series.group_by or [] if name in own.values()],
        numbers={"drivers": own.get("drivers") or []},
    )
    table = inputs.read(files, needs)
    _refuse_counted_every(series.every, table)
    if "flows" not in own:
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


def _flows(files: Files, own: Mapping[str, Any]) -> dict[str, Ask]:
    if "flows" in own:
        return {name: Ask("flows", [name]) for name in own["flows"]}
    flows = {"demand": Ask.of("demand", files.demand)}
    if "inventory" in own:
        return flows | {"inventory": Ask.of("inventory", own["inventory"])}
    if "safety_stock" in own:  # A replay makes its own orders.
        return flows
    return flows | {"orders": Ask.of("orders", files.orders)}


def _keys(keywords: Mapping[str, Any]) -> dict[str, Sequence[str]]:
    return {name: keywords.get(name) or [] for name in ("group_by", "product", "levels")}
