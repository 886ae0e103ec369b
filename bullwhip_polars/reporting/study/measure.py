"""The verdict's number: the ratio of one series, of products weighted, or of the middle group."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import polars as pl

from bullwhip_polars.analyses.check.periods import first_day_of
from bullwhip_polars.analyses.confidence import BLOCKS, jackknife, without_each_block
from bullwhip_polars.analyses.figures import ratio_of
from bullwhip_polars.analyses.ratio import ratio_columns
from bullwhip_polars.execution.query import Query
from bullwhip_polars.plot.rows import labels
from bullwhip_polars.reporting.request import Request
from bullwhip_polars.reporting.study.estimate import CONFIDENCE, Estimate
from bullwhip_polars.reporting.study.source import KEYS, Source
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.unstable import computed

Kind = Literal["total", "product", "group"]

VARIANCES = [f"{flow}_variance" for flow in FLOWS]
_RATIO = ratio_of("variance")


@dataclass(frozen=True)
class Measure:
    kind: Kind
    keys: list[str]
    plain: Source

    @classmethod
    def of(cls, source: Source, request: Request) -> Self:
        kind: Kind = "product" if request.products else "group" if request.groups else "total"
        return cls(kind, request.items, source)

    def but(self, **changes: object) -> "Measure":
        return Measure(self.kind, self.keys, self.plain.but(**changes))

    @cached_property
    def source(self) -> Source:
        """Products all run over the span of their total, as in `product_aggregation`."""
        plain = self.plain
        if self.kind != "product" or plain.totals.is_empty():
            return plain
        calendar, extent, ends = plain.calendar, plain.table([]).extent, {}
        periods = plain.totals.select(calendar.period_of(pl.col("date").cast(pl.Int64))).to_series()
        if periods[0] > extent.first:
            ends["since"] = calendar.show(first_day_of(periods[0], calendar))
        if periods[-1] < extent.last:
            ends["until"] = calendar.show(first_day_of(periods[-1] + 1, calendar) - 1)
        return plain.but(span="table", **ends)

    @cached_property
    def items(self) -> pl.DataFrame:
        """Each series' row of `ratio`, in the order of every analysis, and what it `rests` on."""
        options = self.source.options(self.keys)
        return self.source.run(Query(options, lambda t: t.each_panel(_items), options.keys))

    @cached_property
    def estimates(self) -> list[Estimate]:
        return [Estimate(*row) for row in self.items["ratio", "ratio_low", "ratio_high"].rows()]

    @cached_property
    def core(self) -> pl.Series:
        """Which items make the number. Groups stand apart, so a wild one must not sway it."""
        place = pl.int_range(pl.len())
        if self.kind != "group":
            return self.items.select(place >= 0).to_series()
        middle = place == pl.col("ratio").arg_sort(nulls_last=True).get(pl.count("ratio") // 2)
        return self.items.select(middle if self.items.height else place < 0).to_series()

    @cached_property
    def estimate(self) -> Estimate:
        items = self.items.filter(self.core)
        if items.height < 2:
            return Estimate.of(next(items.iter_rows(named=True), {}))
        if items.select(pl.any_horizontal(pl.col(VARIANCES).is_null()).any()).item():
            return Estimate(None)
        rests = items["rests"].explode().struct.unnest()
        sums = (rests.filter(left_out=n).select(pl.sum(*VARIANCES)) for n in range(BLOCKS))
        whole = items.select(pl.max("periods"), pl.sum(*VARIANCES)).with_columns(ratio=_RATIO)
        result, pooled = (each.lazy().with_columns(series=0) for each in (whole, pl.concat(sums)))
        row = computed(jackknife(result, pooled, _RATIO, CONFIDENCE)).row(0, named=True)
        return Estimate.of(row)

    @property
    def periods(self) -> int:
        return self.plain.totals.height

    def pooled(self, rows: pl.DataFrame) -> float | None:
        """The same kind of number, from other `VARIANCES` of the items."""
        if self.kind == "group":
            ratios = rows.select(_RATIO).to_series().drop_nulls().sort()
            return ratios[len(ratios) // 2] if len(ratios) else None
        found: float | None = (
            rows.drop_nulls(VARIANCES).select(pl.sum(*VARIANCES)).select(_RATIO).item()
        )
        return found


def names_of(items: pl.DataFrame) -> list[str]:
    return labels(items.select(KEYS).rows())


def _items(panel: Panel) -> pl.LazyFrame:
    rests = computed(without_each_block(panel)).lazy()
    rows = panel.summary.lazy().select("series", *ratio_columns(_RATIO))
    lists = rests.group_by("series").agg(rests=pl.struct("left_out", *VARIANCES))
    return jackknife(rows, rests, _RATIO, CONFIDENCE).join(lists, on="series", how="left")
