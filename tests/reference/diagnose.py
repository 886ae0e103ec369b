"""`diagnose`, put together from the other references."""

import polars as pl

from tests.reference.change import change_point
from tests.reference.policies import tradeoff
from tests.reference.ratios import ratio
from tests.reference.supply import supply


def diagnose(frame, *, lead_time=None, inventory=None, receipts=None, **options):
    given = [inventory, receipts]
    whole = ratio(frame, confidence=0.95, supply=given, **options)
    keys = whole[:, : whole.columns.index("periods")]
    low, high = whole["ratio_low"], whole["ratio_high"]
    verdicts = [
        "amplifies" if (a or 0) > 1 else "smooths" if (b or 1) < 1 else "unclear"
        for a, b in zip(low, high, strict=True)
    ]
    unjudged = [
        pl.Series(name, [None] * len(whole), pl.Null)
        for name in ("cause", "pattern", "pattern_date")
    ]
    factor = pl.col("ratio_after") / pl.col("ratio_before")
    is_change = (pl.col("p_value") < 0.05) & ((factor >= 1.5) | (factor <= 1 / 1.5))
    sides = pl.col("date").alias("changed"), pl.col("ratio_before"), pl.col("ratio_after")
    columns = [
        *keys,
        *whole["periods", "difference", "ratio", "ratio_low", "ratio_high"],
        pl.Series("verdict", verdicts, pl.String),
        *unjudged,
        *change_point(frame, supply=given, **options).select(
            pl.when(is_change).then(each) for each in sides
        ),
    ]
    if lead_time:
        best = tradeoff(
            frame,
            lead_time,
            verdict=True,
            holdout=1 / 3,
            inventory=inventory,
            supply=given,
            **options,
        )
        names = [
            "smoothing",
            "safety_stock",
            "ratio_best",
            "stock_now",
            "stock_best",
            "service_met",
        ]
        columns += [
            best[name].zip_with(whole["periods"] >= 24, best[name].clear(len(best)))
            for name in names
        ]
    if inventory or receipts:
        came = supply(frame, inventory=inventory, receipts=receipts, **options)
        columns += [came["delivered"], came["empty_share"]]
    return pl.DataFrame(columns)
