"""`bullwhip answers` and `bullwhip report`: the five answers as text, a row, a page or a book."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from bullwhip_polars import reporting
from bullwhip_polars.cli import flags, messages, results
from bullwhip_polars.cli.flags import Output, Series, flag
from bullwhip_polars.errors import BullwhipError, called_by, current_caller
from bullwhip_polars.execution.bounded import bounded
from bullwhip_polars.files import atomic, intake
from bullwhip_polars.files.intake.files import Files, Many
from bullwhip_polars.files.intake.flows import Input
from bullwhip_polars.files.sources.redaction import public, redacted
from bullwhip_polars.series import fiscal

if TYPE_CHECKING:
    from bullwhip_polars.answers.study import Study

_LEAD_TIME = "From order to receipt, to try other rules: 2w, a count of periods, or a column."


@dataclass(frozen=True)
class Asked:
    product: Annotated[Many, flags.option("product")] = None
    levels: Annotated[Many, flags.option("levels", panel=flags.MORE)] = None
    drivers: Annotated[Many, flags.option("drivers")] = None
    lead_time: Annotated[str | None, flag(_LEAD_TIME, "LENGTH|N|COLUMN")] = None
    inventory: Annotated[str | None, flags.option("inventory")] = None
    receipts: Annotated[str | None, flags.option("receipts", panel=flags.MORE)] = None


def answers(files: Files, series: Series, asked: Asked, output: Output) -> None:
    from bullwhip_polars.answers.row import as_row

    results.check_destination(output, intake.places_read(files, series.calendar))
    with _studied(files, series, asdict(asked), "Computing") as (study, _):
        row = fiscal.with_labels(as_row(study))
    if output.output is None and output.format is None:
        results.show_text(row["text"].item())
    else:
        results.show(row, output, [])


def report(
    files: Files,
    series: Series,
    asked: Asked,
    output: Annotated[Path, flag("The .html page or .xlsx workbook to write.", "PATH")] = Path(
        "report.html"
    ),
    season: Annotated[int | None, flags.option("season", panel=flags.MORE)] = None,
    buckets: Annotated[Many, flags.option("buckets", panel=flags.MORE)] = None,
    title: Annotated[str | None, flag("The heading.", "TEXT", flags.MORE)] = None,
) -> None:
    from bullwhip_polars.answers.caveats import caveats_of
    from bullwhip_polars.answers.next_step import next_step
    from bullwhip_polars.answers.study import TITLES
    from bullwhip_polars.reporting.blocks import Origin

    atomic.check_target(output, intake.places_read(files, series.calendar))
    if output.suffix.lower() not in (".html", ".htm", ".xlsx"):
        raise BullwhipError(
            f"A report is a page or workbook. End --output in .html or .xlsx, not {output.name!r}."
        )
    reporting.check_output(output)
    own = asdict(asked) | {"season": season, "buckets": buckets}
    workbook = "report.xlsx" if reporting.is_workbook(output) else None
    call = command_for(files, series, own | {"title": title, "output": workbook})
    with _studied(files, series, own, "Writing the report", bool(workbook)) as (study, table):
        sources = [redacted(public(name)) for name in table.sources]
        reporting.write(study, Origin(title, sources, _words(table), call), output)
        caveats, step = caveats_of(study), next_step(study)
    for caveat in caveats.values():
        messages.warning(str(caveat))
    for name, answer in study.answers.items():
        messages.answer(TITLES[name], str(answer) if name == "verdict" else answer.lead)
    messages.answer("What to do next:", step)
    messages.note(f"Wrote {output}.")


@contextmanager
def _studied(
    files: Files, series: Series, own: Mapping[str, Any], task: str, whole_lists: bool = False
) -> Iterator[tuple["Study", Input]]:
    from bullwhip_polars.answers.request import Request, is_length
    from bullwhip_polars.answers.study import study
    from bullwhip_polars.answers.words import nouns_for

    lead_time = None if own["lead_time"] is None else _number(own["lead_time"])
    keys = [*(own["product"] or []), *(own["levels"] or [])]
    is_column = isinstance(lead_time, str) and not is_length(lead_time) and lead_time not in keys
    given = {**asdict(series), **own, "lead_time": lead_time if is_column else None}
    with messages.progress("Reading"):
        table, keywords = intake.prepare(files, given)
    keywords |= {"group_by": series.group_by, "lead_time": lead_time}
    with fiscal.labelled_by(table.fiscal):
        request = replace(
            Request.checked(table.frame.collect_schema(), **keywords),
            nouns=nouns_for(_words(table)),
            paired=files.orders_file is not None,
            whole_lists=whole_lists,
        )
        with (
            called_by(request.caller(current_caller())),
            messages.progress(task),
            bounded(table.frame, day_counts=True) as engine,
        ):
            yield study(engine, request), table


def _number(text: str) -> float | str:
    if re.fullmatch(r"[-+]?[0-9]{1,18}", text):
        return int(text)
    return float(text) if re.fullmatch(r"[-+]?[0-9]*\.[0-9]+", text) else text


def _words(table: Input) -> Mapping[str, str]:
    """The flows' names without the words that they share: acme_sales becomes sales."""
    names = {flow: re.split(r"[_ -]+", word) for flow, word in table.words.items()}
    shared = set.intersection(*map(set, names.values()))
    own = {flow: " ".join(w for w in name if w not in shared) for flow, name in names.items()}
    return (
        own if shared and all(re.search(r"[^\W\d]", word) for word in own.values()) else table.words
    )


def command_for(files: Files, series: Series, own: Mapping[str, Any]) -> str:
    """The command that makes the report again, with no login or signature of a URL."""
    words = ["bullwhip", "report"]
    for name, value in (*_changed(files), *_changed(series), *own.items()):
        for each in value if isinstance(value, list | tuple) else [value]:
            if each is not None:
                words += [messages.as_flag(name)] * (name not in ("file", "orders_file"))
                words += [redacted(public(str(each)))] * (each is not True)
    return " ".join(map(messages.shell_word, words))


def _changed(bundle: Any) -> Iterator[tuple[str, Any]]:
    for field in fields(bundle):
        if (value := getattr(bundle, field.name)) != field.default:
            yield field.name, value
