"""`bullwhip report`: the five answers, as a page or a workbook."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields, is_dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from bullwhip_polars.cli import flags, messages
from bullwhip_polars.cli.flags import Series, flag
from bullwhip_polars.errors import BullwhipError, current_caller
from bullwhip_polars.execution.bounded import bounded
from bullwhip_polars.files import atomic
from bullwhip_polars.files.intake import places_read, prepare
from bullwhip_polars.files.intake.files import Files, Many
from bullwhip_polars.files.intake.flows import Input
from bullwhip_polars.files.sources.redaction import public, redacted

_LEAD_TIME = "From order to receipt, to compare policies: 2w, a count of periods, or a column."


def report(
    files: Files,
    series: Series,
    output: Annotated[Path, flag("The .html page or .xlsx workbook to write.", "PATH")] = Path(
        "report.html"
    ),
    product: Annotated[Many, flags.PRODUCT] = None,
    levels: Annotated[Many, flags.LEVELS] = None,
    drivers: Annotated[Many, flags.DRIVERS] = None,
    lead_time: Annotated[str | None, flag(_LEAD_TIME, "LENGTH|N|COLUMN")] = None,
    season: Annotated[int | None, flags.SEASON] = None,
    buckets: Annotated[Many, flags.BUCKETS] = None,
    title: Annotated[str | None, flag("The heading.", "TEXT")] = None,
) -> None:
    """Is there a bullwhip? Why, where, since when, and what would help?"""
    from bullwhip_polars.reporting.request import Origin, Request, is_length
    from bullwhip_polars.reporting.writing import check_output, write

    atomic.check_target(output, places_read(files, series.calendar))
    if output.suffix.lower() not in (".html", ".htm", ".xlsx"):
        raise BullwhipError(
            f"A report is a page or workbook. End --output in .html or .xlsx, not {output.name!r}."
        )
    check_output(output)
    own = {"product": product, "levels": levels, "drivers": drivers or []}
    own |= {"lead_time": lead_time, "season": season, "buckets": buckets}  # type: ignore[dict-item]
    workbook = "report.xlsx" if output.suffix.lower() == ".xlsx" else None
    call = command_for(files, series, own | {"title": title, "output": workbook})

    term = None if lead_time is None else _number(lead_time)
    keys = [*(series.group_by or []), *(product or []), *(levels or [])]
    column = [term] if isinstance(term, str) and not is_length(term) and term not in keys else []
    keyed = replace(series, group_by=[*(series.group_by or []), *column])
    table, keywords = prepare(files, asdict(keyed) | own | {"lead_time": term if column else None})
    keywords["lead_time"] = term
    keywords["group_by"] = series.group_by
    request = Request.checked(table.frame.collect_schema(), title=title, **keywords)
    request = replace(request, paired=files.orders_file is not None)

    spelling = current_caller().renaming(
        group_by="product" if product else "levels" if levels else "group_by"
    )
    sources = [redacted(public(name)) for name in table.sources]
    origin = Origin(sources, _words(table), call, spelling)
    with messages.progress("Writing the report"), bounded(table.frame, day_counts=True) as engine:
        written = write(engine, request, origin, output)
    for warning in written.warnings:
        messages.warning(warning.text)
    for answer in written.answers:
        if found := answer.finding:
            unsaid = found.figure and found.figure not in found.lead
            figure = f" ({found.label}: {found.figure})" if unsaid else ""
            messages.answer(answer.title, found.lead + figure)
    messages.answer("What to do next:", written.next_step)
    messages.note(f"Wrote {output}.")


def _number(text: str) -> float | str:
    if re.fullmatch(r"[-+]?[0-9]{1,18}", text):
        return int(text)
    return float(text) if re.fullmatch(r"[-+]?[0-9]*\.[0-9]+", text) else text


def _words(table: Input) -> Mapping[str, str]:
    """Less what the two names share: acme_sales and acme_production are sales and production."""
    names = {flow: re.split(r"[_ -]+", word) for flow, word in table.words.items()}
    shared = set.intersection(*map(set, names.values()))
    own = {flow: " ".join(w for w in name if w not in shared) for flow, name in names.items()}
    return (
        own if shared and all(re.search(r"[^\W\d]", word) for word in own.values()) else table.words
    )


def command_for(files: Files, series: Series, own: Mapping[str, Any]) -> str:
    """The call, with no login or signature of a URL."""
    words = ["bullwhip", "report"]
    for name, value in (*_changed(files), *_changed(series), *own.items()):
        for each in value if isinstance(value, list | tuple) else [value]:
            if each is not None:
                words += [messages.as_flag(name)] * (name not in ("file", "orders_file"))
                words += [redacted(public(str(each)))] * (each is not True)
    return " ".join(map(messages.shell_word, words))


def _changed(bundle: Any) -> Iterator[tuple[str, Any]]:
    for field in fields(bundle):
        value = getattr(bundle, field.name)
        if is_dataclass(value):
            yield from _changed(value)
        elif value != field.default:
            yield field.name, value
