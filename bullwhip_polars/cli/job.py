"""What every analysis's subcommand does: read, run, check, show."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

from bullwhip_polars.analyses.catalog import Analysis
from bullwhip_polars.analyses.check import as_table, relevance
from bullwhip_polars.cli import messages, results
from bullwhip_polars.cli.flags import NoCheck, Output, Series
from bullwhip_polars.errors import current_caller
from bullwhip_polars.execution.bounded import bounded
from bullwhip_polars.files import intake
from bullwhip_polars.files.intake.files import Files
from bullwhip_polars.files.sources.urls import is_url
from bullwhip_polars.series import fiscal


@dataclass(frozen=True)
class Job:
    files: Files
    series: Series
    output: Output
    no_check: NoCheck = False

    def run(self, analysis: Analysis, own: Mapping[str, Any]) -> pl.DataFrame:
        """Run an analysis with its `own` keywords and the shared ones."""
        results.check_destination(self.output, intake.places_read(self.files, self.series.calendar))
        # A flag that is left out leaves the function its default.
        own = {name: value for name, value in own.items() if value is not None}
        with messages.progress("Reading"):
            table, keywords = intake.prepare(self.files, asdict(self.series) | own, analysis.flows)
        # A progress bar needs a count of the rows, which at a URL would fetch them a second time.
        counts = not any(map(is_url, (self.files.file, self.files.orders_file)))
        with (
            fiscal.labelled_by(table.fiscal),
            messages.progress("Computing") as advance,
            bounded(
                table.frame, progress=advance if counts else None, day_counts=not self.no_check
            ) as engine,
        ):
            keywords = intake.with_every(engine, table, analysis.function, keywords)
            if analysis.name == "check":
                result = as_table(relevance.findings_for(engine, keywords), current_caller())
            else:
                result = analysis.function(engine, **keywords)
                if not self.no_check:
                    for notice in relevance.notices(engine, analysis, keywords, current_caller()):
                        (messages.warning if notice.is_warning else messages.note)(notice.text)
            result = fiscal.with_labels(result)
        if analysis.name == "check":
            results.show_findings(result, self.output)
        else:
            keys = [name for key in intake.keys_of(keywords).values() for name in key]
            results.show(result, self.output, keys)
        return result
