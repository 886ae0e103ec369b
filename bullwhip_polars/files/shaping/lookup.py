"""Columns from another table, such as order headers or an item master."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.messages import counted, listed, note, warn
from bullwhip_polars.files.options import find
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values import keys


@dataclass(frozen=True)
class Lookup:
    table: FileTable
    key: list[str]

    @classmethod
    def of(cls, table: FileTable, on: Sequence[str]) -> "Lookup":
        """Keyed by the columns of `on` that the table has, or else by its first."""
        names = [name for name in on if find(name, table.columns)] or table.columns[:1]
        lookup = cls(table, list(dict.fromkeys(table.resolve(one, "lookup_on") for one in names)))
        counts = table.frame.select(**_as_text(table, lookup.key)).drop_nulls()
        counts = counts.group_by(pl.all()).len().filter(pl.col("len") > 1).sort(pl.all())
        for *key, count in counts.head(1).collect(engine="streaming").rows():
            raise BullwhipError.of(
                "{} has {:,} rows whose {} is {}, so looking it up would multiply rows. Name each "
                "column of its key in `lookup_on`, or leave one row for each.",
                table.name,
                count,
                listed(lookup.key),
                listed(key),
            )
        return lookup

    def fits(self, table: FileTable) -> bool:
        return all(find(name, table.columns) for name in self.key)

    def added_to(self, table: FileTable) -> FileTable:
        """The table's rows in their order, with the columns that it lacks."""
        own = [table.resolve(name, "lookup_on") for name in self.key]
        new = [name for name in self.table.columns if find(name, table.columns) is None]
        if not new:
            note(f"{table.name} has all the columns of {self.table.name}, and keeps its own.")
            return table
        ours = _as_text(table, own)
        theirs = self.table.frame.select(*map(col, new), **_as_text(self.table, self.key))
        note(f"{table.name}: added {listed(new)} from {self.table.name}, by {listed(own)}.")

        counts = table.frame.select(**ours).group_by(*ours).len("_bw_rows")
        unmatched = counts.join(theirs, on=[*ours], how="anti").collect(engine="streaming")
        if len(unmatched):
            examples = unmatched.sort(*ours, nulls_last=True).drop("_bw_rows").head(3).rows()
            warn(
                f"{table.name}: {self.table.name} has no match for "
                f"{counted(int(unmatched['_bw_rows'].sum()), 'row')}, such as {listed(own)} "
                f"{listed(' '.join(cell or '' for cell in key) for key in examples)}. They stay, "
                f"with nothing in {listed(new)}."
            )
        joined = table.through(
            lambda rows: (
                rows.with_columns(**ours)
                .join(theirs, on=[*ours], how="left", maintain_order="left")
                .drop(*ours)
            )
        )
        return replace(
            joined,
            repeated=table.repeated | (self.table.repeated & {*new}),
            looked_up={**table.looked_up, **{name: (self.table, name) for name in new}},
        )


def _as_text(table: FileTable, names: Sequence[str]) -> dict[str, pl.Expr]:
    """A key as text, so that 12 in Parquet matches ' 12' in a CSV file."""
    schema = table.frame.collect_schema()
    return {
        f"_bw_key_{at}": keys.as_text(keys.spelled(name, schema[name]))
        for at, name in enumerate(names)
    }
