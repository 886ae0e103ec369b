"""Findings about stock counts, judged on the whole table's sums."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from bullwhip_polars.analyses.check.finding import Finding, Size
from bullwhip_polars.analyses.kernels import with_kernel_figures
from bullwhip_polars.numerics import Floats
from bullwhip_polars.numerics.supply import Intervals, carried
from bullwhip_polars.series.blocks import Block
from bullwhip_polars.series.options import RECEIPTS, STOCK
from bullwhip_polars.series.panel import Panel
from bullwhip_polars.series.table import PeriodTable

_SUMS = ["known", "empty", "negative", "moving", "agreeing", "moved", "net", "vanished", "sold"]
_FIRSTS = ["first_empty", "first_negative"]
_FEWEST_INTERVALS = 8
_OTHER_UNITS = 4
_SELDOM = 0.2
_TOLERANCE = 0.01


def stock_findings(table: PeriodTable) -> Iterator[Finding]:
    """Between two counts, stock should rise by what came less what was sold.

    Without receipts, orders stand in for what came, which is good enough to tell the units.
    """
    options = table.options
    unskipped = replace(table, options=replace(options, zero_fill=True))
    totals = pl.col(_SUMS).sum(), pl.col(_FIRSTS).min().cast(pl.Int64)
    parts = unskipped.each_panel(_ledger).map(lambda rows: rows.select(totals))
    first_days = (options.calendar.start_of(pl.col(name)).alias(name) for name in _FIRSTS)
    found = parts.collect().select(totals).with_columns(first_days).row(0, named=True)

    for code, name in (("stock_outs", "empty"), ("negative_stock", "negative")):
        if count := int(found[name]):
            example = options.calendar.show(found[f"first_{name}"])
            yield Finding(code, count, Size.part(count, found["known"], "periods"), example)
    moving, moved, net = int(found["moving"]), found["moved"], found["net"]
    if moving < _FEWEST_INTERVALS or not net:
        return
    has_vanished = found["vanished"] > found["sold"] / 10
    if _OTHER_UNITS * moved < net or (moved > _OTHER_UNITS * net and has_vanished):
        facts = {"value": f"{moved / net:.2g}"}
        yield Finding("stock_units", moving, Size(1.0, "periods"), facts=facts)
    elif RECEIPTS in options.supply and found["agreeing"] < _SELDOM * moving:
        wrong = moving - int(found["agreeing"])
        yield Finding("stock_mismatch", wrong, Size.part(wrong, moving, "periods"))


def _ledger(panel: Panel) -> pl.LazyFrame:
    """For each series: how often stock is empty or negative, and how it moves between counts."""

    @np.errstate(all="ignore")
    def kernel(block: Block) -> Floats:
        values, days = block.values, block.open_days(panel.options)
        inside = block.inside
        counts = np.where(inside, values[STOCK], np.nan)
        closing = np.where(inside, carried(counts), np.nan)
        intervals = Intervals.between(~np.isnan(counts))
        flows = [values["demand"], values.get(RECEIPTS, values["orders"])]
        sold, came = (intervals.sums(np.where(np.isfinite(one), one, 0) * days) for one in flows)
        rise = intervals.rises(closing)
        busy = np.abs(sold) + np.abs(came) + np.abs(rise)
        # An infinite quantity spoils its own stretch, and no later one.
        spoilt = intervals.sums(np.isinf(flows).any(axis=0).astype(float)) > 0
        moving = (busy > 0) & np.isfinite(busy) & ~spoilt
        agreeing = np.abs(rise - came + sold) <= _TOLERANCE * busy
        between = [agreeing, np.abs(rise), np.abs(came - sold), np.maximum(-rise - sold, 0), sold]
        flags = [closing <= 0, closing < 0]
        cells = [~np.isnan(closing), *flags, moving, *(np.where(moving, one, 0) for one in between)]
        firsts = (np.where(flag.any(axis=0), flag.argmax(axis=0), np.nan) for flag in flags)
        return np.array([*(each.sum(axis=0) for each in cells), *map(block.periods_at, firsts)])

    return with_kernel_figures(panel, kernel, [*_SUMS, *_FIRSTS]).select("series", *_SUMS, *_FIRSTS)
