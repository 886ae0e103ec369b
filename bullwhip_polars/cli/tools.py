"""The subcommands that are not one analysis: `with-orders`, `report` and `sql`."""

from pathlib import Path
from typing import Annotated

import bullwhip_polars as bw
from bullwhip_polars.cli import flags, inputs, messages, results
from bullwhip_polars.cli.flags import Files, Many, Output, Series, flag
from bullwhip_polars.cli.intake.asking import Ask, Needs
from bullwhip_polars.cli.job import prepare, with_every
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.execution.bounded import bounded
from bullwhip_polars.files import atomic


def with_orders(
    files: Files,
    output: Output,
    keys: Annotated[Many, flag("A key of both files. Repeat for more.", "COLUMN")] = None,
    orders_keys: Annotated[Many, flag("The second file's name for each key.", "COLUMN")] = None,
    keep: Annotated[Many, flag("A column to carry along from either file.", "COLUMN")] = None,
) -> None:
    """Stack a sales file and an orders file."""
    if files.orders_file is None:
        raise BullwhipError("with-orders needs two files: the sales, then the orders.")
    results.check_destination(output, inputs.on_disk(files))
    flows = {"demand": Ask.of("demand", files.demand), "orders": Ask.of("orders", files.orders)}
    needs = Needs(flows, {"keys": keys or []}, orders_keys or [], others={"keep": keep or []})
    stacked = inputs.read(files, needs).frame
    if output.output and output.output.lower().endswith(".parquet"):
        # The result is as long as the input, so it is not held in memory.
        with messages.progress("Writing"):
            atomic.sink_parquet(stacked, output.output)
        messages.note(f"Wrote {output.output}.")
    else:
        with messages.progress("Reading"):
            result = stacked.collect()
        results.show(result, output, keys or [])


def report(
    files: Files,
    series: Series,
    output: Annotated[Path, flag("The HTML file to write.", "PATH")] = Path("report.html"),
    product: Annotated[list[str] | None, flags.PRODUCT] = None,
    levels: Annotated[list[str] | None, flags.LEVELS] = None,
    season: Annotated[int | None, flags.SEASON] = None,
    buckets: Annotated[list[str] | None, flags.BUCKETS] = None,
    title: Annotated[str | None, flag("The page's heading.", "TEXT")] = None,
) -> None:
    """Write findings and charts as one HTML page."""
    atomic.check_target(output, inputs.on_disk(files))
    if output.suffix.lower() not in (".html", ".htm"):
        raise BullwhipError(
            f"A report is an HTML page. End `output` in .html, not {output.name!r}."
        )
    own = {"product": product, "levels": levels, "season": season, "buckets": buckets}
    table, keywords = prepare(files, series, own)
    with messages.progress("Writing the report"), bounded(table.frame) as engine:
        shared = {name: value for name, value in keywords.items() if name not in own}
        keywords["every"] = with_every(engine, table, bw.ratio, shared)["every"]
        bw.report(table.frame, output, title=title, **keywords)
    messages.note(f"Wrote {output}.")


def sql() -> None:
    """Print the macros as one SQL script."""
    from bullwhip_polars.duckdb import script

    results.echo(script().removesuffix("\n"))
