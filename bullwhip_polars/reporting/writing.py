"""From a request to a file."""

import os
from dataclasses import replace
from pathlib import Path

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.files import atomic, writing
from bullwhip_polars.plot.extra import require
from bullwhip_polars.reporting import answers, sections
from bullwhip_polars.reporting.blocks import Report
from bullwhip_polars.reporting.request import Origin, Request
from bullwhip_polars.reporting.study import Study, prepare


def check_output(output: object) -> None:
    """Refuse, before any work, a file that could not be written."""
    if not isinstance(output, str | os.PathLike):
        raise BullwhipError.of("`output` is {!r}. Give the path of the file to write.", output)
    atomic.check_target(output)
    if _is_workbook(Path(output)):
        writing.writer_for(output)
    else:
        require("jinja2")


def write(engine: LocalEngine, request: Request, origin: Origin, output: Path) -> Report:
    """Write the page or the workbook, and give what it says."""
    request = replace(request, whole_lists=_is_workbook(output))
    report = compose(prepare(engine, request, origin))
    with atomic.replacing(output) as temporary:
        if _is_workbook(output):
            from bullwhip_polars.reporting import workbook

            workbook.write(report, temporary)
        else:
            from bullwhip_polars.reporting import page

            temporary.write_text(page.render(report), "utf-8", errors="replace", newline="\n")
    return report


def compose(study: Study) -> Report:
    return Report(
        title=study.request.title,
        scope=sections.scope(study),
        warnings=answers.warnings(study),
        answers=answers.write(study),
        next_step=answers.next_step(study),
        sections=sections.write(study),
        call=study.origin.call,
    )


def _is_workbook(output: Path) -> bool:
    return output.suffix.lower() == ".xlsx"
