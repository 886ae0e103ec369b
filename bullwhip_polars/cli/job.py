"""What every analysis's subcommand does: read, run, check, show."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

import bullwhip_polars as bw
from bullwhip_polars.cli import checking, inputs, messages, results
from bullwhip_polars.cli.flags import Files, NoCheck, Output, Series


@dataclass(frozen=True)
class Job:
    files: Files
    series: Series
    output: Output
    no_check: NoCheck = False

    def run(self, analysis: Callable[..., Any], **own: Any) -> pl.DataFrame:
        """Run an analysis with its `own` keywords and the shared ones."""
        results.check_destination(self.output, inputs.on_disk(self.files))
        frame, keywords = prepare(self.files, self.series, own)
        if analysis is bw.check:
            results.show_findings(found := checking.listed(frame, keywords), self.output)
            return found
        with messages.progress("Computing") as advance:
            result = bw.in_batches(frame, analysis, progress=advance, **keywords)
        if not self.no_check:
            checking.warn(frame, analysis, keywords)
        results.show(
            result, self.output, [name for key in _keys(keywords).values() for name in key]
        )
        return result


def prepare(
    files: Files, series: Series, own: Mapping[str, Any]
) -> tuple[pl.LazyFrame, dict[str, Any]]:
    """The table, and all the keywords with which to analyse it."""
    keywords = {**asdict(series), **own}
    keys = _keys(keywords)
    second = "inventory" if "inventory" in own else "orders"
    if "flows" in own:
        table = inputs.one_table(files, keys, {"flows": own["flows"]})
    elif "safety_stock" in own:  # A replay makes its own orders.
        keywords["demand"] = files.demand or "demand"
        table = inputs.one_table(files, keys, {"demand": [keywords["demand"]]})
    elif files.orders_file is None:
        flows = {
            "demand": files.demand or "demand",
            second: own.get(second, files.orders) or second,
        }
        table = inputs.one_table(files, keys, {flow: [name] for flow, name in flows.items()})
        keywords |= flows
    else:
        table = inputs.two_tables(files, keys, (second, own.get(second, files.orders)))
        keywords |= {"demand": "demand", second: "orders"}
        messages.note(f"Demand is from {files.file}, and {second} from {files.orders_file}.")
    every = table.grain() if series.every is None else series.every
    return table.frame, keywords | {"date": table.date, "every": every}


def _keys(keywords: Mapping[str, Any]) -> dict[str, Sequence[str]]:
    return {name: keywords.get(name) or [] for name in ("group_by", "product", "levels")}
