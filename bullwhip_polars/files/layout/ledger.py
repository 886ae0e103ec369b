"""Tables with a column that says which flow each row is."""

from dataclasses import replace

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.messages import counted, listed, note, quoted
from bullwhip_polars.files.options import ScanOptions, fold
from bullwhip_polars.files.table import HEADING, FileTable, col

_MOST_FLOWS = 100

#: Each flow, with the ways in which the column spells it.
Flows = dict[str, list[str]]


def keep_flows(table: FileTable, options: ScanOptions) -> tuple[FileTable, Flows]:
    """The rows of the flows that are asked for, or of all flows."""
    column = table.resolve(str(options.split_by), "split_by")
    label = col(column).cast(pl.String)
    rows: dict[str | None, int] = dict(
        table.frame.group_by(label).len("_bw_rows").collect(engine="streaming").iter_rows()
    )
    spelled: Flows = {}
    for text in sorted(text for text in rows if text and text.strip()):
        spelled.setdefault(fold(text), []).append(text)
    labels = [texts[0].strip() for texts in spelled.values()]

    flows = list(options.numbers) or labels
    if len(flows) > _MOST_FLOWS:
        raise BullwhipError.of(
            "`split_by={}` has {:,} values, and the limit is {}. Name the column that tells sales "
            "from orders.",
            column,
            len(flows),
            _MOST_FLOWS,
        )
    for flow in flows:
        if fold(flow) not in spelled:
            raise BullwhipError(
                f"{table.name}: no row has {flow!r} in column {quoted(column)}, which holds "
                f"{listed(labels, 12)}. Name the flows as they are written there."
            )
    wanted = [text for flow in flows for text in spelled[fold(flow)]]
    if others := {text or "": count for text, count in rows.items() if text not in wanted}:
        note(
            f"{table.name}: left out {counted(sum(others.values()), 'row')} whose "
            f"{quoted(column)} is {listed(sorted({text.strip() for text in others}))}."
        )
    kept = table.through(lambda frame: frame.filter(label.is_in(wanted)))
    return kept, {flow: spelled[fold(flow)] for flow in flows}


def spread(table: FileTable, flows: Flows, options: ScanOptions) -> FileTable:
    """A column for each flow, which has the quantity in that flow's rows."""
    column = table.resolve(str(options.split_by), "split_by")
    quantity = table.resolve(options.quantity, "quantity")
    label = col(column).cast(pl.String)
    names = table.located.collect_schema()
    heading = col(HEADING + quantity) if HEADING + quantity in names else pl.lit(quantity)
    amounts = [
        pl.when(label.is_in(texts)).then(col(quantity)).alias(flow) for flow, texts in flows.items()
    ]
    spent = pl.selectors.by_name({column, quantity} - {*flows})
    headed = table.located.with_columns(heading.alias(HEADING + flow) for flow in flows)
    return replace(table, located=headed).through(
        lambda frame: frame.with_columns(amounts).drop(spent)
    )
