"""From the files that a command names to one table of flows, and the keywords for analysing it.

`files` is what the user said. `input_file` works out what is asked of each file, `shaping` applies
it, `guessing` and `missing_columns` deal with the columns left unnamed, and `flows` stacks them.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from bullwhip_polars.analyses.catalog import named_columns
from bullwhip_polars.errors import BullwhipError, called_by, current_caller
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.execution.row_dates import days_by_flow
from bullwhip_polars.files import reading
from bullwhip_polars.files.intake import flows
from bullwhip_polars.files.intake.files import Files
from bullwhip_polars.files.intake.input_file import Ask, Needs, path_of
from bullwhip_polars.files.messages import note
from bullwhip_polars.files.options import ScanOptions
from bullwhip_polars.files.sources import paths
from bullwhip_polars.files.sources.urls import Place
from bullwhip_polars.files.table import MissingColumnError
from bullwhip_polars.series import fiscal
from bullwhip_polars.series.calendar_choice import NAMES, has_periods
from bullwhip_polars.series.options import FLOWS, is_dated


def prepare(
    files: Files, given: Mapping[str, Any], flow_keywords: Sequence[str] = FLOWS
) -> tuple[flows.Input, dict[str, Any]]:
    """The table, and all the keywords with which to analyse it.

    `flow_keywords` name the flows. Any other numbers that the keywords name, such as `drivers`,
    come from whichever file has them. A column that holds a setting joins `group_by`.
    """
    group = given.get("group_by") or []
    settings = [name for (name,) in named_columns(given, "setting").values()]
    keywords = {
        **given,
        "group_by": list(dict.fromkeys([*group, *settings])),
        "calendar": _calendar(given.get("calendar")),
    }
    numbers = named_columns(given, "numbers")
    needs = Needs(
        _asks(flow_keywords, {"demand": files.demand, "orders": files.orders, **given}),
        keys_of(keywords),
        settings=list(dict.fromkeys(settings)),
        numbers={name: columns for name, columns in numbers.items() if name not in flow_keywords},
        days=_needs_days(given),
    )
    table = flows.read(files, needs)
    if table.fiscal and given.get("every") == "1w" and table.fiscal.length == 52:
        keywords["every"] = None
    _refuse_counted_every(given.get("every"), table)
    if "flows" not in flow_keywords:
        keywords |= table.columns
    if files.orders_file is not None:
        note(f"Demand is from {files.file}, and {[*table.columns][-1]} from {files.orders_file}.")
    return table, keywords | {"date": table.date}


def with_every(
    engine: LocalEngine, table: flows.Input, analysis: Callable[..., Any], keywords: dict[str, Any]
) -> dict[str, Any]:
    """The keywords, with `every` guessed from the dates if it is needed and not given.

    The guess reads the rows, and the engine keeps their totals for the analysis.
    """
    given = keywords["every"] is not None or has_periods(keywords["calendar"])
    if given or not is_dated(table.date, "date", engine.collect_schema()):
        return keywords
    return keywords | {"every": table.grain(*days_by_flow(engine, analysis, keywords))}


def keys_of(keywords: Mapping[str, Any]) -> dict[str, Sequence[str]]:
    return {"group_by": keywords["group_by"], **named_columns(keywords, "keys")}


def places_read(files: Files, calendar: str | None = None) -> list[Place]:
    """What a result must not be written over."""
    given = [files.file, files.orders_file, files.inventory_file, *(files.lookup or [])]
    given += [calendar] if calendar not in (None, *NAMES) and Path(str(calendar)).exists() else []
    return paths.occupied([path_of(file) for file in given if file is not None])


def _asks(flow_keywords: Sequence[str], given: Mapping[str, Any]) -> dict[str, Ask]:
    """Repeating a flag adds columns into one flow, but each column of a chain is its own."""
    if "flows" in flow_keywords:
        return {name: Ask("flows", [name]) for name in given["flows"]}
    return {flow: Ask.of(flow, given[flow]) for flow in flow_keywords}


def _needs_days(given: Mapping[str, Any]) -> bool:
    bounds = [str(given[end]).lower() for end in ("since", "until") if given.get(end)]
    by_calendar = given.get("origin") or given.get("calendar") or given.get("per_day")
    is_weekly = given.get("every") in (None, "1w")
    return bool(by_calendar) or not is_weekly or not all(map(fiscal.LABEL.fullmatch, bounds))


def _refuse_counted_every(every: str | None, table: flows.Input) -> None:
    if (every or "").isdecimal() and table.frame.collect_schema()[table.date].is_integer():
        raise BullwhipError.of(
            "`every` is for dates, and these periods are numbered. To add them up {n} at a time, "
            "run bullwhip time-aggregation --buckets {n} in its place.",
            n=every,
        )


def _calendar(given: str | None) -> str | pl.DataFrame | None:
    """A rule's name, or a file of open days."""
    if given is None or given in NAMES:
        return given
    if not Path(given).suffix and not Path(given).exists():
        raise BullwhipError.of(
            "`calendar` is {!r}. Use {}, or a file with a date for each open day.",
            given,
            ", ".join(NAMES),
        )

    def columns(*keys: str) -> pl.DataFrame:
        with called_by(replace(current_caller(), options=(), names={"dates": "calendar"})):
            rows = reading.load(given, None, ScanOptions(dates=["date"], keys=keys))
            return rows.select("date", *keys).collect()

    # `period` is read as a key, so that the label 2024.1 stays apart from 2024.10.
    with suppress(MissingColumnError):
        return columns("period")
    return columns()
