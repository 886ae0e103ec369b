"""The length of period that a table's own dates suggest."""

import polars as pl


def infer_every(numbers: pl.Series) -> str:
    """How often some distinct days come, as an `every`.

    It goes by the median gap between distinct days, which a stray date does not move. Irregular
    dates are daily, so that no two of them are merged without being asked.
    """
    days = numbers.cast(pl.Date).to_frame("day")
    day = pl.col("day").drop_nulls().sort()
    gaps = days.select(
        days=day.cast(pl.Int64).diff(), months=(day.dt.year() * 12 + day.dt.month()).diff()
    ).drop_nulls()
    if gaps.is_empty():
        return "1d"
    gap, months = (int(gaps[name].sort()[(gaps.height - 1) // 2]) for name in gaps.columns)
    # Four-week periods and 4-4-5 months fall on one weekday; calendar months do not.
    if gap % 7 == 0 and _nearly_all(gaps["days"] % gap == 0) and gap < 90:
        return f"{gap // 7}w"
    if gap >= 28 and months and _nearly_all(gaps["months"] > 0):
        for unit, size in (("y", 12), ("q", 3), ("mo", 1)):
            if months % size == 0 and months // size < 10_000:
                return f"{months // size}{unit}"
    # Weekly rows with a few moved by holidays.
    return "1w" if gap == 7 and _nearly_all(gaps["days"] >= 4) else "1d"


def _nearly_all(holds: pl.Series) -> bool:
    """All but a tenth, or all but the gaps that two stray dates make."""
    misses = (~holds).sum()
    return misses <= max(len(holds) / 10, min(2, (len(holds) - 1) // 2))
