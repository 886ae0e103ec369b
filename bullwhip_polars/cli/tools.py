"""The subcommands that are not one analysis: `with-orders` and `sql`."""

from typing import Annotated

from bullwhip_polars.cli import messages, results
from bullwhip_polars.cli.flags import Output, flag
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files import atomic
from bullwhip_polars.files.intake import flows, places_read
from bullwhip_polars.files.intake.files import Files, Many
from bullwhip_polars.files.intake.input_file import Ask, Needs
from bullwhip_polars.series import fiscal


def with_orders(
    files: Files,
    output: Output,
    keys: Annotated[Many, flag("A key of both files. Repeat for more.", "COLUMN")] = None,
    orders_keys: Annotated[Many, flag("The second file's name for each key.", "COLUMN")] = None,
    keep: Annotated[Many, flag("A column to carry along from either file.", "COLUMN")] = None,
) -> None:
    if files.orders_file is None:
        raise BullwhipError("with-orders needs two files: the sales, then the orders.")
    results.check_destination(output, places_read(files))
    asks = {"demand": Ask.of("demand", files.demand), "orders": Ask.of("orders", files.orders)}
    needs = Needs(asks, {"keys": keys or []}, orders_keys or [], others={"keep": keep or []})
    with messages.progress("Reading"):
        table = flows.read(files, needs)
        with fiscal.labelled_by(table.fiscal):
            stacked = (
                fiscal.with_labels(table.frame.collect()).lazy() if table.fiscal else table.frame
            )
    if output.output and output.output.lower().endswith(".parquet"):
        # The result is as long as the input, so it is not held in memory.
        with messages.progress("Writing"):
            atomic.sink_parquet(stacked, output.output)
        messages.note(f"Wrote {output.output}.")
    else:
        with messages.progress("Reading"):
            result = stacked.collect()
        results.show(result, output, keys or [])


def sql() -> None:
    from bullwhip_polars.duckdb import script

    results.echo(script().removesuffix("\n"))
