"""Parts on a cluster: the partitions of a Spark DataFrame.

Rows are only ever placed by a hash of their keys, so a task that is run again after a failure
gets the same series. Adaptive execution may merge such partitions, but never splits one; it would
after a `rebalance` hint.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import polars as pl
from pyspark.sql import DataFrame
from pyspark.sql import functions as sf

from bullwhip_polars.series.table import Parts, Step
from bullwhip_polars.spark.schema import part_schema
from bullwhip_polars.spark.steps import ArrowStep, to_polars

_LOOSE_ROWS = 2_000_000
"""Rows in a part, for steps that do not care how rows are grouped. A partition may hold far more.
"""
_PARTS_IF_AUTO = 200
"""Spark's default number of partitions, for platforms where the setting may be `auto`."""


@dataclass(frozen=True)
class SparkParts(Parts):
    """A Spark DataFrame as parts.

    `count` stays 1, since a limit that guards one machine's memory applies to each partition alone.
    """

    frame: DataFrame
    by: Sequence[str] | None = None
    """Rows that agree on these columns belong in one part."""
    shuffled: bool = False
    """Whether they already are in one part. The shuffle is put off, since `map_with` makes its own.
    """

    @property
    def schema(self) -> pl.Schema:
        return part_schema(self.frame.schema)

    def map(self, step: Step) -> "SparkParts":
        task = self._task(step)
        run = partial(task.on_batches, most_rows=_LOOSE_ROWS if self.by is None else None)
        return replace(self, frame=self._placed().mapInArrow(run, task.output), shuffled=True)

    def map_with(
        self,
        other: Parts,
        on: Sequence[str],
        step: Callable[[pl.DataFrame, pl.DataFrame], pl.DataFrame],
    ) -> "SparkParts":
        """Parts get numbers, and each row of `other` is sent to the parts that need it."""
        assert isinstance(other, SparkParts)
        by = self.by or []
        partitions = self._setting("spark.sql.shuffle.partitions")
        count = int(partitions) if partitions.isdecimal() else _PARTS_IF_AUTO
        # Spark will place these numbers by its `hash`. They are made with another hash, so that
        # they spread evenly.
        part = (sf.pmod(sf.xxhash64(*by), sf.lit(count)) if by else sf.lit(0)).alias("part")

        # Spark cannot see which columns a Python step uses. So taking the keys through one makes it
        # reuse the shuffle, where a plain `select` would scan the rows again.
        members = self.map(lambda rows: rows.select(by or pl.first()).unique()).frame
        needs = members.select(part, *(sf.col(key).alias(f"{key}_needed") for key in on)).distinct()
        matches = [sf.col(key).eqNullSafe(sf.col(f"{key}_needed")) for key in on]
        sent = other.frame.join(needs, matches) if on else other.frame.crossJoin(needs)

        task = self._task(step, other.schema)
        pairs = self.frame.select("*", part).groupBy("part").cogroup(sent.groupBy("part"))
        result = pairs.applyInArrow(lambda rows, known: task.on_tables(rows, known), task.output)
        return replace(self, frame=result, shuffled=True)

    def regroup(self, by: Sequence[str], combine: Step | None = None) -> "SparkParts":
        return SparkParts(self.frame, by)

    def collect(self) -> pl.DataFrame:
        return to_polars(self.frame.toArrow(), self.schema)

    def _placed(self) -> DataFrame:
        if self.shuffled or self.by is None:
            return self.frame
        return self.frame.repartition(*self.by) if self.by else self.frame.repartition(1)

    def _task(self, step: Callable[..., pl.DataFrame], *others: pl.Schema) -> ArrowStep:
        large_types = self._setting("spark.sql.execution.arrow.useLargeVarTypes").lower() == "true"
        return ArrowStep(step, [self.schema, *others], large_types)

    def _setting(self, name: str) -> str:
        return str(self.frame.sparkSession.conf.get(name))
